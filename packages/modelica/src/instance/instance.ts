import { suggest } from '@waverelax/model';
import { fault, invalid, type Place } from '../diagnostics/faults.ts';
import { type ClassDefinition, type ComponentDeclaration, dottedName, type Extends } from '../syntax/ast.ts';
import { Composite, type Value } from '../values/values.ts';
import { Class, type Type } from './class.ts';
import { Component } from './component.ts';
import { declaredModifier, type Modifier, merge, modifierOf, NO_MODIFIER, yielding } from './modifier.ts';
import { Scope } from './scope.ts';

export type Member = Class | Component;

/** A model, connector, record or package, with its own and its inherited members. Components expand on first use. */
export class Instance extends Composite {
  /** Components are in declaration order. */
  readonly members = new Map<string, Member>();
  /** One for the class itself, after those of the classes it extends. */
  readonly scopes: Scope[] = [];
  /** Names that are declared or inherited more than once. */
  repeated: Set<string> | undefined;
  readonly depth: number;
  /** That of the class itself. It is there from the first, since a package may extend one of its own classes. */
  private ownScope: Scope | undefined;

  constructor(
    readonly path: string,
    /** The component of which this is the value, or an element. */
    readonly holder: Component | undefined,
    /** Whether it is part of the model being simulated, rather than a name space. */
    readonly simulated: boolean,
  ) {
    super();
    this.depth = holder ? holder.instance.depth + 1 : 0;
  }

  components(): Component[] {
    const components: Component[] = [];
    for (const member of this.members.values()) if (member instanceof Component) components.push(member);
    return components;
  }

  fieldNames(): string[] {
    return this.components()
      .filter((component) => component.present)
      .map((component) => component.name);
  }

  field(name: string): Value | undefined {
    const member = this.members.get(name);
    return member instanceof Component ? member.value : undefined;
  }

  find(name: string): Member | undefined {
    const { ownScope } = this;
    return this.members.get(name) ?? ownScope?.session.library.findStored(ownScope.owner as Class, ownScope, name);
  }

  get({ name, at }: { name: string; at: Place | undefined }): Member {
    const member = this.find(name);
    if (member) return member;
    const library = this.ownScope?.session.library;
    const hint = suggest(name, this.members.keys()) ?? library?.adviceOnMissing(this.path);
    throw fault('unknown-name', `${this.path || 'The model'} has no element named ${name}`, at, hint);
  }

  expand(type: Type, modifier: Modifier): void {
    if (type.composition) this.include(type, modifier, []);
    this.checkTargets(modifier);
  }

  private checkTargets(modifier: Modifier): void {
    if (this.scopes.length > 0) for (const [name, { at }] of modifier.children) this.get({ name, at });
  }

  private include(type: Type, outer: Modifier, heirs: readonly Class[]): void {
    const { body, owner } = type.composition as NonNullable<Type['composition']>;
    const scope = new Scope(owner.enclosing.session, this, owner, body);
    this.ownScope ??= scope;
    let modifier = outer;
    for (const element of body.elements) {
      if (element.kind !== 'extends' && element.prefixes.has('redeclare')) {
        modifier = merge(modifier, redeclaring(element, scope), element.name);
      }
    }
    // Local classes come first, since an extends clause may name one.
    for (const element of body.elements) {
      if (element.kind === 'class') this.addClass(element, scope, modifier.children.get(element.name));
    }
    for (const element of body.elements) {
      if (element.kind === 'extends') this.inherit(element, scope, modifier, [...heirs, owner]);
      else if (element.kind === 'component') this.addComponent(element, scope, modifier);
    }
    scope.lastMember = this.members.size;
    this.scopes.push(scope);
  }

  private inherit(clause: Extends, scope: Scope, modifier: Modifier, heirs: readonly Class[]): void {
    const name = dottedName(clause.base);
    const base = scope.findClass(clause.base).type;
    if (!base.composition) throw invalid(`Only a type can extend ${name}`, clause.at);
    const { owner, body } = base.composition;
    if (heirs.some((heir) => heir.definition === owner.definition)) throw invalid(`${name} extends itself`, clause.at);
    const own = modifierOf(clause.modification, scope);
    if (this.scopes.some((included) => included.body === body)) {
      // Inherited along two paths, but its equations count once.
      this.repeated = new Set([...(this.repeated ?? []), ...this.members.keys()]);
      return;
    }
    const merged = merge(modifier, merge(own, base.modifier, name), name);
    scope.session.budget.nested('Base classes', clause.at, () => this.include(base, merged, heirs));
    this.checkTargets(own);
  }

  private addClass(definition: ClassDefinition, scope: Scope, modifier: Modifier = NO_MODIFIER): void {
    const earlier = this.members.get(definition.name);
    if (earlier instanceof Class && earlier.enclosing === scope && !modifier.redeclaration) {
      throw invalid(`${definition.name} is defined twice`, definition.at);
    }
    if (earlier) return;
    const { element, scope: home } = modifier.redeclaration ?? { element: definition, scope };
    if (element.kind !== 'class')
      throw invalid(`${element.name} is a class, and only a class can replace it`, element.at);
    this.members.set(definition.name, new Class(element, home, modifier));
  }

  private addComponent(declaration: ComponentDeclaration, scope: Scope, outer: Modifier): void {
    const { name, prefixes, at } = declaration;
    const earlier = this.members.get(name);
    if (earlier) {
      if (earlier instanceof Class || earlier.scope === scope) throw invalid(`${name} is declared twice`, at);
      this.repeated = (this.repeated ?? new Set()).add(name);
      return;
    }
    scope.session.budget.spend(1, at);
    const given = outer.children.get(name);
    let modifier = declaredModifier(declaration, scope, given?.redeclaration !== undefined);
    if (prefixes.has('final')) modifier = { ...modifier, final: true };
    modifier = merge(given, outer.binding ? yielding(modifier) : modifier, name);
    if (outer.binding && modifier.yields) modifier = { ...modifier, binding: outer.binding.field(name) };
    this.members.set(name, new Component(declaration, scope, modifier, this.members.size));
  }
}

/** An element marked `redeclare` acts as a modifier of the inherited one. */
function redeclaring(element: ComponentDeclaration | ClassDefinition, scope: Scope): Modifier {
  const own = element.kind === 'component' ? declaredModifier(element, scope) : NO_MODIFIER;
  return { children: new Map([[element.name, { ...own, at: element.at, redeclaration: { element, scope } }]]) };
}

import { suggest } from '@waverelax/model';
import { fault, invalid, unsupported } from '../diagnostics/faults.ts';
import { type Composition, dottedName, type Reference, type ReferencePart } from '../syntax/ast.ts';
import type { Value } from '../values/values.ts';
import { Class } from './class.ts';
import { Instance, type Member } from './instance.ts';
import type { Session } from './session.ts';

const UNSUPPORTED_TYPES = new Map([
  ['Clock', 'clocked models'],
  ['ExternalObject', 'external objects'],
  ['Complex', 'complex numbers'],
]);

/** The text of one class within an instance: the place from which names are looked up. */
export class Scope {
  /** The members that this text declares or inherits are those with an order below this... */
  lastMember = Number.POSITIVE_INFINITY;
  /** ...and from this on. Those of a class that extends it are hidden. */
  readonly firstMember: number;
  private nonLocal: Map<string, Member> | undefined;

  /** The global scope has neither an owner nor a body. */
  constructor(
    readonly session: Session,
    readonly instance: Instance,
    readonly owner?: Class,
    readonly body?: Composition,
  ) {
    this.firstMember = instance.members.size;
  }

  /** Looks outwards for a simple name (Modelica Language Specification 3.6, section 5.3). */
  find(name: string): Member | undefined {
    const { owner } = this;
    if (!owner) return this.session.library.findGlobal(name);
    const member = this.instance.members.get(name);
    if (member && this.sees(member, name)) return member;
    let found = this.nonLocal?.get(name);
    if (found) return found;
    found = this.findImported(name) ?? this.session.library.findStored(owner, this, name) ?? owner.enclosing.find(name);
    if (!found) return member;
    // Classes are looked up once a declaration, so only the names in expressions are worth remembering.
    if (!(found instanceof Class)) this.nonLocal = (this.nonLocal ?? new Map()).set(name, found);
    return found;
  }

  private sees(member: Member, name: string): boolean {
    if (member instanceof Class) return true;
    if (member.order >= this.firstMember && member.order < this.lastMember) return true;
    return this.instance.repeated?.has(name) ?? false;
  }

  private findImported(name: string): Member | undefined {
    const imports = this.body?.imports ?? [];
    for (const { alias, path } of imports) {
      if (alias === name) return this.findPath(path);
    }
    for (const { alias, path } of imports) {
      const member = alias === undefined && this.findClass(path).members.find(name);
      if (member) return member;
    }
    return undefined;
  }

  /** Whether the user has a function of the same name as a built-in one. */
  hidesBuiltIn(name: string): boolean {
    const known = this.owner?.hiddenBuiltIns;
    let hidden = known?.get(name);
    if (hidden === undefined) {
      const member = this.find(name);
      hidden = member instanceof Class && member.definition.restriction === 'function';
      known?.set(name, hidden);
    }
    return hidden;
  }

  findFirst(reference: Reference): Member | undefined {
    const { name } = reference.parts[0];
    return reference.global ? this.session.library.findGlobal(name) : this.find(name);
  }

  /** Follows a dotted name through classes. */
  private findPath(reference: Reference): Member {
    let member = this.findFirst(reference);
    if (!member) throw this.unknownName(reference.parts[0]);
    for (let k = 1; k < reference.parts.length; k++) {
      const holder: Value = member instanceof Class ? member.members : member.value;
      if (!(holder instanceof Instance)) throw invalid(`${reference.parts[k - 1].name} is not a package`, reference.at);
      member = holder.get(reference.parts[k]);
    }
    return member;
  }

  findClass(reference: Reference): Class {
    const member = this.findPath(reference);
    if (member instanceof Class) return member;
    throw invalid(`${dottedName(reference)} is a component, not a class`, reference.at);
  }

  unknownName({ name, at }: ReferencePart, others: Iterable<string> = []): Error {
    const construct = UNSUPPORTED_TYPES.get(name);
    if (construct) return unsupported(construct, at);
    const candidates = [...others];
    for (let scope: Scope | undefined = this; scope; scope = scope.owner?.enclosing) {
      for (const known of scope.instance.members.keys()) candidates.push(known);
      for (const { alias } of scope.body?.imports ?? []) if (alias) candidates.push(alias);
    }
    const hint = suggest(name, candidates) ?? 'Declare it, or import it.';
    return fault('unknown-name', `${name} is not declared`, at, hint);
  }
}

import { invalid, unsupported } from '../diagnostics/faults.ts';
import type { ClassDefinition, ComponentDeclaration, Composition, Expression, Prefixes } from '../syntax/ast.ts';
import { Instance } from './instance.ts';
import { type Modifier, merge, modifierOf, NO_MODIFIER } from './modifier.ts';
import type { Scope } from './scope.ts';

export type Primitive = 'Real' | 'Integer' | 'Boolean' | 'String' | 'enumeration';

export interface Dimension {
  readonly expression: Expression;
  readonly scope: Scope;
}

/** What a class comes to once its chain of short definitions has been followed. */
export interface Type {
  /** Either this or `composition` is set. */
  readonly primitive?: Primitive;
  readonly literals?: readonly string[];
  readonly composition?: { readonly body: Composition; readonly owner: Class };
  readonly modifier: Modifier;
  readonly dimensions: readonly Dimension[];
  /** `input` or `output`, from a short definition. */
  readonly prefixes: Prefixes;
}

export const PLAIN_TYPE: Type = { modifier: NO_MODIFIER, dimensions: [], prefixes: new Set() };

/** A class definition together with the scope around it. */
export class Class {
  /** Remembers `Scope.hidesBuiltIn` for all instances. */
  readonly hiddenBuiltIns = new Map<string, boolean>();
  private resolving = false;
  private contents: Instance | undefined;

  constructor(
    readonly definition: ClassDefinition,
    readonly enclosing: Scope,
    private readonly modifier: Modifier = NO_MODIFIER,
    private resolved?: Type,
  ) {}

  get fullName(): string {
    const outer = this.enclosing.owner?.fullName;
    return outer ? `${outer}.${this.definition.name}` : this.definition.name;
  }

  get type(): Type {
    if (this.resolved) return this.resolved;
    const { name, at } = this.definition;
    if (this.resolving) throw invalid(`${name} is defined in terms of itself`, at);
    this.resolving = true;
    try {
      const type = this.enclosing.session.budget.nested('Classes', at, () => this.resolve());
      this.resolved = { ...type, modifier: merge(this.modifier, type.modifier, name) };
      return this.resolved;
    } finally {
      this.resolving = false;
    }
  }

  /** The class as a name space: the home of its constants and local classes. */
  get members(): Instance {
    if (!this.contents) {
      const { type } = this;
      this.contents = new Instance(this.fullName, undefined, false);
      if (type.literals) this.contents.expand(this.literalsAsConstants(type.literals), NO_MODIFIER);
      else this.contents.expand(type, type.modifier);
    }
    return this.contents;
  }

  private literalsAsConstants(literals: readonly string[]): Type {
    const { at } = this.definition;
    const elements = literals.map(
      (name, k): ComponentDeclaration => ({
        kind: 'component',
        at,
        name,
        prefixes: new Set(['constant']),
        type: { kind: 'reference', at, parts: [{ name: 'Integer', subscripts: undefined, at }], global: true },
        dimensions: [],
        modification: { args: [], value: { kind: 'literal', at, value: k + 1 } },
      }),
    );
    const body: Composition = { kind: 'composition', elements, imports: [], sections: [] };
    return { ...PLAIN_TYPE, composition: { body, owner: this } };
  }

  private resolve(): Type {
    const { body, name, restriction } = this.definition;
    if (body.kind === 'unsupported') throw unsupported(body.construct, body.at);
    if (body.kind === 'enumeration') return { ...PLAIN_TYPE, primitive: 'enumeration', literals: body.literals };
    const scope = this.enclosing;
    if (body.kind === 'short') {
      const base = scope.findClass(body.base).type;
      return {
        ...base,
        modifier: merge(modifierOf(body.modification, scope), base.modifier, name),
        dimensions: [...body.dimensions.map((expression) => ({ expression, scope })), ...base.dimensions],
        prefixes: new Set([...body.prefixes, ...base.prefixes]),
      };
    }
    const [first] = body.elements;
    if (restriction === 'type' && first?.kind === 'extends') {
      const base = scope.findClass(first.base).type;
      return { ...base, modifier: merge(modifierOf(first.modification, scope), base.modifier, name) };
    }
    return { ...PLAIN_TYPE, composition: { body, owner: this } };
  }
}

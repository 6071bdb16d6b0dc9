import type { Expr, SourceFile } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';

export interface ReferencePart {
  readonly name: string;
  readonly subscripts: readonly Expression[] | undefined;
  readonly at: Place;
}

export interface Reference {
  readonly kind: 'reference';
  readonly at: Place;
  readonly parts: readonly ReferencePart[];
  /** Written with a leading dot. */
  readonly global: boolean;
}

export interface Call {
  readonly kind: 'call';
  readonly at: Place;
  readonly callee: Reference;
  readonly args: readonly Expression[];
  readonly named: ReadonlyMap<string, Expression>;
}

export interface Relation {
  readonly kind: 'relation';
  readonly at: Place;
  readonly op: '<' | '<=' | '>' | '>=' | '==' | '<>';
  readonly left: Expression;
  readonly right: Expression;
  readonly text: string;
}

export type ArithmeticOp = '+' | '-' | '*' | '/' | '^' | '.+' | '.-' | '.*' | './' | '.^';

export interface Range {
  readonly kind: 'range';
  readonly at: Place;
  readonly from: Expression;
  readonly step: Expression | undefined;
  readonly to: Expression;
}

export interface LoopIndex {
  readonly name: string;
  readonly range: Expression;
}

type Node<Kind, Fields = unknown> = { readonly kind: Kind; readonly at: Place } & Readonly<Fields>;

export type Expression =
  | Reference
  | Call
  | Relation
  | Range
  | Node<'literal', { value: number | boolean | string | Expr }>
  | Node<'arithmetic', { op: ArithmeticOp; left: Expression; right: Expression }>
  | Node<'and' | 'or', { left: Expression; right: Expression }>
  | Node<'negate' | 'not', { operand: Expression }>
  | Node<'if', { condition: Expression; whenTrue: Expression; whenFalse: Expression }>
  | Node<'array', { items: readonly Expression[] }>
  | Node<'matrix', { rows: readonly (readonly Expression[])[] }>
  | Node<'comprehension', { body: Expression; indices: readonly LoopIndex[] }>
  | Node<'tuple', { items: readonly (Expression | undefined)[] }>
  | Node<'subscripted', { base: Expression; subscripts: readonly Expression[] }>
  | Node<'colon' | 'end'>
  // Refused only when it is used, so that the rest of a library stays usable.
  | Node<'unsupported', { construct: string }>;

export interface Branch {
  readonly condition: Expression;
  readonly text: string;
  readonly body: readonly Clause[];
}

export type Equality = Node<'equality', { left: Expression; right: Expression }>;
export type IfClause = Node<'if', { branches: readonly Branch[]; otherwise: readonly Clause[] }>;
export type WhenClause = Node<'when', { branches: readonly Branch[] }>;

/** An equation or a statement. In an algorithm, an equality is an assignment. */
export type Clause =
  | Equality
  | IfClause
  | WhenClause
  | Call
  | Node<'connect', { left: Reference; right: Reference }>
  | Node<'for', { indices: readonly LoopIndex[]; body: readonly Clause[] }>
  | Node<'while', { condition: Expression; body: readonly Clause[] }>
  | Node<'break' | 'return'>;

export interface Section {
  readonly at: Place;
  readonly algorithm: boolean;
  readonly initial: boolean;
  readonly clauses: readonly Clause[];
}

export interface Modification {
  readonly args: readonly ModificationArgument[];
  readonly value?: Expression;
}

export interface ModificationArgument {
  readonly name: string;
  readonly at: Place;
  readonly each: boolean;
  readonly final: boolean;
  readonly modification?: Modification;
  readonly redeclaration?: ComponentDeclaration | ClassDefinition;
}

/** Keywords before a declaration, such as `parameter`, `flow`, `input`, `final`, `outer` and `protected`. */
export type Prefixes = ReadonlySet<string>;

export interface ComponentDeclaration {
  readonly kind: 'component';
  readonly at: Place;
  readonly name: string;
  readonly prefixes: Prefixes;
  readonly type: Reference;
  readonly dimensions: readonly Expression[];
  readonly modification?: Modification;
  /** From `constrainedby`: it also applies to whatever replaces the component. */
  readonly constraint?: Modification;
  readonly condition?: Expression;
}

export type Extends = Node<'extends', { base: Reference; modification?: Modification }>;

export interface Import {
  readonly path: Reference;
  /** Undefined for `import A.*`. */
  readonly alias: string | undefined;
}

export type Element = ComponentDeclaration | ClassDefinition | Extends;

export interface Composition {
  readonly kind: 'composition';
  readonly elements: Element[];
  readonly imports: Import[];
  readonly sections: Section[];
  experiment?: Modification;
  external?: { readonly language: string; readonly name: string | undefined; readonly at: Place };
}

export type ClassBody =
  | Composition
  | Node<
      'short',
      { base: Reference; prefixes: Prefixes; dimensions: readonly Expression[]; modification?: Modification }
    >
  | Node<'enumeration', { literals: readonly string[] }>
  | Node<'unsupported', { construct: string }>;

export interface ClassDefinition {
  readonly kind: 'class';
  readonly at: Place;
  readonly name: string;
  /** `model`, `package`, `function` and so on. */
  readonly restriction: string;
  readonly prefixes: Prefixes;
  readonly body: ClassBody;
}

export interface StoredDefinition {
  readonly file: SourceFile;
  readonly within: readonly string[];
  readonly classes: readonly ClassDefinition[];
}

export const dottedName = (reference: Reference): string => reference.parts.map((part) => part.name).join('.');

/** The first names of everything that the statements assign to. */
export function assignedNames(
  clauses: readonly Clause[],
  names = new Map<string, Reference>(),
): Map<string, Reference> {
  for (const clause of clauses) {
    if (clause.kind === 'equality') {
      for (const target of clause.left.kind === 'tuple' ? clause.left.items : [clause.left]) {
        if (target?.kind !== 'reference') continue;
        names.set(target.parts[0].name, { ...target, parts: [{ ...target.parts[0], subscripts: undefined }] });
      }
    }
    if ('body' in clause) assignedNames(clause.body, names);
    if ('branches' in clause) for (const { body } of clause.branches) assignedNames(body, names);
    if ('otherwise' in clause) assignedNames(clause.otherwise, names);
  }
  return names;
}

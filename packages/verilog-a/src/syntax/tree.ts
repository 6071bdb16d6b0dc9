/** The syntax tree. */
import type { Position } from './token-stream.ts';

export interface Placed {
  readonly at: Position;
}

export interface Named extends Placed {
  readonly name: string;
}

export interface Reference extends Named {
  readonly kind: 'reference';
  readonly index?: Expression;
}

/** Also a system function without brackets, such as `$vt`. */
export interface Call extends Named {
  readonly kind: 'call';
  readonly args: readonly Expression[];
}

export interface Binary extends Placed {
  readonly kind: 'binary';
  readonly operator: string;
  readonly left: Expression;
  readonly right: Expression;
}

export interface Conditional extends Placed {
  readonly kind: 'conditional';
  readonly condition: Expression;
  readonly whenTrue: Expression;
  readonly whenFalse: Expression;
}

export type Expression =
  | Reference
  | Call
  | Binary
  | Conditional
  | (Placed & { readonly kind: 'number'; readonly value: number; readonly isInteger: boolean })
  | (Placed & { readonly kind: 'string'; readonly text: string })
  | (Placed & { readonly kind: 'unary'; readonly operator: string; readonly operand: Expression })
  | (Placed & { readonly kind: 'list'; readonly items: readonly Expression[] })
  /** The `<p>` of `I(<p>)`. */
  | (Named & { readonly kind: 'port' });

export interface Assignment extends Placed {
  readonly kind: 'assignment';
  readonly target: Reference;
  readonly value: Expression;
}

/** `for` and `while`. */
export interface Loop extends Placed {
  readonly kind: 'loop';
  readonly start?: Assignment;
  readonly condition: Expression;
  readonly step?: Assignment;
  readonly body: Statement;
}

export interface Block extends Placed {
  readonly kind: 'block';
  readonly variables: readonly Variable[];
  readonly parameters: readonly Parameter[];
  readonly body: readonly Statement[];
}

export interface Case extends Placed {
  readonly kind: 'case';
  readonly subject: Expression;
  readonly arms: readonly { readonly labels: readonly Expression[]; readonly body: Statement }[];
  readonly otherwise?: Statement;
}

export interface EventControl extends Placed {
  readonly kind: 'event';
  readonly events: readonly Call[];
  readonly body: Statement;
}

export type Statement =
  | Assignment
  | Loop
  | Block
  | Case
  | EventControl
  | Call
  | (Placed & { readonly kind: 'contribution'; readonly target: Call; readonly value: Expression })
  | (Placed & { readonly kind: 'if'; readonly condition: Expression; readonly body: Statement; otherwise?: Statement })
  | (Placed & { readonly kind: 'repeat'; readonly count: Expression; readonly body: Statement });

export type ValueType = 'real' | 'integer' | 'string';

/** The first and the last index of an array or a vector of nets. */
export type Bounds = readonly [Expression, Expression];

export interface Variable extends Named {
  readonly type: ValueType;
  readonly isGenvar?: boolean;
  readonly bounds?: Bounds;
  readonly initial?: Expression;
}

/** A single value is a closed interval of no width. */
export interface Interval {
  readonly low: Expression;
  readonly high: Expression;
  readonly includesLow: boolean;
  readonly includesHigh: boolean;
}

export interface Parameter extends Named {
  /** That of its default, if none is written. */
  readonly type?: ValueType;
  readonly isLocal: boolean;
  readonly isOfInstance: boolean;
  readonly bounds?: Bounds;
  readonly initial: Expression;
  readonly allowed: readonly Interval[];
  readonly excluded: readonly Interval[];
  /** Its `from` and `exclude` clauses, for messages. */
  readonly rangeText: string;
}

export type Direction = 'input' | 'output' | 'inout';

export interface AnalogFunction extends Named {
  readonly type: ValueType;
  readonly args: readonly (Named & { readonly direction: Direction })[];
  readonly block: Block;
}

/** The names of its access functions. */
export interface Discipline {
  readonly potential?: string;
  readonly flow?: string;
}

/** A net may be declared in several of these: for its direction, its discipline, and as ground. */
export interface Net extends Named {
  readonly bounds?: Bounds;
  readonly discipline?: Discipline;
  readonly isGround?: boolean;
}

export interface ModuleTree extends Named {
  readonly ports: Named[];
  readonly nets: Net[];
  readonly branches: (Named & { readonly ends: readonly Expression[] })[];
  readonly parameters: Parameter[];
  readonly aliases: (Named & { readonly target: string })[];
  readonly variables: Variable[];
  readonly functions: AnalogFunction[];
  readonly analog: Statement[];
}

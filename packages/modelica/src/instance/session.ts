import type { Budget } from '../diagnostics/budget.ts';
import type { Place } from '../diagnostics/faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import type { Clause, Expression } from '../syntax/ast.ts';
import type { Value } from '../values/values.ts';
import type { Library } from './library.ts';
import type { Overrides } from './overrides.ts';
import type { Scope } from './scope.ts';

/** What all the scopes of one load share. */
export interface Session {
  readonly budget: Budget;
  readonly library: Library;
  readonly overrides: Overrides;
  readonly model: FlatModel;
  /** The bodies of the loops that proved too short for a routine, and the circumstances in which they last did. */
  readonly shortLoops: Map<readonly Clause[], string>;
  evaluate(expression: Expression, scope: Scope): Value;
  /** The size of an array dimension, which may be given by a type such as Boolean. */
  evaluateSize(expression: Expression, scope: Scope): number;
  /** Whether the request names this parameter in `keep`. */
  keeps(path: string): boolean;
  warn(message: string, at: Place): void;
}

import type { LinearSolver, SparsePattern } from '../linear/linear-solver.ts';

/**
 * The equations 0 = F(t, x, x') as an integrator sees them. The arrays keep their identity, while everything
 * else may change between two solves, so that one integrator can serve many small subsystems in turn.
 */
export interface Problem {
  readonly size: number;
  readonly differential: readonly boolean[];
  readonly hasConstantJacobian: boolean;
  /** Roughly the machine operations in one evaluation. */
  readonly operations: number;
  readonly values: Float64Array;
  readonly rates: Float64Array;
  readonly residuals: Float64Array;
  /** The entries of `pattern`. */
  readonly matrix: Float64Array;
  readonly pattern: SparsePattern;
  readonly solver: LinearSolver;
  /** The tolerance of unknown i is `rtol` |x[i]| + `atol[i]`. */
  readonly rtol: number;
  readonly atol: Float64Array;
  /** Turns error control off, for the integrators that can do without it. */
  readonly fixedStep?: number;
  /** Must precede evaluations at a new time. */
  setTime(time: number): void;
  /** Fills `residuals` from `values` and `rates`. */
  evaluate(): void;
  /** Also fills `matrix` with `valueWeight` ∂F/∂x + `rateWeight` ∂F/∂x'. */
  linearize(valueWeight: number, rateWeight: number): void;
  /** The coefficient of x'[i] in residual i, after `linearize(0, 1)`. */
  diagonal(i: number): number;
}

/** Dense output has this many coefficients. */
export const POLYNOMIAL_TERMS = 6;

/** Takes one step at a time, and offers a polynomial over the last. The caller decides where steps may end. */
export interface Stepper {
  readonly time: number;
  /** How long the next step should be. */
  readonly proposedStep: number;
  /** The order of the last step; 0 if it was a starting step. */
  readonly usedOrder: number;
  /** Whether the last step began with a jump in some unknown. */
  readonly jumped: boolean;
  /** Whether an implicit method would now do better. */
  readonly isStiff: boolean;
  /** After a failed step: the unknown most to blame, and whether the matrix was singular. */
  readonly worstUnknown: number;
  readonly wasSingular: boolean;

  /** Starts from `problem.values`, where algebraic unknowns are only guesses and nothing is known of the past. */
  restart(time: number, step: number): void;
  /** Starts from `problem.values`, which have been constant. */
  wake(time: number, step: number): void;
  /** Carries on from `problem.values` and what `save` wrote. */
  resume(time: number, state: Float64Array, offset: number): void;
  /** Writes at most `stateCapacity(size)` numbers; returns the offset after them. */
  save(state: Float64Array, offset: number): number;

  /** Makes the next step repeat one of an earlier solve: with that order, and a lenient error test. */
  repeat(order: number): void;
  /** Steps to `end`, or less far if accuracy demands. Returns false if no step of at least `shortest` will do. */
  step(end: number, shortest: number): boolean;
  value(i: number): number;
  /** Writes unknown i over the last step, in powers of (t - `time`). */
  polynomial(i: number, coefficients: Float64Array, offset: number): void;
}

export const stateCapacity = (size: number): number => 16 + 8 * size;

/** A repeated step passes with up to this much error, so that sweeps do not differ by their grids alone. */
export const REPEATED_STEP_LENIENCE = 2.5;

import type { LinearSolver } from '../linear/linear-solver.ts';

/**
 * The equations 0 = F(t, x, x') as an integrator sees them. The work arrays keep their identity, while everything
 * else may change between two solves, so that one integrator can serve many small subsystems in turn.
 */
export abstract class Problem {
  size: i32 = 0;
  /** 1 for each unknown whose rate the equations read. */
  differential: Uint8Array = new Uint8Array(0);
  hasConstantJacobian: boolean = false;
  /** Roughly the machine operations in one evaluation. */
  operations: number = 0;
  /** The tolerance of unknown i is `rtol` |x[i]| + `atol[i]`. */
  rtol: number = 0;
  atol: Float64Array = new Float64Array(0);
  /** If positive, what happens faster than this may be taken for a jump. That needs `diagonalEntries`. */
  minStep: number = 0;
  /** Where each entry (i, i) stands in `matrix`. */
  diagonalEntries: Int32Array = new Int32Array(0);

  constructor(
    readonly values: Float64Array,
    readonly rates: Float64Array,
    readonly residuals: Float64Array,
    readonly matrix: Float64Array,
    public solver: LinearSolver,
  ) {}

  /** Must precede evaluations at a new time. */
  abstract setTime(time: number): void;
  /** Fills `residuals` from `values` and `rates`. */
  abstract evaluate(): void;
  /** Also fills `matrix` with `valueWeight` ∂F/∂x + `rateWeight` ∂F/∂x'. */
  abstract linearize(valueWeight: number, rateWeight: number): void;
  /** Entry (i, i) of `matrix`. */
  abstract diagonal(i: i32): number;
}

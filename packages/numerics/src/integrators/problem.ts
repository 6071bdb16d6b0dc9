import type { LinearSolver } from '../linear/linear-solver.ts';

/**
 * The equations 0 = F(t, x, x') + d/dt q(t, x) as an integrator sees them. The work arrays keep their identity, while
 * everything else may change between two solves, so that one integrator can serve many small subsystems in turn.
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
  /** Whether an oscillation may be growing below the tolerance, which steps of order 1 would damp. */
  growsUnseen: boolean = false;
  /** Where each entry (i, i) stands in `matrix`. */
  diagonalEntries: Int32Array = new Int32Array(0);
  /** Without charges, the next four are not read. */
  hasCharges: boolean = false;
  /** q of each row, and ∂q/∂x in the compressed columns of `matrix`. */
  charges: Float64Array = new Float64Array(0);
  capacitances: Float64Array = new Float64Array(0);
  columnStarts: Int32Array = new Int32Array(0);
  rowIndices: Int32Array = new Int32Array(0);

  constructor(
    readonly values: Float64Array,
    readonly rates: Float64Array,
    readonly residuals: Float64Array,
    readonly matrix: Float64Array,
    public solver: LinearSolver,
  ) {}

  /** What an integrator carries from step to step: the unknowns, and after them the charges. */
  get stateSize(): i32 {
    return this.hasCharges ? 2 * this.size : this.size;
  }

  state(i: i32): number {
    return i < this.size ? this.values[i] : this.charges[i - this.size];
  }

  setState(i: i32, value: number): void {
    if (i < this.size) this.values[i] = value;
    else this.charges[i - this.size] = value;
  }

  /** The largest of `residuals`, taken as errors of `values`. */
  residualsInTolerances(): number {
    const { residuals, values, rtol, atol } = this;
    let largest = 0.0;
    for (let i = 0; i < this.size; i++) {
      const weighted = Math.abs(residuals[i]) / (rtol * Math.abs(values[i]) + atol[i]);
      if (weighted > largest) largest = weighted;
    }
    return largest;
  }

  /** Must precede evaluations at a new time. */
  abstract setTime(time: number): void;
  /** Fills `residuals` with F, and `charges`, from `values` and `rates`. */
  abstract evaluate(): void;
  /** Also fills `capacitances`, and `matrix` with `valueWeight` ∂F/∂x + `rateWeight` (∂F/∂x' + ∂q/∂x). */
  abstract linearize(valueWeight: number, rateWeight: number): void;
  /** Entry (i, i) of `matrix`. */
  abstract diagonal(i: i32): number;
}

import { undeterminedColumn } from '../linear/conditioning.ts';
import { createLinearSolver } from '../linear/create-linear-solver.ts';
import type { LinearSolver, SparsePattern } from '../linear/linear-solver.ts';
import { NONE } from '../linear/pattern.ts';
import { addScaled } from '../linear/vectors.ts';
import { LineSearch } from './line-search.ts';
import { FULL_NEWTON, Newton, type NewtonOptions, type NewtonSystem } from './newton.ts';

/** F(x) = 0. Callbacks may reuse their arrays, but `residuals` must leave the last Jacobian as it is. */
export interface NewtonProblem {
  residuals(x: Float64Array): Float64Array;
  /** ∂F/∂x, as the values of the solver's pattern. */
  jacobian(x: Float64Array): Float64Array;
}

/** The tolerance of unknown i is `atol` times `nominal[i]`, plus `rtol` times its magnitude. */
export interface NewtonTolerances {
  readonly rtol: number;
  readonly atol: number;
  readonly nominal: Float64Array;
}

export interface NewtonFailure {
  /** `singular` and `not-finite` describe the Jacobian and F at the first guess. `stalled` is any later dead end. */
  readonly kind: 'singular' | 'stalled' | 'not-finite' | 'too-many-iterations';
  /** The unknown most at fault, or for `not-finite` the residual. */
  readonly index: number;
}

export interface NewtonSuccess {
  readonly kind: 'converged';
  readonly iterations: number;
  /** The first guess was a root, as 0 is of q |q|, but the Jacobian is singular there: it may be one of many. */
  readonly isSingularRoot?: boolean;
}

export type NewtonOutcome = NewtonSuccess | NewtonFailure;

/** Enough to come down a diode's exponential from 5 V, at one thermal voltage an iteration. */
const MAX_ITERATIONS = 250;
/** The iteration ends with a step of a small fraction of the tolerance. */
const OPTIONS: NewtonOptions = { ...FULL_NEWTON, tolerance: 1e-3 };
/** A residual this small beside its own terms is rounding error. */
const ROUNDING = 8 * Number.EPSILON;

/** Solves from poor first guesses, by `Newton` with a line search, and says what is to blame if it cannot. */
export class DampedNewton {
  private readonly newton = new Newton();

  constructor(
    private readonly pattern: SparsePattern,
    private readonly linear: LinearSolver = createLinearSolver(pattern),
  ) {}

  /** Improves `x` in place, and leaves the last iterate there on failure. Earlier calls have no effect on the bits. */
  solve(problem: NewtonProblem, x: Float64Array, tolerances: NewtonTolerances): NewtonOutcome {
    const system = new DampedSystem(this.pattern, this.linear, problem, x, tolerances);
    this.linear.reset();
    const undefinedRow = system.evaluate();
    if (undefinedRow !== NONE) return { kind: 'not-finite', index: undefinedRow };

    system.factor();
    const index = system.undeterminedColumn();
    if (system.residuals.every((residual) => residual === 0)) {
      return { kind: 'converged', iterations: 0, isSingularRoot: index !== NONE };
    }
    if (!system.isFactored) return { kind: 'singular', index };
    // A Jacobian that is only nearly singular may improve on the way, so it is blamed only after a failure.
    const outcome = this.iterate(system);
    return outcome.kind === 'converged' || index === NONE ? outcome : { kind: 'singular', index };
  }

  private iterate(system: DampedSystem): NewtonOutcome {
    const converged = this.newton.solve(system, OPTIONS, MAX_ITERATIONS, false);
    const { iterations } = this.newton;
    // With a pivot that is only rounding error, x grows until any step looks small beside it.
    const index = system.undeterminedColumn();
    if (index !== NONE) return { kind: 'stalled', index };
    if (!converged && iterations === MAX_ITERATIONS) return { kind: 'too-many-iterations', index: system.worst };
    // Noise in F can keep the step from shrinking further, which does no harm once it is within the tolerance.
    return converged || system.size <= 1 ? { kind: 'converged', iterations } : { kind: 'stalled', index: system.worst };
  }
}

/** The state of one solve. */
class DampedSystem implements NewtonSystem {
  /** F at the iterate. */
  readonly residuals: Float64Array;
  isFactored = false;
  /** Of the last correction, in units of the tolerance, and the unknown where it is largest. */
  size = 0;
  worst = 0;
  private jacobian: Float64Array = new Float64Array(0);
  private readonly correction: Float64Array;
  private readonly scratch: Float64Array;
  private readonly search: LineSearch;

  constructor(
    private readonly pattern: SparsePattern,
    private readonly linear: LinearSolver,
    private readonly problem: NewtonProblem,
    private readonly x: Float64Array,
    private readonly tolerances: NewtonTolerances,
  ) {
    this.residuals = new Float64Array(pattern.size);
    this.correction = new Float64Array(pattern.size);
    this.scratch = new Float64Array(pattern.size);
    this.search = new LineSearch(x, this.correction, tolerances.nominal, () => {
      this.evaluate();
      this.solveLinear();
    });
  }

  /** Returns a row in which F is not finite, or `NONE`. */
  evaluate(): number {
    const { residuals } = this;
    residuals.set(this.problem.residuals(this.x).subarray(0, residuals.length));
    return residuals.findIndex((residual) => !Number.isFinite(residual));
  }

  factor(): boolean {
    this.jacobian = this.problem.jacobian(this.x);
    this.isFactored = this.linear.factor(this.jacobian);
    return this.isFactored;
  }

  undeterminedColumn(): number {
    const { pattern, jacobian, linear } = this;
    return this.isFactored ? undeterminedColumn(pattern, jacobian, linear) : linear.singularColumn;
  }

  findCorrection(refreshes: boolean): number {
    if (refreshes && !this.factor()) return Number.NaN;
    const { correction, x } = this;
    const { rtol, atol, nominal } = this.tolerances;
    this.solveLinear();
    this.size = 0;
    for (let k = 0; k < correction.length; k++) {
      const scaled = Math.abs(correction[k]) / (atol * nominal[k] + rtol * Math.abs(x[k]));
      if (scaled <= this.size) continue;
      this.size = scaled;
      this.worst = k;
      if (!Number.isFinite(scaled)) return scaled;
    }
    return this.isRoundingError() ? 0 : this.size;
  }

  advance(): boolean {
    return this.search.advance(this.size <= 1);
  }

  /** Stays where it is if the last step would leave the domain of F. */
  finish(): void {
    const { x, scratch } = this;
    scratch.set(x);
    addScaled(x, -1, this.correction);
    if (this.evaluate() !== NONE) x.set(scratch);
  }

  private solveLinear(): void {
    this.correction.set(this.residuals);
    this.linear.solve(this.correction);
  }

  /** Whether the componentwise backward error (Oettli and Prager 1964) is as small as arithmetic allows. */
  private isRoundingError(): boolean {
    const { jacobian, x } = this;
    const { size, columnStarts, rows } = this.pattern;
    const terms = this.scratch.fill(0);
    for (let column = 0; column < size; column++) {
      for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) {
        terms[rows[k]] += Math.abs(jacobian[k] * x[column]);
      }
    }
    return this.residuals.every((residual, row) => Math.abs(residual) <= ROUNDING * terms[row]);
  }
}

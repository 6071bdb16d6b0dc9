import { undeterminedColumn } from './linear/conditioning.ts';
import { createLinearSolver } from './linear/create-linear-solver.ts';
import type { LinearSolver, SparsePattern } from './linear/linear-solver.ts';
import { NONE } from './linear/pattern.ts';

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
const SMALLEST_DAMPING = 1e-12;
/** Damped steps can be drawn to where the Jacobian is singular. So many times, a full step may leap away from there. */
const MAX_LEAPS = 2;
/** The iteration ends with a step of this fraction of the tolerance. */
const FINAL_STEP = 1e-3;
/** A residual this small beside its own terms is rounding error. */
const ROUNDING = 8 * Number.EPSILON;

/**
 * Newton's method for poor first guesses. Steps are damped by the natural monotonicity test (Deuflhard 2004,
 * section 3.3), which measures residuals through the inverse Jacobian, so that their units do not matter.
 */
export class DampedNewton {
  private readonly pattern: SparsePattern;
  private readonly linear: LinearSolver;
  /** F at the current iterate. */
  private readonly residuals: Float64Array;
  /** To be subtracted from the current iterate. */
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly scratch: Float64Array;
  private leaps = 0;

  constructor(pattern: SparsePattern, linear: LinearSolver = createLinearSolver(pattern)) {
    this.pattern = pattern;
    this.linear = linear;
    this.residuals = new Float64Array(pattern.size);
    this.step = new Float64Array(pattern.size);
    this.trial = new Float64Array(pattern.size);
    this.scratch = new Float64Array(pattern.size);
  }

  /** Improves `x` in place, and leaves the last iterate there on failure. Earlier calls have no effect on the bits. */
  solve(problem: NewtonProblem, x: Float64Array, tolerances: NewtonTolerances): NewtonOutcome {
    const { linear, residuals } = this;
    linear.reset();
    this.leaps = 0;
    this.evaluate(problem, x);
    const undefinedRow = residuals.findIndex((residual) => !Number.isFinite(residual));
    if (undefinedRow >= 0) return { kind: 'not-finite', index: undefinedRow };

    const jacobian = problem.jacobian(x);
    const isFactored = linear.factor(jacobian);
    const index = isFactored ? undeterminedColumn(this.pattern, jacobian, linear) : linear.singularColumn;
    if (residuals.every((residual) => residual === 0)) {
      return { kind: 'converged', iterations: 0, isSingularRoot: index !== NONE };
    }
    if (!isFactored) return { kind: 'singular', index };
    // A Jacobian that is only nearly singular may improve on the way, so it is blamed only after a failure.
    const outcome = this.iterate(problem, x, jacobian, tolerances);
    return outcome.kind === 'converged' || index === NONE ? outcome : { kind: 'singular', index };
  }

  private iterate(
    problem: NewtonProblem,
    x: Float64Array,
    factored: Float64Array,
    tolerances: NewtonTolerances,
  ): NewtonOutcome {
    const { linear, step } = this;
    let jacobian = factored;
    for (let iterations = 1; ; iterations++) {
      step.set(this.residuals);
      linear.solve(step);
      const outcome = this.advance(problem, x, jacobian, tolerances, iterations);
      if (outcome) {
        // With a pivot that is only rounding error, x grows until any step looks small beside it.
        const index = undeterminedColumn(this.pattern, jacobian, linear);
        return index === NONE ? outcome : { kind: 'stalled', index };
      }
      jacobian = problem.jacobian(x);
      if (!linear.factor(jacobian)) return { kind: 'stalled', index: linear.singularColumn };
    }
  }

  /** Takes the step or a part of it. Returns an outcome if that ends the iteration. */
  private advance(
    problem: NewtonProblem,
    x: Float64Array,
    jacobian: Float64Array,
    { rtol, atol, nominal }: NewtonTolerances,
    iterations: number,
  ): NewtonOutcome | undefined {
    const { step } = this;
    let index = 0;
    let error = 0;
    for (let k = 0; k < step.length; k++) {
      if (!Number.isFinite(step[k])) return { kind: 'stalled', index: k };
      const scaled = Math.abs(step[k]) / (atol * nominal[k] + rtol * Math.abs(x[k]));
      if (scaled > error) {
        error = scaled;
        index = k;
      }
    }

    if (error <= FINAL_STEP || this.isRoundingError(jacobian, x)) {
      if (this.tryStep(problem, x, 1)) x.set(this.trial);
      return { kind: 'converged', iterations };
    }
    if (iterations === MAX_ITERATIONS) return { kind: 'too-many-iterations', index };
    if (this.searchLine(problem, x, nominal)) return undefined;
    // Noise in F can keep the step from shrinking further, which does no harm once it is within the tolerance.
    if (error <= 1) return { kind: 'converged', iterations };
    if (this.leaps++ === MAX_LEAPS || !this.tryStep(problem, x, 1)) return { kind: 'stalled', index };
    x.set(this.trial);
    return undefined;
  }

  private searchLine(problem: NewtonProblem, x: Float64Array, nominal: Float64Array): boolean {
    const { scratch } = this;
    const length = relativeLength(this.step, x, nominal);
    for (let damping = 1; damping >= SMALLEST_DAMPING; damping /= 2) {
      if (!this.tryStep(problem, x, damping)) continue;
      scratch.set(this.residuals);
      this.linear.solve(scratch);
      if (relativeLength(scratch, x, nominal) <= (1 - damping / 4) * length) {
        x.set(this.trial);
        return true;
      }
    }
    return false;
  }

  /** Evaluates F at the end of a damped step. Returns whether it is defined there. */
  private tryStep(problem: NewtonProblem, x: Float64Array, damping: number): boolean {
    const { trial, step } = this;
    for (let k = 0; k < trial.length; k++) trial[k] = x[k] - damping * step[k];
    return this.evaluate(problem, trial);
  }

  private evaluate(problem: NewtonProblem, x: Float64Array): boolean {
    const { residuals } = this;
    const computed = problem.residuals(x);
    let isFiniteThroughout = true;
    for (let k = 0; k < residuals.length; k++) {
      residuals[k] = computed[k];
      isFiniteThroughout &&= Number.isFinite(computed[k]);
    }
    return isFiniteThroughout;
  }

  /** Whether the componentwise backward error (Oettli and Prager 1964) is as small as arithmetic allows. */
  private isRoundingError(jacobian: Float64Array, x: Float64Array): boolean {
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

/** The largest entry of a step, each relative to the size of its unknown. */
function relativeLength(step: Float64Array, x: Float64Array, nominal: Float64Array): number {
  let length = 0;
  for (let k = 0; k < step.length; k++) length = Math.max(length, Math.abs(step[k]) / (nominal[k] + Math.abs(x[k])));
  return length;
}

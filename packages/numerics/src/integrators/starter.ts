import type { Corrector } from './corrector.ts';
import type { Problem } from './problem.ts';
import { stepFactor } from './step-size.ts';

/** Steps close in on an unannounced jump. Starting steps this many of the shortest long have it in their first part. */
export const JUMP_REACH = 100;

const SUBSTEPS = 3;
/** The whole starting step errs by up to three second differences. */
const CURVATURE_LIMIT = 0.15;
const ITERATIONS_AFTER_JUMP = 60;
const ITERATIONS = 8;

/**
 * The first step of an implicit method, at the start and after a discontinuity: three implicit Euler substeps.
 * Their second difference is the error estimate. For an algebraic unknown it leaves out the old value, which may
 * no longer be consistent, and the new one is found by extrapolating back.
 */
export class Starter {
  /** The step taken: from `first` to `last`, at `end`. */
  readonly first: Float64Array;
  readonly last: Float64Array;
  end: number = 0;
  jumped: boolean = false;
  worstUnknown: i32 = 0;
  private readonly points: Float64Array[];

  constructor(
    private readonly problem: Problem,
    private readonly corrector: Corrector,
    capacity: i32,
  ) {
    const points: Float64Array[] = [];
    for (let k = 0; k <= SUBSTEPS; k++) points.push(new Float64Array(capacity));
    this.points = points;
    this.first = points[0];
    this.last = points[SUBSTEPS];
  }

  /** Steps from the state in `first`. */
  step(time: number, end: number, shortest: number): boolean {
    this.jumped = false;
    if (this.search(time, end, shortest)) return true;
    // No step is short enough if a differential unknown must jump, as a capacitor's across a switched source.
    if (!this.substep(1, time + shortest, shortest)) return false;
    for (let i = 0; i < this.problem.stateSize; i++) this.first[i] = this.points[1][i];
    this.jumped = true;
    return this.search(time, end, shortest);
  }

  private search(time: number, end: number, shortest: number): boolean {
    for (this.end = end; ; ) {
      const error = this.attempt(time);
      if (error <= 1) break;
      const length = this.end - time;
      if (length <= 2 * SUBSTEPS * shortest) return false;
      const factor = Number.isFinite(error) ? Math.min(0.7 * stepFactor(error, 2), 0.4) : 0.1;
      this.end = time + Math.max(factor * length, SUBSTEPS * shortest);
    }
    this.extrapolateAlgebraic();
    return true;
  }

  private attempt(time: number): number {
    const length = (this.end - time) / SUBSTEPS;
    for (let k = 1; k <= SUBSTEPS; k++) {
      if (!this.substep(k, k === SUBSTEPS ? this.end : time + k * length, length)) return Number.POSITIVE_INFINITY;
    }
    const x0 = this.points[0];
    const x1 = this.points[1];
    const x2 = this.points[2];
    const x3 = this.points[3];
    let error = 0.0;
    for (let i = 0; i < this.problem.size; i++) {
      let curvature = Math.abs(x3[i] - 2 * x2[i] + x1[i]);
      if (this.problem.differential[i]) curvature = Math.max(curvature, Math.abs(x2[i] - 2 * x1[i] + x0[i]));
      const weighted = curvature * this.corrector.weights[i];
      if (weighted > error) {
        error = weighted;
        this.worstUnknown = i;
      }
    }
    return error / CURVATURE_LIMIT;
  }

  private substep(k: i32, time: number, length: number): boolean {
    const { problem, corrector } = this;
    corrector.predictConstant(this.points[k - 1], 1);
    problem.setTime(time);
    if (!corrector.solveFromAfar(1 / length, k === 1 ? ITERATIONS_AFTER_JUMP : ITERATIONS)) {
      this.worstUnknown = corrector.worstUnknown();
      return false;
    }
    for (let i = 0; i < problem.stateSize; i++) this.points[k][i] = problem.state(i);
    return true;
  }

  private extrapolateAlgebraic(): void {
    const x0 = this.points[0];
    const x1 = this.points[1];
    const x2 = this.points[2];
    const x3 = this.points[3];
    for (let i = 0; i < this.problem.size; i++) {
      if (this.problem.differential[i]) continue;
      const consistent = 3 * (x1[i] - x2[i]) + x3[i];
      if (Math.abs(consistent - x0[i]) * this.corrector.weights[i] <= CURVATURE_LIMIT) continue;
      x0[i] = consistent;
      this.jumped = true;
    }
  }
}

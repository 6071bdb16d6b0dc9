import type { Corrector } from './corrector.ts';
import type { Problem } from './problem.ts';
import { PseudoTransient } from './pseudo-transient.ts';

/** A forced step that follows the last within this many of its lengths is twice as long. */
const SAME_TROUBLE = 100;
/** Trouble that outlasts this many forced steps is no mere jump. */
const MOST_IN_A_ROW = 100;
// In units of the problem's `minStep`.
const LONGEST_STEP = 1e3;
const STUBBORN = 30;
/** Rounding can hide a small conductance behind a capacitance, unless the step is longer. */
const RETRY_GROWTH = 30;
const NEWTON_ITERATIONS = 30;
/** Tolerances come from the values before the step, and those after it may be a million times as large. */
const TIGHTEST_TOLERANCE = 1e-5;

/**
 * The last resort for a circuit: one very short backward-Euler step, forced through with no error test. Nodes without
 * capacitance jump when a comparator or a trigger snaps over, and no step is short enough to follow them.
 */
export class ForcedStep {
  /** Where the last one ended. The state there is in the problem. */
  end: number = 0;
  length: number = 0;
  private inARow: i32 = 0;
  private readonly continuation: PseudoTransient;

  constructor(
    private readonly problem: Problem,
    private readonly corrector: Corrector,
    capacity: i32,
  ) {
    this.continuation = new PseudoTransient(problem, corrector, capacity);
  }

  /** Call when the problem has changed. */
  reset(): void {
    this.length = 0;
  }

  private isSameTrouble(time: number): boolean {
    return this.length > 0 && time - this.end < SAME_TROUBLE * this.length;
  }

  /** How long a forced step from `time` would be. */
  nextLength(time: number): number {
    const { minStep } = this.problem;
    return this.isSameTrouble(time) ? Math.min(Math.max(2 * this.length, minStep), LONGEST_STEP * minStep) : minStep;
  }

  /** Steps from the state `before`, to `limit` at the furthest. */
  take(time: number, limit: number, before: Float64Array): boolean {
    this.inARow = this.isSameTrouble(time) ? this.inARow + 1 : 1;
    if (this.inARow > MOST_IN_A_ROW) return false;
    for (let length = this.nextLength(time); length <= LONGEST_STEP * this.problem.minStep; length *= RETRY_GROWTH) {
      this.end = time + 1.5 * length < limit ? time + length : limit;
      this.length = this.end - time;
      if (this.solve(1 / this.length, before)) return true;
      if (this.end === limit) break;
    }
    return false;
  }

  private solve(coefficient: number, before: Float64Array): boolean {
    // With a high loop gain, Newton's method seems to converge at a turning point, and the trouble does not pass.
    const isStubborn = this.length > STUBBORN * this.problem.minStep;
    return this.attempt(coefficient, before, isStubborn) || this.attempt(coefficient, before, !isStubborn);
  }

  private attempt(coefficient: number, before: Float64Array, usesContinuation: boolean): boolean {
    const { problem, corrector } = this;
    corrector.predictConstant(before, Math.min(1.0, problem.rtol / TIGHTEST_TOLERANCE));
    problem.setTime(this.end);
    if (usesContinuation && !this.continuation.run(coefficient)) return false;
    return corrector.solveFromAfar(coefficient, NEWTON_ITERATIONS);
  }
}

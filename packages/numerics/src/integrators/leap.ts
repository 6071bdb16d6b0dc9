import type { Corrector } from './corrector.ts';
import type { Problem } from './problem.ts';

/** A leap that follows the last within this many of its lengths is twice as long. */
const SAME_TROUBLE = 100;
/** Trouble that outlasts this many leaps is no mere jump. */
const MOST_IN_A_ROW = 100;
// In units of the problem's `minStep`.
const LONGEST_LEAP = 1e3;
const STUBBORN = 30;
/** Rounding can hide a small conductance behind a capacitance, unless the step is longer. */
const RETRY_GROWTH = 30;
const NEWTON_ITERATIONS = 30;
/** Tolerances come from the values before the leap, and those after it may be a million times as large. */
const TIGHTEST_TOLERANCE = 1e-5;

const MAX_PSEUDO_STEPS = 1500;
const FIRST_DAMPING = 1e3;
const LAST_DAMPING = 1e-14;
/** A pseudo-step may move an unknown by this share of its size and nominal value. */
const LARGEST_MOVE = 0.05;
const ROUNDING = 1e-9;

/**
 * The last resort for a circuit: one very short implicit Euler step, with no error test. Nodes without capacitance
 * jump when a comparator or a trigger snaps over, and no step is short enough to follow them.
 */
export class Leap {
  /** Where the last leap ended. The state there is in the problem. */
  end: number = 0;
  length: number = 0;
  private inARow: i32 = 0;
  private readonly lastMove: Float64Array;

  constructor(
    private readonly problem: Problem,
    private readonly corrector: Corrector,
    capacity: i32,
  ) {
    this.lastMove = new Float64Array(capacity);
  }

  /** Call when the problem has changed. */
  reset(): void {
    this.length = 0;
  }

  private isSameTrouble(time: number): boolean {
    return this.length > 0 && time - this.end < SAME_TROUBLE * this.length;
  }

  /** How long a leap from `time` would be. */
  nextLength(time: number): number {
    const { minStep } = this.problem;
    return this.isSameTrouble(time) ? Math.min(Math.max(2 * this.length, minStep), LONGEST_LEAP * minStep) : minStep;
  }

  /** Leaps from the state `before`, to `limit` at the furthest. */
  take(time: number, limit: number, before: Float64Array): boolean {
    this.inARow = this.isSameTrouble(time) ? this.inARow + 1 : 1;
    if (this.inARow > MOST_IN_A_ROW) return false;
    for (let length = this.nextLength(time); length <= LONGEST_LEAP * this.problem.minStep; length *= RETRY_GROWTH) {
      this.end = time + 1.5 * length < limit ? time + length : limit;
      this.length = this.end - time;
      if (this.solve(1 / this.length, before)) return true;
      if (this.end === limit) break;
    }
    return false;
  }

  private solve(coefficient: number, before: Float64Array): boolean {
    // With a high loop gain, Newton's method seems to converge at a turning point, and the trouble does not pass.
    const creepsFirst = this.length > STUBBORN * this.problem.minStep;
    return this.attempt(coefficient, before, creepsFirst) || this.attempt(coefficient, before, !creepsFirst);
  }

  private attempt(coefficient: number, before: Float64Array, creeps: boolean): boolean {
    this.startFrom(before);
    return (!creeps || this.creep(coefficient)) && this.corrector.solveFromAfar(coefficient, NEWTON_ITERATIONS);
  }

  private startFrom(before: Float64Array): void {
    const { problem, corrector } = this;
    corrector.predictConstant(before, Math.min(1.0, problem.rtol / TIGHTEST_TOLERANCE));
    for (let i = 0; i < problem.size; i++) this.lastMove[i] = 0;
    problem.setTime(this.end);
  }

  /**
   * Pseudo-transient continuation (Kelley and Keyes 1998). Past a turning point Newton's method circles where the
   * solution used to be. A damping term on the diagonal makes the unknowns drift to the new one, as if each had a
   * capacitance; it is kept as small as short moves allow.
   */
  private creep(coefficient: number): boolean {
    const { problem } = this;
    let damping = FIRST_DAMPING;
    for (let step = 0; step < MAX_PSEUDO_STEPS && damping > LAST_DAMPING; step++) {
      this.corrector.linearize(coefficient);
      for (let i = 0; i < problem.size; i++) problem.matrix[problem.diagonalEntries[i]] += damping;
      let move = Number.POSITIVE_INFINITY;
      if (problem.solver.factor(problem.matrix)) {
        problem.solver.solve(problem.residuals);
        move = this.largestMove();
      }
      if (!(move <= LARGEST_MOVE)) {
        damping *= 4;
      } else if (move > ROUNDING && this.turnsBack()) {
        // Too little damping would lead back up to an unstable solution, or to the ghost of a lost one.
        damping *= 16;
        for (let i = 0; i < problem.size; i++) this.lastMove[i] = 0;
      } else {
        this.advance(coefficient);
        if (move < 0.5 * LARGEST_MOVE) damping *= 0.5;
      }
    }
    return damping <= LAST_DAMPING;
  }

  private relativeMove(i: i32): number {
    const { residuals, values, rtol, atol } = this.problem;
    return (rtol * residuals[i]) / (rtol * Math.abs(values[i]) + atol[i]);
  }

  private largestMove(): number {
    let largest = 0.0;
    for (let i = 0; i < this.problem.size; i++) largest = Math.max(largest, Math.abs(this.relativeMove(i)));
    return largest;
  }

  private turnsBack(): boolean {
    let agreement = 0.0;
    for (let i = 0; i < this.problem.size; i++) agreement += this.relativeMove(i) * this.lastMove[i];
    return agreement < 0;
  }

  /** Subtracts the solved residuals. */
  private advance(coefficient: number): void {
    const { problem } = this;
    for (let i = 0; i < problem.size; i++) {
      this.lastMove[i] = this.relativeMove(i);
      problem.values[i] -= problem.residuals[i];
      problem.rates[i] -= coefficient * problem.residuals[i];
    }
  }
}

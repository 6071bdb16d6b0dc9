import type { Corrector } from './corrector.ts';
import type { Problem } from './problem.ts';

const MAX_PSEUDO_STEPS = 1500;
const FIRST_DAMPING = 1e3;
const LAST_DAMPING = 1e-14;
/** A pseudo-step may move an unknown by this share of its size and nominal value. */
const LARGEST_MOVE = 0.05;
const ROUNDING = 1e-9;

/**
 * Pseudo-transient continuation (Kelley and Keyes 1998). Past a turning point Newton's method circles where the
 * solution used to be. A damping term on the diagonal makes the unknowns drift to the new one, as if each had a
 * capacitance; it is kept as small as short moves allow.
 */
export class PseudoTransient {
  private readonly lastMove: Float64Array;

  constructor(
    private readonly problem: Problem,
    private readonly corrector: Corrector,
    capacity: i32,
  ) {
    this.lastMove = new Float64Array(capacity);
  }

  /** Moves the corrector's prediction towards the solution. Returns whether it came to rest with the damping gone. */
  run(coefficient: number): boolean {
    const { problem } = this;
    this.forgetLastMove();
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
        this.forgetLastMove();
      } else {
        this.advance(coefficient);
        if (move < 0.5 * LARGEST_MOVE) damping *= 0.5;
      }
    }
    return damping <= LAST_DAMPING;
  }

  private forgetLastMove(): void {
    for (let i = 0; i < this.problem.size; i++) this.lastMove[i] = 0;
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

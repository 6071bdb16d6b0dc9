import { Problem } from '../integrators/problem.ts';

/** Equations that are smooth only between breakpoints and events. */
export abstract class HybridProblem extends Problem {
  /** Just inside the breakpoints on either side of the step, so that it sees only its own side of a jump. */
  earliest: number = Number.NEGATIVE_INFINITY;
  latest: number = Number.POSITIVE_INFINITY;
  guardCount: i32 = 0;

  /** Evaluates the guards from `values` and `rates`. An event is due if the result is positive. */
  abstract largestGuard(): number;

  protected confined(time: number): number {
    if (time > this.latest) return this.latest;
    if (time < this.earliest) return this.earliest;
    return time;
  }
}

import { Problem } from '../integrators/problem.ts';

/** Equations that are smooth only between breakpoints and events. */
export abstract class HybridProblem extends Problem {
  /** Just inside the breakpoints on either side of the step, so that it sees only its own side of a jump. */
  earliest: number = Number.NEGATIVE_INFINITY;
  latest: number = Number.POSITIVE_INFINITY;
  guardCount: i32 = 0;
  /** Whether the residuals may have a kink, a jump or a narrow peak that no breakpoint announces. */
  mayHidePulses: boolean = true;
  /** Whether they may change with time alone. If not, probes at the result rows will do. */
  readsTime: boolean = true;
  /** How many probes cost as much as `rulesOutPulses`, and as `rulesOutEvents`. */
  probesPerBound: number = Number.POSITIVE_INFINITY;
  probesPerGuardBound: number = Number.POSITIVE_INFINITY;

  /** Evaluates the guards from `values` and `rates`. An event is due if the result is positive. */
  abstract largestGuard(): number;
  /** One of those guards. */
  abstract guard(k: i32): number;

  /** Whether it is certain that no guard is positive in this part of the last step. */
  rulesOutEvents(_from: number, _to: number): boolean {
    return false;
  }

  /** Whether it is certain that the residuals are smooth in this part of the last step. */
  rulesOutPulses(_from: number, _to: number): boolean {
    return false;
  }

  protected confined(time: number): number {
    if (time > this.latest) return this.latest;
    if (time < this.earliest) return this.earliest;
    return time;
  }
}

import { endWithin, isBefore, sameInstant } from '@waverelax/waveform/time';
import { breakpointFrom, nextBreakpoint } from './breakpoints.ts';
import { windowOverhead } from './cost-model.ts';
import { SOLVED } from './outcome.ts';
import type { Records } from './records.ts';
import type { Sweeper } from './sweeper.ts';
import { growthWithinCache, WINDOW_REDUCTION, type WindowGoal } from './window-controller.ts';

/** With fewer steps than this for each subsystem that took any, and so few sweeps, a window is idle. */
const IDLE_STEPS = 2.0;
const IDLE_SWEEPS = 3;
const IDLE_GROWTH = 4;

/**
 * Takes a shard that reads no other through window after window. Logic wants windows of a few gate delays, which
 * are far too little work for a task each.
 */
export class LocalWindows {
  /** Of the next window, and of one that begins at a breakpoint after an idle time. */
  length: number = 0;
  wakeLength: number = 0;
  wasIdle: boolean = false;
  /** Of the last `run`: how far it came, and the windows it finished and cut. */
  time: number = 0;
  windows: i32 = 0;
  cuts: i32 = 0;

  constructor(
    private readonly records: Records,
    private readonly sweeper: Sweeper,
    private readonly goal: WindowGoal,
    /** The sum over all windows. */
    private readonly activity: Float64Array,
  ) {}

  /** Goes on until `to`, or until the sweeper's cost passes `budget`. The start records are then those for `time`. */
  run(from: number, to: number, maxSweeps: i32, maxReductions: i32, budget: number): i32 {
    const { sweeper, activity } = this;
    this.time = from;
    this.windows = 0;
    this.cuts = 0;
    for (let cutsInRow = 0; this.time < to && (sweeper.cost < budget || this.windows === 0); ) {
      const { time } = this;
      const wakes = this.wasIdle && this.isBreakpoint(time);
      const end = this.windowEnd(wakes ? Math.min(this.length, this.wakeLength) : this.length, wakes, to);
      const stepsBefore = sweeper.steps;
      const costBefore = sweeper.cost;
      sweeper.beginWindow(time, end);
      const outcome = sweeper.relax(maxSweeps);
      if (outcome !== SOLVED) {
        if (cutsInRow++ >= maxReductions) return outcome;
        this.length = WINDOW_REDUCTION * (end - time);
        this.cuts++;
        continue;
      }

      const stepsSoFar = activity[0];
      const subsystemsSoFar = activity[1];
      sweeper.meter.addTo(activity, sweeper.agenda.awake);
      const steps = activity[0] - stepsSoFar;
      const active = activity[1] - subsystemsSoFar;
      const overhead =
        windowOverhead(sweeper.sources.length + sweeper.agenda.awake.length) / (sweeper.cost - costBefore);
      const sweepsUsed = (1.0 * sweeper.sweeps) / maxSweeps;
      const byWork = this.goal.growth(steps, active, sweeper.steps - stepsBefore, overhead, sweepsUsed);
      const growth = Math.min(byWork, growthWithinCache(sweeper.agenda.awake));
      this.wasIdle = steps <= IDLE_STEPS * active && sweeper.sweeps <= IDLE_SWEEPS;
      this.length = this.wasIdle ? Math.max(this.length, IDLE_GROWTH * (end - time)) : growth * (end - time);
      if (wakes && !this.wasIdle) this.wakeLength = this.length;
      sweeper.finish();
      this.records.advance(sweeper.agenda.awake);
      this.time = end;
      this.windows++;
      cutsInRow = 0;
    }
    return SOLVED;
  }

  /** An idle time ends where a source begins to move, so that what follows gets windows of its own size. */
  private windowEnd(length: number, wakes: boolean, to: number): number {
    const end = endWithin(this.time, length, to);
    if (!this.wasIdle || wakes) return end;
    const breakpoint = this.breakpointAfter(this.time);
    return isBefore(breakpoint, end) ? breakpoint : end;
  }

  private isBreakpoint(time: number): boolean {
    for (let k = 0; k < this.sweeper.sources.length; k++)
      if (sameInstant(time, breakpointFrom(this.sweeper.sources[k], time))) return true;
    return false;
  }

  private breakpointAfter(time: number): number {
    let first = Number.POSITIVE_INFINITY;
    for (let k = 0; k < this.sweeper.sources.length; k++)
      first = Math.min(first, nextBreakpoint(this.sweeper.sources[k], time));
    return first;
  }
}

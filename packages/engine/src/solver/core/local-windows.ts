import { endWithin, isBefore, sameInstant } from '@waverelax/waveform/time';
import { SEGMENT } from '@waverelax/waveform/waveform';
import { breakpointFrom, nextBreakpoint } from './breakpoints.ts';
import { windowOverhead } from './cost-model.ts';
import { SOLVED } from './outcome.ts';
import type { Records } from './records.ts';
import type { Subsystem } from './subsystem.ts';
import type { Sweeper } from './sweeper.ts';
import { STEPS_PER_SUBSYSTEM, WINDOW_REDUCTION, type WindowController, WindowMeasure } from './window-controller.ts';

/** With fewer steps than this for each subsystem that took any, and so few sweeps, a window is idle. */
const IDLE_STEPS = 2.0;
const IDLE_SWEEPS = 3;
/** A megabyte of waveforms. */
const CACHED_SEGMENTS = 16000.0;

/**
 * Takes a shard that reads no other through window after window. Logic wants windows of a few gate delays, which
 * are far too little work for a task each.
 */
export class LocalWindows {
  /** Of the last `run`: how far it came, and the windows it finished and shortened. */
  time: number = 0;
  windows: i32 = 0;
  reductions: i32 = 0;
  private readonly measure: WindowMeasure = new WindowMeasure();

  constructor(
    private readonly records: Records,
    private readonly sweeper: Sweeper,
    readonly controller: WindowController,
    /** The sum over all windows. */
    private readonly activity: Float64Array,
  ) {}

  /** Goes on until `to`, or until the sweeper's cost passes `budget`. The start records are then those for `time`. */
  run(from: number, to: number, maxSweeps: i32, maxReductions: i32, budget: number): i32 {
    const { sweeper, controller } = this;
    this.time = from;
    this.windows = 0;
    this.reductions = 0;
    for (let failuresInRow = 0; this.time < to && (sweeper.cost < budget || this.windows === 0); ) {
      const { time } = this;
      const wakes = controller.wasIdle && this.isBreakpoint(time);
      const end = this.windowEnd(wakes, to);
      const stepsBefore = sweeper.steps;
      const costBefore = sweeper.cost;
      sweeper.beginWindow(time, end);
      const outcome = sweeper.relax(maxSweeps);
      if (outcome !== SOLVED) {
        if (failuresInRow++ >= maxReductions) return outcome;
        controller.length = WINDOW_REDUCTION * (end - time);
        this.reductions++;
        continue;
      }

      controller.accept(end - time, this.measured(stepsBefore, costBefore, maxSweeps, wakes));
      sweeper.finish();
      this.records.advance(sweeper.agenda.awake);
      this.time = end;
      this.windows++;
      failuresInRow = 0;
    }
    return SOLVED;
  }

  /** Of the window that has just converged, which is added to the activity. */
  private measured(stepsBefore: number, costBefore: number, maxSweeps: i32, wakes: boolean): WindowMeasure {
    const { sweeper, activity, measure } = this;
    const { awake } = sweeper.agenda;
    const stepsSoFar = activity[0];
    const subsystemsSoFar = activity[1];
    sweeper.meter.addTo(activity, awake);
    measure.steps = activity[0] - stepsSoFar;
    measure.subsystems = activity[1] - subsystemsSoFar;
    measure.allSteps = sweeper.steps - stepsBefore;
    measure.overhead = windowOverhead(sweeper.sources.length + awake.length) / (sweeper.cost - costBefore);
    measure.sweepsUsed = (1.0 * sweeper.sweeps) / maxSweeps;
    measure.room = roomInCache(awake);
    measure.isIdle = measure.steps <= IDLE_STEPS * measure.subsystems && sweeper.sweeps <= IDLE_SWEEPS;
    measure.isWaking = wakes;
    return measure;
  }

  /** An idle time ends where a source begins to move, so that what follows gets windows of its own size. */
  private windowEnd(wakes: boolean, to: number): number {
    const { length, wakeLength, wasIdle } = this.controller;
    const end = endWithin(this.time, wakes ? Math.min(length, wakeLength) : length, to);
    if (!wasIdle || wakes) return end;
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

/** By what factor a window may grow before its waveforms, which every sweep reads again, outgrow the processor's cache. */
function roomInCache(awake: Subsystem[]): number {
  let segments = 1.0;
  let signals = 0.0;
  for (let s = 0; s < awake.length; s++) {
    const { outputs } = awake[s];
    signals += outputs.length;
    for (let k = 0; k < outputs.length; k++) segments += outputs[k].waveform.length / SEGMENT;
  }
  return Math.max(CACHED_SEGMENTS, STEPS_PER_SUBSYSTEM * signals) / segments;
}

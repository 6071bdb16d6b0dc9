import { stateCapacity } from '@waverelax/numerics/integrators/stepper';
import { grown } from '@waverelax/waveform/buffers';
import { isBefore } from '@waverelax/waveform/time';
import type { Waveform } from '@waverelax/waveform/waveform';
import { breakpointFrom } from './breakpoints.ts';
import type { Configuration } from './configuration.ts';
import { ConvergenceTest } from './convergence-test.ts';
import { solveCost } from './cost-model.ts';
import { SOLVED, STALLED } from './outcome.ts';
import { MOVING, QUIET, RECORD_LENGTH, RECORD_MOTION, RECORD_VALUES, RESTING } from './record.ts';
import { LOG_ENTRY } from './step-log.ts';
import { type Channel, READS_TIME, type Subsystem } from './subsystem.ts';
import type { SubsystemSolver } from './subsystem-solver.ts';

/** A subsystem repeats its last steps if its inputs changed by less than this share of their size. */
const SMALL_CHANGE = 0.05;

/**
 * Relaxes the subsystems of a shard over one window (White 1985, Alg. 4.1), solving only those whose inputs
 * have changed (Alg. 7.5).
 */
export class Sweeper {
  /** The work since `resetCounters`. */
  steps: number = 0;
  evaluations: number = 0;
  cost: number = 0;
  allSweeps: number = 0;
  /** Of the last `relax`: the largest change in each of its sweeps. */
  sweeps: i32 = 0;
  changes: Float64Array = new Float64Array(0);
  /** The packed records for the end of the window, after `finish`. */
  endState: Float64Array = new Float64Array(0);
  endStateLength: i32 = 0;
  private readonly endRecords: Float64Array;
  private from: number = 0;
  private to: number = 0;
  private readonly test: ConvergenceTest;
  private readonly unpublished: Subsystem[] = [];

  constructor(
    private readonly configuration: Configuration,
    private readonly subsystems: Subsystem[],
    private readonly solver: SubsystemSolver,
  ) {
    let length = 0;
    for (let s = 0; s < subsystems.length; s++) {
      subsystems[s].endOffset = length;
      length += RECORD_VALUES + subsystems[s].size + stateCapacity(subsystems[s].size);
    }
    this.endRecords = new Float64Array(length);
    this.test = new ConvergenceTest(configuration.rtol, configuration.span, configuration.worstRate);
  }

  /** The first guess at every waveform is that it stays where it is. */
  beginWindow(from: number, to: number): void {
    const { subsystems, solver } = this;
    const { state } = solver;
    this.from = from;
    this.to = to;
    this.test.beginWindow(to - from);
    solver.beginWindow(from, to);
    for (let s = 0, at = 0; s < subsystems.length; s++, at += state[at + RECORD_LENGTH] as i32) {
      const subsystem = subsystems[s];
      subsystem.startOffset = at;
      const rests = state[at + RECORD_MOTION] === RESTING && !isBefore(breakpointFrom(subsystem, from), to);
      subsystem.urgency = rests ? 0 : 1;
      subsystem.inputChange = 0;
      subsystem.logStart = 0;
      subsystem.logEnd = 0;
      for (let k = 0; k < subsystem.outputs.length; k++) {
        const channel = subsystem.outputs[k];
        this.show(channel, channel.level);
        channel.level.start = from;
        channel.level.level = state[at + RECORD_VALUES + channel.local];
        channel.forget();
      }
    }
  }

  /** Takes the waveform that another shard sent, which is in the channel's `next`. */
  receive(channel: Channel, isFirstRound: boolean): void {
    // Its rate is for the coordinator to judge; having been sent, the change counts at its worst.
    channel.forget();
    const urgency = isFirstRound ? 0 : this.test.urgency(channel, channel.waveform, channel.next);
    this.show(channel, channel.next);
    channel.changedInSweep = 0;
    notifyReaders(channel, urgency);
  }

  resetCounters(): void {
    this.steps = 0;
    this.evaluations = 0;
    this.cost = 0;
    this.allSweeps = 0;
  }

  /** Sweeps until no subsystem is due. */
  relax(maxSweeps: i32): i32 {
    const { subsystems, unpublished } = this;
    this.sweeps = 0;
    unpublished.length = 0;
    for (let first = this.firstDue(); first < subsystems.length; first = this.firstDue()) {
      if (this.sweeps >= maxSweeps) return STALLED;
      let largestChange = 0.0;
      for (let s = first; s < subsystems.length; s++) {
        if (subsystems[s].urgency < 1) continue;
        const outcome = this.solve(subsystems[s]);
        if (outcome !== SOLVED) return outcome;
        if (this.configuration.readsNewest) largestChange = Math.max(largestChange, this.publish(subsystems[s]));
        else unpublished.push(subsystems[s]);
      }
      for (let k = 0; k < unpublished.length; k++)
        largestChange = Math.max(largestChange, this.publish(unpublished[k]));
      unpublished.length = 0;
      this.changes = grown(this.changes, this.sweeps + 1);
      this.changes[this.sweeps++] = largestChange;
      this.allSweeps++;
    }
    return SOLVED;
  }

  /** Packs the records for the end of the window, and samples the subsystems that did not move. */
  finish(): void {
    const { subsystems, solver } = this;
    let at = 0;
    for (let s = 0; s < subsystems.length; s++) {
      const subsystem = subsystems[s];
      const source = subsystem.logEnd > 0 ? this.endRecords : solver.state;
      const offset = subsystem.logEnd > 0 ? subsystem.endOffset : subsystem.startOffset;
      const length = source[offset + RECORD_LENGTH] as i32;
      const state = grown(this.endState, at + length);
      this.endState = state;
      for (let k = 0; k < length; k++) state[at + k] = source[offset + k];
      const motion = state[at + RECORD_MOTION];
      if (motion !== MOVING) solver.trace.sampleConstant(subsystem.sampled, state, at + RECORD_VALUES);
      if (motion === QUIET && this.isUndriven(subsystem)) state[at + RECORD_MOTION] = RESTING;
      at += length;
    }
    this.endStateLength = at;
  }

  /** Exchanges the state at the start of the window with that at its end. */
  swapStates(): void {
    const startState = this.solver.state;
    this.solver.state = this.endState;
    this.endState = startState;
  }

  private isUndriven(subsystem: Subsystem): boolean {
    for (let k = 0; k < subsystem.inputs.length; k++) if (!subsystem.inputs[k].waveform.isConstant) return false;
    return !subsystem.has(READS_TIME) && !isBefore(breakpointFrom(subsystem, this.from), this.to);
  }

  private firstDue(): i32 {
    const { subsystems } = this;
    let s = 0;
    while (s < subsystems.length && subsystems[s].urgency < 1) s++;
    return s;
  }

  private solve(subsystem: Subsystem): i32 {
    const { solver } = this;
    const repeats = subsystem.inputChange * this.configuration.rtol < SMALL_CHANGE;
    solver.follow(subsystem.logStart, repeats ? subsystem.logEnd : 0);
    subsystem.urgency = 0;
    subsystem.inputChange = 0;
    subsystem.logStart = solver.log.length;
    const outcome = solver.solve(subsystem);
    subsystem.logEnd = solver.log.length;
    if (outcome === SOLVED) solver.save(subsystem, this.endRecords);

    const steps = (subsystem.logEnd - subsystem.logStart) / LOG_ENTRY;
    const { evaluations, linearizations } = solver.problem;
    const cost = solveCost(subsystem, steps, evaluations, linearizations);
    subsystem.cost += cost;
    this.cost += cost;
    this.steps += steps;
    this.evaluations += evaluations * subsystem.size;
    return outcome;
  }

  /** Shows a subsystem's new waveforms to their readers. Returns the largest change. */
  private publish(subsystem: Subsystem): number {
    let largestChange = 0.0;
    for (let k = 0; k < subsystem.outputs.length; k++) {
      const channel = subsystem.outputs[k];
      const urgency = this.test.urgency(channel, channel.waveform, channel.next);
      this.show(channel, channel.next);
      notifyReaders(channel, urgency);
      channel.changedInSweep = this.sweeps;
      largestChange = Math.max(largestChange, channel.change);
    }
    return largestChange;
  }

  private show(channel: Channel, waveform: Waveform): void {
    if (channel.waveform !== channel.level) this.solver.trace.recycle(channel.waveform);
    channel.waveform = waveform;
  }
}

/** A reader that has been resting wakes at any movement, since only its own solve can tell what that does to it. */
function notifyReaders(channel: Channel, urgency: number): void {
  const { readers, change, waveform } = channel;
  for (let k = 0; k < readers.length; k++) {
    const reader = readers[k];
    reader.urgency += reader.logEnd === 0 && !waveform.isConstant ? 1 : urgency;
    reader.inputChange += change;
  }
}

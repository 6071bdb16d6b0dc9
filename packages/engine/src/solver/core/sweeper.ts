import { LOG_ENTRY } from '@waverelax/numerics/driver/step-log';
import { grown } from '@waverelax/waveform/buffers';
import { isBefore } from '@waverelax/waveform/time';
import type { Waveform } from '@waverelax/waveform/waveform';
import { ActivityMeter } from './activity.ts';
import { Agenda } from './agenda.ts';
import { breakpointFrom } from './breakpoints.ts';
import type { Configuration } from './configuration.ts';
import { ConvergenceTest } from './convergence-test.ts';
import { solveCost } from './cost-model.ts';
import { SOLVED, STALLED } from './outcome.ts';
import { LATENT, MOVING, QUIET, RECORD_MOTION, RECORD_VALUES } from './record.ts';
import type { Records } from './records.ts';
import { type Channel, HAS_BREAKPOINTS, READS_TIME, type Subsystem } from './subsystem.ts';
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
  /** Of each subsystem, since `load`. */
  readonly costs: Float64Array;
  readonly agenda: Agenda;
  readonly meter: ActivityMeter;
  /** Those with breakpoints of their own, and those with sampled unknowns. */
  readonly sources: Subsystem[] = [];
  private readonly sampled: Subsystem[] = [];
  private from: number = 0;
  private to: number = 0;
  /** Counts the times that new waveforms were shown. */
  private publications: number = 0;
  private readonly test: ConvergenceTest;
  private readonly unpublished: Subsystem[] = [];

  constructor(
    private readonly configuration: Configuration,
    private readonly subsystems: Subsystem[],
    private readonly solver: SubsystemSolver,
    private readonly records: Records,
  ) {
    this.costs = new Float64Array(subsystems.length);
    this.agenda = new Agenda(subsystems);
    this.meter = new ActivityMeter(solver.log);
    this.test = new ConvergenceTest(configuration.rtol, configuration.span, configuration.coupling);
    for (let s = 0; s < subsystems.length; s++) {
      if (subsystems[s].has(HAS_BREAKPOINTS)) this.sources.push(subsystems[s]);
      if (subsystems[s].sampled.length > 0) this.sampled.push(subsystems[s]);
    }
  }

  /** Starts from the packed state of a new task. */
  load(amplification: number): void {
    this.test.amplification = amplification;
    this.solver.gains.reset(amplification);
    this.records.unpack();
    this.costs.fill(0);
    for (let s = 0; s < this.subsystems.length; s++) this.agenda.addChange(this.subsystems[s], 0);
  }

  beginWindow(from: number, to: number): void {
    const { agenda, sources } = this;
    const { awake } = agenda;
    this.from = from;
    this.to = to;
    this.test.beginWindow(to - from);
    this.solver.beginWindow(from, to);
    this.meter.beginWindow(from, to);
    let kept = 0;
    for (let k = 0; k < awake.length; k++) {
      const subsystem = awake[k];
      this.reset(subsystem);
      subsystem.isAwake = this.records.start[subsystem.offset + RECORD_MOTION] !== LATENT;
      if (subsystem.isAwake) awake[kept++] = subsystem;
    }
    awake.length = kept;
    for (let k = 0; k < kept; k++) agenda.addChange(awake[k], 1);
    for (let k = 0; k < sources.length; k++)
      if (isBefore(breakpointFrom(sources[k], from), to)) agenda.addChange(sources[k], 1);
  }

  /** The first guess at every waveform is that it stays where it is. */
  private reset(subsystem: Subsystem): void {
    subsystem.scaledChange = 0;
    subsystem.inputChange = 0;
    subsystem.logStart = 0;
    subsystem.logEnd = 0;
    for (let k = 0; k < subsystem.outputs.length; k++) {
      const channel = subsystem.outputs[k];
      this.show(channel, channel.level);
      channel.level.level = this.records.start[subsystem.offset + RECORD_VALUES + channel.local];
      channel.forget();
    }
  }

  /** Takes the waveform that another shard sent, which is in the channel's `next`. */
  receive(channel: Channel, isFirstRound: boolean): void {
    // Its contraction is for the coordinator to judge; having been sent, the change counts at its worst.
    channel.forget();
    const scaledChange = isFirstRound ? 0 : this.test.scaledChange(channel, channel.waveform, channel.next);
    this.show(channel, channel.next);
    channel.changedInSweep = 0;
    this.publications++;
    this.notifyReaders(channel, scaledChange);
  }

  resetCounters(): void {
    this.steps = 0;
    this.evaluations = 0;
    this.cost = 0;
    this.allSweeps = 0;
  }

  /** Sweeps until no subsystem is due. */
  relax(maxSweeps: i32): i32 {
    const { subsystems, agenda, unpublished } = this;
    this.sweeps = 0;
    unpublished.length = 0;
    for (let first = agenda.nextDue(0); first < subsystems.length; first = agenda.nextDue(0)) {
      if (this.sweeps >= maxSweeps) return STALLED;
      let largestChange = 0.0;
      for (let s = first; s < subsystems.length; s = agenda.nextDue(s + 1)) {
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
    this.meter.measure(agenda.awake);
    return SOLVED;
  }

  /** Makes the quiet subsystems latent whose inputs did not move either, and samples all that did not move. */
  finish(): void {
    const { records, sampled } = this;
    const { awake } = this.agenda;
    for (let k = 0; k < awake.length; k++) {
      const motion = awake[k].offset + RECORD_MOTION;
      if (awake[k].logEnd > 0 && records.end[motion] !== MOVING)
        records.end[motion] = this.isUndriven(awake[k]) ? LATENT : QUIET;
    }
    this.solver.trace.detail.finishWindow(sampled);
    for (let k = 0; k < sampled.length; k++) {
      const { offset } = sampled[k];
      const record = records.latest(sampled[k]);
      if (record[offset + RECORD_MOTION] !== MOVING)
        this.solver.trace.sampleConstant(sampled[k].sampled, record, offset + RECORD_VALUES);
    }
  }

  private isUndriven(subsystem: Subsystem): boolean {
    for (let k = 0; k < subsystem.inputs.length; k++) if (!subsystem.inputs[k].waveform.isConstant) return false;
    return !subsystem.has(READS_TIME) && !isBefore(breakpointFrom(subsystem, this.from), this.to);
  }

  private solve(subsystem: Subsystem): i32 {
    const { solver } = this;
    const repeats = subsystem.inputChange * this.configuration.rtol < SMALL_CHANGE;
    solver.follow(subsystem.logStart, repeats ? subsystem.logEnd : 0);
    subsystem.scaledChange = 0;
    subsystem.inputChange = 0;
    subsystem.logStart = solver.log.length;
    const outcome = solver.solve(subsystem);
    subsystem.logEnd = solver.log.length;
    if (outcome === SOLVED) {
      solver.save(subsystem, this.records.end);
      solver.measureGain(subsystem.logStart);
    }

    const steps = (subsystem.logEnd - subsystem.logStart) / LOG_ENTRY;
    const { evaluations, linearizations } = solver.problem;
    const cost = solveCost(subsystem, steps, evaluations, linearizations);
    this.costs[subsystem.index] += cost;
    this.cost += cost;
    this.steps += steps;
    this.evaluations += evaluations * subsystem.size;
    return outcome;
  }

  /** Shows a subsystem's new waveforms to their readers. Returns the largest change. */
  private publish(subsystem: Subsystem): number {
    let largestChange = 0.0;
    this.publications++;
    for (let k = 0; k < subsystem.outputs.length; k++) {
      const channel = subsystem.outputs[k];
      const scaledChange = this.test.scaledChange(channel, channel.waveform, channel.next);
      this.show(channel, channel.next);
      this.notifyReaders(channel, scaledChange);
      channel.changedInSweep = this.sweeps;
      largestChange = Math.max(largestChange, channel.change);
    }
    return largestChange;
  }

  private show(channel: Channel, waveform: Waveform): void {
    if (channel.waveform !== channel.level) this.solver.trace.pool.giveBack(channel.waveform);
    channel.waveform = waveform;
  }

  /** A reader that has been latent wakes at any movement, since only its own solve can tell what that does to it. */
  private notifyReaders(channel: Channel, scaledChange: number): void {
    const { readers, change, waveform } = channel;
    if (change === 0 && waveform.isConstant) return;
    for (let k = 0; k < readers.length; k++) {
      const reader = readers[k];
      const added = reader.noteChange(this.publications, change, scaledChange);
      this.agenda.addChange(reader, reader.logEnd === 0 && !waveform.isConstant ? 1 : added);
    }
  }
}

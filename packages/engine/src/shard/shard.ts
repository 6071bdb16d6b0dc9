import type { WaverelaxError } from '@waverelax/model';
import { stateCapacity } from '@waverelax/numerics';
import { OutputGrid } from '@waverelax/waveform';
import { ConvergenceTest, notConverged } from '../convergence.ts';
import type { ProgramData } from '../tasks/program.ts';
import { jointStepCost, solveCost } from './cost-model.ts';
import { MOTION, RECORD } from './state.ts';
import { LOG_ENTRY } from './step-log.ts';
import { type Channel, type CompiledShard, compileShard, type Subsystem } from './subsystem.ts';
import { SubsystemSolver } from './subsystem-solver.ts';
import type { Activity, Counters, ShardFailure, ShardResult, ShardTask, SignalWaveform } from './task.ts';

/** A subsystem repeats its last steps if its inputs changed by less than this share of their size. */
const SMALL_CHANGE = 0.02;
const ACTIVITY_PARTS = 16;
const NO_ACTIVITY: Activity = { steps: 0, subsystems: 0, densestSteps: [], jointStepCost: 0 };

/**
 * Relaxes a run of subsystems in one thread's memory (White 1985, Alg. 4.1), solving only those whose inputs
 * have changed (Alg. 7.5).
 */
export class Shard {
  private readonly compiled: CompiledShard;
  private readonly subsystems: readonly Subsystem[];
  private readonly solver: SubsystemSolver;
  private readonly grid: OutputGrid;
  private readonly jointStepCost: number;
  private test: ConvergenceTest;
  private counters: Counters = { steps: 0, evaluations: 0, cost: 0 };
  /** The window whose waveforms are in the channels, and how many of its rounds have been solved. */
  private token = '';
  private roundsSolved = 0;

  // By subsystem
  private readonly startOffsets: Int32Array;
  private readonly endOffsets: Int32Array;
  private readonly endRecords: Float64Array;
  /** It is due for a solve at 1. */
  private readonly urgency: Float64Array;
  private readonly inputChange: Float64Array;
  /** Its last solve's part of the step log; empty if it has not been solved in this window. */
  private readonly logStarts: Int32Array;
  private readonly logEnds: Int32Array;

  constructor(
    private readonly program: ProgramData,
    { first, count, exports }: Pick<ShardTask, 'first' | 'count' | 'exports'>,
  ) {
    const { settings } = program;
    this.compiled = compileShard(program, first, count, exports);
    this.subsystems = this.compiled.subsystems;
    this.solver = new SubsystemSolver(program, this.compiled);
    this.grid = new OutputGrid(settings.recordFrom, settings.stop, settings.interval);
    this.jointStepCost = this.subsystems.reduce((cost, subsystem) => cost + jointStepCost(subsystem), 0);
    this.test = new ConvergenceTest(settings, 0, 0);
    this.startOffsets = new Int32Array(count);
    this.endOffsets = new Int32Array(count + 1);
    for (const [s, { part }] of this.subsystems.entries()) {
      this.endOffsets[s + 1] = this.endOffsets[s] + RECORD.values + part.size + stateCapacity(part.size);
    }
    this.endRecords = new Float64Array(this.endOffsets[count]);
    this.urgency = new Float64Array(count);
    this.inputChange = new Float64Array(count);
    this.logStarts = new Int32Array(count);
    this.logEnds = new Int32Array(count);
  }

  solve(task: ShardTask): ShardResult {
    if (task.token !== this.token || task.rounds.length !== this.roundsSolved + 1) this.beginWindow(task);
    let changes: number[] = [];
    let failure: ShardFailure | undefined;
    while (!failure && this.roundsSolved < task.rounds.length) {
      this.counters = { steps: 0, evaluations: 0, cost: 0 };
      changes = [];
      this.receive(task.rounds[this.roundsSolved++]);
      failure = this.relax(task, changes);
    }
    const { counters } = this;
    if (failure) {
      this.token = '';
      const none = new Float64Array(0);
      return { counters, changes, failure, activity: NO_ACTIVITY, outputs: [], state: none, samples: none };
    }
    const outputs = Array.from(task.exports, (unknown) =>
      (this.compiled.channels.get(unknown) as Channel).waveform.copy(),
    );
    const state = this.finish(task.state);
    return { counters, changes, activity: this.activity(task), outputs, state, samples: this.solver.trace.samples };
  }

  /** The first guess at every waveform is that it stays where it is. */
  private beginWindow({ token, from, to, state }: ShardTask): void {
    const { subsystems, solver } = this;
    this.token = token;
    this.roundsSolved = 0;
    this.test = new ConvergenceTest(this.program.settings, this.program.plan.worstRate, to - from);
    solver.beginWindow(from, to, state, this.grid.timesIn(from, to));
    this.inputChange.fill(0);
    this.logStarts.fill(0);
    this.logEnds.fill(0);
    for (let s = 0, at = 0; s < subsystems.length; s++, at += state[at + RECORD.length]) {
      const { outputs } = subsystems[s];
      this.startOffsets[s] = at;
      this.urgency[s] = state[at + RECORD.motion] === MOTION.resting ? 0 : 1;
      for (let k = 0; k < outputs.length; k++) {
        const channel = outputs[k];
        if (channel.waveform !== channel.level) solver.trace.recycle(channel.waveform);
        channel.waveform = channel.level;
        channel.level.start = from;
        channel.level.level = state[at + RECORD.values + channel.local];
        channel.change = 0;
      }
    }
  }

  private receive(inputs: readonly SignalWaveform[]): void {
    for (const { unknown, waveform } of inputs) {
      // The plan may list an input that the compiled equations turned out not to need.
      const channel = this.compiled.channels.get(unknown);
      if (!channel) continue;
      // Its rate is for the coordinator to judge; having been sent, the change counts at its worst.
      channel.change = 0;
      const urgency = this.roundsSolved > 1 ? this.test.urgency(channel, channel.waveform, waveform) : 0;
      channel.waveform = waveform;
      this.notifyReaders(channel, urgency);
    }
  }

  /** A reader that has been resting wakes at any movement, since only its own solve can tell what that does to it. */
  private notifyReaders({ readers, change, waveform }: Channel, urgency: number): void {
    for (let k = 0; k < readers.length; k++) {
      const reader = readers[k];
      this.urgency[reader] += this.logEnds[reader] === 0 && !waveform.isConstant ? 1 : urgency;
      this.inputChange[reader] += change;
    }
  }

  private relax(task: ShardTask, changes: number[]): ShardFailure | undefined {
    const { subsystems, urgency } = this;
    const { readsNewest } = this.program.plan;
    const unpublished: number[] = [];
    for (let first = this.firstDue(); first < subsystems.length; first = this.firstDue()) {
      if (changes.length >= task.maxSweeps) return this.stalled(task, changes);
      let largestChange = 0;
      for (let s = first; s < subsystems.length; s++) {
        if (urgency[s] < 1) continue;
        const error = this.solveSubsystem(s);
        if (error) return { error: error.toData(), time: this.solver.time, offenders: this.offendersAround(s) };
        if (readsNewest) largestChange = Math.max(largestChange, this.publish(s));
        else unpublished.push(s);
      }
      for (const s of unpublished) largestChange = Math.max(largestChange, this.publish(s));
      unpublished.length = 0;
      changes.push(largestChange);
    }
    return undefined;
  }

  private firstDue(): number {
    let s = 0;
    while (s < this.urgency.length && this.urgency[s] < 1) s++;
    return s;
  }

  private solveSubsystem(s: number): WaverelaxError | undefined {
    const { solver, counters } = this;
    const subsystem = this.subsystems[s];
    const repeats = this.inputChange[s] * this.program.settings.rtol < SMALL_CHANGE;
    solver.follow(repeats ? this.logStarts[s] : 0, repeats ? this.logEnds[s] : 0);
    this.urgency[s] = 0;
    this.inputChange[s] = 0;
    this.logStarts[s] = solver.log.length;
    const error = solver.solve(subsystem, this.startOffsets[s]);
    this.logEnds[s] = solver.log.length;
    if (!error) solver.save(this.startOffsets[s], this.endRecords, this.endOffsets[s]);

    const steps = (this.logEnds[s] - this.logStarts[s]) / LOG_ENTRY;
    const { evaluations, linearizations } = solver.problem;
    counters.steps += steps;
    counters.evaluations += evaluations * subsystem.part.size;
    counters.cost += solveCost(subsystem, steps, evaluations, linearizations);
    return error;
  }

  /** Shows a subsystem's new waveforms to their readers. Returns the largest change. */
  private publish(s: number): number {
    const { outputs } = this.subsystems[s];
    let largestChange = 0;
    for (let k = 0; k < outputs.length; k++) {
      const channel = outputs[k];
      const before = channel.waveform;
      channel.waveform = channel.next;
      this.notifyReaders(channel, this.test.urgency(channel, before, channel.next));
      if (before !== channel.level) this.solver.trace.recycle(before);
      if (channel.change > largestChange) largestChange = channel.change;
    }
    return largestChange;
  }

  private offendersAround(s: number): number[] {
    const { inputs, unknowns } = this.subsystems[s];
    return inputs
      .filter((channel) => !channel.waveform.isConstant)
      .flatMap((channel) => [unknowns[0], channel.unknown]);
  }

  private stalled({ from, to }: ShardTask, changes: readonly number[]): ShardFailure {
    const due = this.subsystems.filter((_, s) => this.urgency[s] >= 1);
    const offenders: number[] = [];
    let worst = due[0].inputs[0];
    for (const { inputs, unknowns } of due) {
      const loudest = inputs.reduce((a, b) => (b.change > a.change ? b : a));
      offenders.push(unknowns[0], loudest.unknown);
      if (loudest.change > worst.change) worst = loudest;
    }
    const error = notConverged(this.program.system.unknowns.names[worst.unknown], worst.change, from, to, changes);
    return { error: error.toData(), time: from, offenders };
  }

  /** Packs the records for the end of the window, and samples the subsystems that did not move. */
  private finish(startState: Float64Array): Float64Array {
    const { subsystems, endRecords, endOffsets, startOffsets, logEnds } = this;
    let length = 0;
    for (let s = 0; s < subsystems.length; s++) {
      length +=
        logEnds[s] > 0 ? endRecords[endOffsets[s] + RECORD.length] : startState[startOffsets[s] + RECORD.length];
    }
    const state = new Float64Array(length);
    for (let s = 0, at = 0; s < subsystems.length; s++) {
      const source = logEnds[s] > 0 ? endRecords : startState;
      const offset = logEnds[s] > 0 ? endOffsets[s] : startOffsets[s];
      const recordLength = source[offset + RECORD.length];
      for (let k = 0; k < recordLength; k++) state[at + k] = source[offset + k];
      const motion = state[at + RECORD.motion];
      if (motion !== MOTION.moving) this.solver.trace.sampleConstant(subsystems[s], state, at + RECORD.values);
      if (motion === MOTION.quiet && isUndriven(subsystems[s])) state[at + RECORD.motion] = MOTION.resting;
      at += recordLength;
    }
    return state;
  }

  private activity({ from, to }: ShardTask): Activity {
    const { entries } = this.solver.log;
    const densestSteps = new Array<number>(ACTIVITY_PARTS).fill(0);
    let steps = 0;
    let subsystems = 0;
    for (let s = 0; s < this.subsystems.length; s++) {
      const end = this.logEnds[s];
      if (end === 0) continue;
      subsystems++;
      steps += (end - this.logStarts[s]) / LOG_ENTRY;
      for (let at = this.logStarts[s], part = -1, inPart = 0; at < end; at += LOG_ENTRY) {
        const next = Math.min(Math.floor((ACTIVITY_PARTS * (entries[at] - from)) / (to - from)), ACTIVITY_PARTS - 1);
        inPart = next === part ? inPart + 1 : 1;
        part = next;
        if (inPart > densestSteps[part]) densestSteps[part] = inPart;
      }
    }
    return { steps, subsystems, densestSteps, jointStepCost: this.jointStepCost };
  }
}

function isUndriven({ part, inputs }: Subsystem): boolean {
  for (let k = 0; k < inputs.length; k++) if (!inputs[k].waveform.isConstant) return false;
  return !part.readsTime;
}

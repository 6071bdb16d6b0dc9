import { WaverelaxError } from '@waverelax/model';
import { isBefore } from '@waverelax/waveform';
import { type Arrangement, exchangesOnce, type Plan, steersSweeps } from '../contracts/plan.ts';
import { reportArrangement, type SavedState, type Setup } from '../contracts/setup.ts';
import type { LocalWindowsRequest, ShardFailure, WindowLengths } from '../contracts/shard-task.ts';
import type { RunContext } from '../dispatch/strategy.ts';
import { TaskWindows } from '../solver/task-windows.ts';
import { fetchStates, recordsOf, type ShardState } from '../worker/held-state.ts';
import { failureAhead, judgeWindow } from './evidence/verdict.ts';
import { exchangePolicyOf } from './exchange/choose-exchange.ts';
import { type Trend, trendOf } from './exchange/first-guess.ts';
import { ShardNetwork } from './network/shard-network.ts';
import { Pipeline } from './pipeline.ts';
import type { Remedy, Steering } from './steering.ts';
import { choosesOwnWindows, longestInPipeline, windowEnd } from './window-ends.ts';
import type { SolvedWindow, WindowOutcome } from './window-outcome.ts';

/** The counted work of a task with local windows, in nanoseconds: enough to repay its travel, and yet prompt. */
const LOCAL_BUDGET = 1e8;
/** The first is short, since it may show that another plan is better. */
const FIRST_LOCAL_BUDGET = 1.5e7;
/** The rows that such a task is given room for, though its budget may stop it long before the last. */
const LOCAL_ROWS = 20_000;
/** Between shards, each plain outer sweep holds about so many inner ones. */
const INNER_SWEEPS = 3;

export interface RelaxationStart {
  readonly network: ShardNetwork;
  /** The length of the first window. */
  readonly window: number;
  /** With the values of all unknowns. By default, the start of the run. */
  readonly point?: { readonly time: number; readonly values: Float64Array };
}

interface SavedFields {
  readonly arrangement: Omit<Arrangement, 'plan'>;
  readonly plan: Omit<Plan, 'partition'>;
  readonly lengths: WindowLengths;
  readonly ends: number[];
  readonly trend?: Trend;
  readonly amplification: number;
  readonly steering: unknown;
}

/** Waveform relaxation, window after window (White 1985). The direct solver is its plan with one subsystem. */
export class Relaxation {
  private time: number;
  private network: ShardNetwork;
  private states: readonly ShardState[];
  private windows: TaskWindows;
  private pipeline?: Pipeline;
  private trend?: Trend;
  /** What the sweeps assume, as the last windows have shown it. */
  private amplification = 1;
  /** The ends of the windows that are planned: the next, and those that a pipeline works ahead on. */
  private ends: number[] = [];

  constructor(
    private readonly setup: Setup,
    private readonly context: RunContext,
    private readonly steering: Steering,
    { network, window, point = { time: setup.settings.start, values: setup.initial } }: RelaxationStart,
  ) {
    this.time = point.time;
    this.network = network;
    this.states = network.freshStates(point.values);
    this.windows = new TaskWindows(network.program, { length: window, wakeLength: window, wasIdle: false });
    steering.begin(network, point.time);
    if (context.resume) this.restore(context.resume.time, context.resume.state);
  }

  /** Of all unknowns, after the last converged window. */
  get values(): Float64Array {
    return this.network.valuesIn(this.states);
  }

  async run(until = this.setup.settings.stop): Promise<void> {
    while (this.time < until) {
      const { network, time: from } = this;
      // A single exchange is one short step, and not worth a journey.
      if (network.ordering.parallelism > 1 && !exchangesOnce(network.arrangement)) {
        await this.context.dispatcher.spreadOut();
      }
      // Local windows would grow unchecked, and a shard that seems converged gives them every reason to.
      const local = choosesOwnWindows(network) && this.amplification === 1 ? this.localWindows() : undefined;
      const to = local
        ? windowEnd(this.setup, from, LOCAL_ROWS * this.setup.settings.interval, until)
        : this.nextEnd(until);
      const outcome = await this.attempt(to, local);
      if (!outcome) continue;
      if (outcome.solution) await this.accept(outcome.solution.localWindows?.reached ?? to, outcome);
      else await this.reject(local ? 0 : to - from, outcome.counters.cost, outcome.failure);
    }
  }

  private localWindows(): LocalWindowsRequest {
    const { lengths } = this.windows;
    const budget = this.time === this.setup.settings.start ? FIRST_LOCAL_BUDGET : LOCAL_BUDGET;
    return { ...lengths, maxReductions: this.steering.reductionsLeft(lengths.length), budget };
  }

  private nextEnd(until: number): number {
    const { network, ends } = this;
    const length = Math.min(this.windows.length, longestInPipeline(network));
    let last = ends.at(-1) ?? this.time;
    while (ends.length <= network.ordering.windowsAhead && last < until) {
      last = windowEnd(this.setup, last, length, until);
      ends.push(last);
    }
    return ends.shift() as number;
  }

  /** Undefined if the sweeps assumed too little, and the window must be planned and swept again. */
  private async attempt(to: number, localWindows?: LocalWindowsRequest): Promise<WindowOutcome | undefined> {
    const { network, time: from, amplification } = this;
    const failure = failureAhead(network, { from, to }, this.states);
    if (failure) return { counters: { steps: 0, evaluations: 0, cost: 0, tasks: 0 }, sweeps: 0, failure };
    const outcome = await this.sweep(to, localWindows);
    const { counters, sweeps, solution } = outcome;
    if (!solution) return outcome;
    const end = solution.localWindows?.reached ?? to;
    const swept = { from, to: end, amplification, gains: solution.gains, endStates: solution.states };
    const verdict = await judgeWindow(network, swept);
    if (verdict.amplification !== amplification || !verdict.stands) this.pipeline?.clear();
    this.amplification = verdict.amplification;
    if (verdict.stands) return outcome;
    this.ends = [];
    return verdict.failure && { counters, sweeps, failure: verdict.failure };
  }

  private async sweep(to: number, localWindows?: LocalWindowsRequest): Promise<WindowOutcome> {
    const { report } = this.setup;
    const { network, time: from, trend, amplification } = this;
    const { maxSweeps, costStride } = this.steering;
    const request = { index: report.windows, from, to, maxSweeps, costStride, trend, amplification, localWindows };
    this.pipeline ??= new Pipeline(network, await exchangePolicyOf(network.arrangement), this.context);
    const outcome = await this.pipeline.solve(request, this.states, this.ends);
    report.sweeps += outcome.sweeps;
    report.steps += outcome.counters.steps;
    report.evaluations += outcome.counters.evaluations;
    return outcome;
  }

  private async accept(to: number, { counters, sweeps, solution }: SolvedWindow): Promise<void> {
    const { network, time: from, states: startStates, context } = this;
    const { activity, samples, localWindows, costs, changes, states: endStates } = solution;
    const shards = network.shards.length;
    const windows = localWindows?.windows ?? 1;
    const innerSweeps = shards > 1 && !steersSweeps(network.arrangement) ? INNER_SWEEPS : 1;
    const sweepsUsed = sweeps / (windows * this.steering.maxSweeps * innerSweeps);
    if (localWindows) {
      this.windows.lengths = localWindows;
      const reason = `Sweeps converged only in shorter windows. Cuts: ${localWindows.reductions} in the next ${windows} windows.`;
      if (localWindows.reductions > 0) context.decide({ kind: 'window', time: from, reason });
    } else {
      this.windows.acceptTasks(to - from, { counters, activity, shards, sweepsUsed });
    }
    this.trend = changes && trendOf(network, to - from, startStates, endStates, changes);
    this.time = to;
    this.states = endStates;

    const span = {
      from,
      to,
      windows,
      sweeps,
      sweepsUsed,
      wasShortened: (localWindows?.reductions ?? 0) > 0,
      cost: counters.cost,
      activity,
      costs,
      startStates,
      endStates,
    };
    const remedy = to < this.setup.settings.stop && this.steering.afterSuccess(span, context.warn);
    if (remedy) await this.apply(remedy);
    // The margin of an active set is made for a window like the last.
    if (this.network.arrangement.hasActiveSet) this.windows.length = Math.min(this.windows.length, to - from);
    await context.commit({ from, to, sweeps, parts: windows, samples, detail: solution.detail }, () => this.save());
  }

  /** @param length 0 if the shard has tried shorter windows by itself. */
  private async reject(length: number, cost: number, failure: ShardFailure): Promise<void> {
    if (exchangesOnce(this.network.arrangement)) throw WaverelaxError.fromData(failure.error);
    this.ends = [];
    await fetchStates(this.states);
    const verdict = await this.steering.afterFailure({ from: this.time, length, values: this.values, cost, failure });
    if ('error' in verdict) return this.giveUp(verdict);
    if (length > 0) this.windows.length = length;
    await this.apply(verdict);
  }

  private async apply({ decision, windowFactor, arrangement }: Remedy): Promise<void> {
    this.context.decide(decision);
    this.windows.length *= windowFactor;
    if (!arrangement) return;
    await fetchStates(this.states);
    const { values, states } = this;
    // Under the same plan the subsystems carry on from their records, which hold the memory of a black box too.
    const program = arrangement.plan === this.network.program.plan ? this.network.program : undefined;
    this.use(new ShardNetwork(this.setup, arrangement, program));
    this.steering.begin(this.network, this.time);
    this.states = program ? this.network.dealStates(states) : this.network.freshStates(values);
  }

  private use(network: ShardNetwork, lengths = this.windows.lengths): void {
    this.network = network;
    this.windows = new TaskWindows(network.program, lengths);
    this.pipeline?.clear();
    this.pipeline = undefined;
    this.trend = undefined;
    // An active set that has moved on has a cut like its last.
    if (!network.arrangement.hasActiveSet) this.amplification = 1;
    this.ends = [];
    reportArrangement(this.setup, network.arrangement);
  }

  /** The rows before a failure are good, and may show its cause, so they are handed on first. */
  private async giveUp(failure: ShardFailure): Promise<never> {
    const { grid } = this.setup;
    const lastRow = grid.timeOf(Math.max(0, grid.rowsBefore(failure.time) - 1));
    const from = this.time;
    const to = (lastRow + failure.time) / 2;
    if (isBefore(from, to) && to < failure.time) {
      const { solution, sweeps = 0 } = (await this.attempt(to)) ?? {};
      if (solution) {
        this.states = solution.states;
        const { samples, detail } = solution;
        await this.context.commit({ from, to, sweeps, samples, detail }, () => this.save());
      }
    }
    throw WaverelaxError.fromData(failure.error);
  }

  private async save(): Promise<SavedState> {
    await fetchStates(this.states);
    const { plan: wholePlan, ...arrangement } = this.network.arrangement;
    const { partition, ...plan } = wholePlan;
    const { ends, trend, amplification } = this;
    const steering = this.steering.save();
    const fields: SavedFields = {
      arrangement,
      plan,
      lengths: this.windows.lengths,
      ends,
      trend,
      amplification,
      steering: steering.fields,
    };
    return {
      fields,
      doubles: [...this.states.map(recordsOf), ...steering.doubles],
      integers: [partition.unknowns, partition.starts],
    };
  }

  private restore(time: number, { fields, doubles, integers: [unknowns, starts] }: SavedState): void {
    const { arrangement, plan, lengths, ends, trend, amplification, steering } = fields as SavedFields;
    const network = new ShardNetwork(this.setup, {
      ...arrangement,
      plan: { ...plan, partition: { unknowns, starts } },
    });
    this.use(network, lengths);
    this.time = time;
    this.ends = ends;
    this.trend = trend;
    this.amplification = amplification;
    this.states = doubles.slice(0, network.shards.length);
    this.steering.begin(network, time, { fields: steering, doubles: doubles.slice(network.shards.length) });
  }
}

import { WaverelaxError } from '@waverelax/model';
import { isBefore } from '@waverelax/waveform';
import { type Arrangement, hasFeedback, type Plan, steersSweeps, subsystemCount } from '../contracts/plan.ts';
import type { SavedState, Setup } from '../contracts/setup.ts';
import type { LocalWindowsRequest, ShardFailure, WindowLengths } from '../contracts/shard-task.ts';
import type { RunContext, Strategy } from '../dispatch/strategy.ts';
import { subsystemCosts } from '../partition/shards.ts';
import { summarize } from '../partition/summary.ts';
import { ActiveSet } from '../policy/active-set.ts';
import { Balancer, type Trial } from '../policy/balancer.ts';
import { blameLoops, settleCoupling } from '../policy/coupling.ts';
import { Fallback, type FallbackState, freshFallback, type Remedy, type Stretch } from '../policy/fallback.ts';
import { firstNetwork } from '../policy/first-shards.ts';
import { ParallelTime } from '../policy/parallel-time.ts';
import { arrange } from '../policy/planner.ts';
import { BDF, RECORD_INTEGRATOR } from '../solver/core/record.ts';
import { fetchStates, recordsOf, type ShardState } from '../worker/held-state.ts';
import { type Trend, trendOf } from './first-guess.ts';
import { canMarch, FIRST_MARCH_BUDGET, MARCH_BUDGET, MARCH_ROWS, march } from './march.ts';
import { Pipeline } from './pipeline.ts';
import { ShardNetwork } from './shard-network.ts';
import { firstWindow, nextWindowFactor, windowEnd } from './window-control.ts';
import type { WindowOutcome, WindowRequest, WindowSolution, WindowWork } from './window-outcome.ts';
import { WindowSweeps } from './window-sweeps.ts';

/** Sweeps before a window counts as failed. A fixed one gets many, as its error may grow for a while before it falls. */
const MAX_SWEEPS = { newest: 30, lagged: 60, fixedWindow: 200 };

/** Waveform relaxation, window after window (White 1985). The direct solver is its plan with one subsystem. */
export async function relaxationStrategy(setup: Setup): Promise<Strategy> {
  const { system, settings, initial, workers, report } = setup;
  const planned = arrange(system, settings, { initial, workers, decisions: report.decisions });
  const { arrangement, describeCoupling } = await settleCoupling(setup, planned);
  const network = firstNetwork(setup, arrangement);
  const window = firstWindow(setup, hasFeedback(arrangement.plan));
  reportArrangement(setup, network.arrangement);
  return {
    parallelism: network.parallelism,
    describe: () => ({
      ...summarize(system, network.arrangement),
      algebraicCoupling: describeCoupling(),
      window,
      predictedGain: new ParallelTime(network).gainFor(subsystemCosts(system, arrangement.plan.partition), workers),
    }),
    run: (context) => new Relaxation(setup, context, network, window).run(),
  };
}

export function reportArrangement({ report }: Setup, { method, plan, bounds }: Arrangement): void {
  report.method = method;
  report.subsystems = subsystemCount(plan.partition);
  report.shards = bounds.length - 1;
}

interface SavedFields extends Omit<Arrangement, 'plan'> {
  readonly plan: Omit<Plan, 'partition'>;
  readonly length: number;
  readonly ladder: FallbackState;
  readonly ends: number[];
  readonly trial: Trial;
  readonly waking: Omit<WindowLengths, 'length'>;
  readonly trend?: Trend;
}

export class Relaxation {
  private time: number;
  private states: readonly ShardState[];
  private ladder: Fallback;
  private balancer: Balancer;
  private readonly zone: ActiveSet;
  private pipeline?: Pipeline;
  private trend?: Trend;
  private waking: SavedFields['waking'];
  /** The ends of the windows that are planned: the next, and those that a pipeline works ahead on. */
  private ends: number[] = [];

  constructor(
    private readonly setup: Setup,
    private readonly context: RunContext,
    private network: ShardNetwork,
    /** Of the next window to be planned. */
    private length: number,
    start = { time: setup.settings.start, values: setup.initial },
  ) {
    this.zone = new ActiveSet(setup);
    this.time = start.time;
    this.waking = { wakeLength: length, wasIdle: false };
    this.states = network.freshStates(start.values);
    this.ladder = new Fallback(setup, freshFallback());
    this.balancer = Balancer.from(setup, network, start.time);
    if (context.resume) this.restore(context.resume.time, context.resume.state);
  }

  /** Of all unknowns, after the last converged window. */
  get values(): Float64Array {
    return this.network.valuesIn(this.states);
  }

  async run(until = this.setup.settings.stop): Promise<void> {
    while (this.time < until) {
      if (this.network.parallelism > 1) await this.context.dispatcher.spreadOut();
      const marches = canMarch(this.network);
      const to = marches
        ? windowEnd(this.setup, this.time, MARCH_ROWS * this.setup.settings.interval, until)
        : this.nextWindowEnd(until);
      const { counters, sweeps, solution, failure: symptom } = await this.attempt(to, marches);
      if (solution) {
        await this.accept(solution.march?.reached ?? to, until, counters, sweeps, solution);
        continue;
      }
      this.ends = [];
      this.ladder.waste(counters);
      await fetchStates(this.states);
      const start = { time: this.time, values: this.values };
      const failure = await blameLoops(this.setup, this.network.arrangement, start, symptom);
      const remedy = this.ladder.afterFailure(
        this.network.arrangement,
        failure,
        this.time,
        marches ? 0 : to - this.time,
      );
      if (!remedy) return this.giveUp(failure);
      if (!marches) this.length = to - this.time;
      await this.apply(remedy);
    }
  }

  private async accept(
    to: number,
    until: number,
    counters: WindowWork,
    sweeps: number,
    solution: WindowSolution,
  ): Promise<void> {
    const { time: from, context } = this;
    const { arrangement, shards } = this.network;
    const { activity, samples, march, costs } = solution;
    const windows = march?.windows ?? 1;
    // Between shards, each plain outer sweep holds a few inner ones.
    const innerSweeps = shards.length > 1 && !steersSweeps(arrangement) ? 3 : 1;
    const sweepsUsed = sweeps / (windows * this.maxSweeps() * innerSweeps);
    if (march) {
      this.length = march.length;
      this.waking = { wakeLength: march.wakeLength, wasIdle: march.wasIdle };
      const reason = `Sweeps converged only in shorter windows. Cuts: ${march.cuts} in the next ${march.windows} windows.`;
      if (march.cuts > 0) context.decide({ kind: 'window', time: from, reason });
    } else {
      this.length =
        (to - from) * nextWindowFactor(this.network.program, { counters, activity, shards: shards.length, sweepsUsed });
    }
    const followsZone = this.zone.appliesTo(arrangement) && this.ladder.state.merges === 0;
    const before = followsZone ? this.values : undefined;
    this.trend = trendOf(this.network, to - from, this.states, solution);
    this.time = to;
    this.states = solution.states;
    const stretch = { from, to, windows, sweepsUsed, cost: counters.cost, activity, costs };
    if (to < this.setup.settings.stop) {
      const remedy = this.ladder.afterSuccess(arrangement, stretch) ?? (before && this.moveZone(stretch, before));
      if (remedy) await this.apply(remedy);
      else if (this.balancer.isActive && to < until) await this.rebalance(stretch, sweeps);
    }
    // A zone's margin is made for a window like the last.
    if (this.network.arrangement.hasActiveSet) this.length = Math.min(this.length, to - from);
    await context.commit({ from, to, sweeps, parts: windows, samples }, () => this.save());
  }

  private moveZone(stretch: Stretch, before: Float64Array): Remedy | undefined {
    const isStiff = recordsOf(this.states[0])[RECORD_INTEGRATOR] === BDF;
    return this.zone.after(this.network.arrangement, { ...stretch, before, after: this.values, isStiff });
  }

  private nextWindowEnd(until: number): number {
    const { network, ends } = this;
    const isPipelined = network.arrangement.method === 'pipelined' && network.shards.length > 1;
    if (isPipelined) this.pipeline ??= new Pipeline(network, this.context);
    const { windowsAhead = 0, longestWindow = this.length } = this.pipeline ?? {};
    for (let last = ends.at(-1) ?? this.time; ends.length <= windowsAhead && last < until; ends.push(last)) {
      last = windowEnd(this.setup, last, Math.min(this.length, longestWindow), until);
    }
    return ends.shift() as number;
  }

  private maxSweeps(): number {
    const { maxSweeps, window } = this.setup.settings;
    const { arrangement } = this.network;
    if (arrangement.diverges && !arrangement.accelerator) return maxSweeps ?? MAX_SWEEPS.newest;
    const adaptive = arrangement.plan.readsNewest && !steersSweeps(arrangement) ? MAX_SWEEPS.newest : MAX_SWEEPS.lagged;
    return maxSweeps ?? (window === undefined ? adaptive : MAX_SWEEPS.fixedWindow) + (arrangement.extraSweeps ?? 0);
  }

  private marchRequest(): LocalWindowsRequest {
    const { length, waking, ladder } = this;
    const budget = this.time === this.setup.settings.start ? FIRST_MARCH_BUDGET : MARCH_BUDGET;
    return { length, ...waking, maxReductions: ladder.cutsLeft(length), budget };
  }

  private async attempt(to: number, marches = false): Promise<WindowOutcome> {
    const { report } = this.setup;
    const { time: from, states, balancer, trend } = this;
    const request = {
      index: report.windows,
      from,
      to,
      maxSweeps: this.maxSweeps(),
      states,
      costStride: balancer.isActive || this.ladder.wantsCosts(this.network.arrangement) ? balancer.stride : 0,
      trend,
    };
    const outcome = await (marches
      ? march(this.network, this.context, request, this.marchRequest())
      : (this.pipeline?.solve(request, this.ends) ?? this.sweep(request)));
    report.sweeps += outcome.sweeps;
    report.steps += outcome.counters.steps;
    report.evaluations += outcome.counters.evaluations;
    return outcome;
  }

  private async sweep(request: WindowRequest): Promise<WindowOutcome> {
    const { network, context } = this;
    if (!steersSweeps(network.arrangement)) return new WindowSweeps(network, context, request).run();
    const { AcceleratedSweeps } = await import('./accelerated-sweeps.ts');
    return new AcceleratedSweeps(network, context, request).run();
  }

  private async apply({ decision, windowFactor, arrangement }: Remedy): Promise<void> {
    this.context.decide(decision);
    this.length *= windowFactor;
    if (!arrangement) return;
    await fetchStates(this.states);
    const { values, states } = this;
    // Under the same plan the subsystems carry on from their records, which hold the memory of a black box too.
    const program = arrangement.plan === this.network.program.plan ? this.network.program : undefined;
    this.use(new ShardNetwork(this.setup, arrangement, program));
    this.states = program ? this.network.dealStates(states) : this.network.freshStates(values);
  }

  private async rebalance({ costs, windows }: Stretch, sweeps: number): Promise<void> {
    const better = this.balancer.afterWindows(costs, sweeps, windows, this.time);
    if (!better) return;
    await fetchStates(this.states);
    this.context.decide(better.decision);
    this.use(better.network);
    this.states = this.network.dealStates(this.states);
  }

  private use(network: ShardNetwork): void {
    this.network = network;
    this.balancer = Balancer.from(this.setup, network, this.time);
    this.pipeline?.clear();
    this.pipeline = undefined;
    this.trend = undefined;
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
      const { solution, sweeps } = await this.attempt(to);
      if (solution) {
        this.states = solution.states;
        await this.context.commit({ from, to, sweeps, samples: solution.samples }, () => this.save());
      }
    }
    throw WaverelaxError.fromData(failure.error);
  }

  private async save(): Promise<SavedState> {
    await fetchStates(this.states);
    const { plan: wholePlan, ...arrangement } = this.network.arrangement;
    const { partition, ...plan } = wholePlan;
    const { length, ends, waking, ladder, balancer } = this;
    const fields: SavedFields = {
      ...arrangement,
      plan,
      length,
      ends,
      waking,
      trend: this.trend,
      ladder: ladder.state,
      trial: balancer.trial,
    };
    return {
      fields,
      doubles: [balancer.costs, ...this.states.map(recordsOf)],
      integers: [partition.unknowns, partition.starts],
    };
  }

  private restore(
    time: number,
    { fields, doubles: [costs, ...states], integers: [unknowns, starts] }: SavedState,
  ): void {
    const { plan, length, ends, waking, trend, ladder, trial, ...arrangement } = fields as SavedFields;
    this.use(new ShardNetwork(this.setup, { ...arrangement, plan: { ...plan, partition: { unknowns, starts } } }));
    this.time = time;
    this.length = length;
    this.ends = ends;
    this.waking = waking;
    this.trend = trend;
    this.states = states;
    this.balancer = new Balancer(this.setup, this.network, trial, costs);
    this.ladder = new Fallback(this.setup, ladder);
  }
}

import { Waveform } from '@waverelax/waveform';
import { notConverged } from '../not-converged.ts';
import { dependenciesOf, targetsOf } from '../plan/dependencies.ts';
import { ConvergenceTest, TrackedSignal } from '../shard/core/convergence-test.ts';
import type { Activity, Counters, ShardFailure, ShardResult, SignalWaveform } from '../shard/task.ts';
import type { ShardNetwork } from './shard-network.ts';
import type { RunContext } from './strategy.ts';

export interface WindowRequest {
  /** Its number in the run, from 0. */
  readonly index: number;
  readonly from: number;
  readonly to: number;
  readonly maxSweeps: number;
  /** For each shard. */
  readonly states: readonly Float64Array[];
}

export interface WindowSolution {
  readonly states: Float64Array[];
  readonly samples: Float64Array;
  readonly activity: Activity;
}

/** Converged or failed: never both. */
export type WindowOutcome = { readonly counters: Counters; readonly sweeps: number } & (
  | { readonly solution: WindowSolution; readonly failure?: undefined }
  | { readonly failure: ShardFailure; readonly solution?: undefined }
);

interface CutSignal extends TrackedSignal {
  waveform: Waveform;
}

interface ShardProgress {
  readonly rounds: SignalWaveform[][];
  /** The inputs that have changed since its last round. */
  readonly changed: Set<number>;
  urgency: number;
  result?: ShardResult;
}

/** Relaxes the shards against each other over one window. Results are taken in the order of the plan, never as they arrive. */
export class WindowSweeps {
  private readonly test: ConvergenceTest;
  private readonly signals = new Map<number, CutSignal>();
  private readonly progress: ShardProgress[];
  private readonly counters: Counters = { steps: 0, evaluations: 0, cost: 0 };
  /** Only names this attempt for the workers' caches; it has no bearing on the results. */
  private readonly token = Math.random().toString(36);
  private sweeps = 0;

  constructor(
    private readonly network: ShardNetwork,
    private readonly context: Pick<RunContext, 'dispatcher' | 'emit'>,
    private readonly request: WindowRequest,
  ) {
    const { system, settings, plan } = network.program;
    this.test = new ConvergenceTest(settings.rtol, settings.stop - settings.start, plan.worstRate);
    this.test.beginWindow(request.to - request.from);
    const values = network.readers.size > 0 ? network.valuesIn(request.states) : [];
    for (const unknown of network.readers.keys()) {
      const atol = settings.atol * system.unknowns.nominal[unknown];
      this.signals.set(
        unknown,
        Object.assign(new TrackedSignal(atol), { waveform: Waveform.constant(request.from, values[unknown]) }),
      );
    }
    this.progress = network.shards.map(({ imports }) => ({ rounds: [], changed: new Set(imports), urgency: 1 }));
  }

  async run(): Promise<WindowOutcome> {
    const { counters } = this;
    const outerChanges: number[] = [];
    while (this.progress.some(({ urgency }) => urgency >= 1)) {
      if (outerChanges.length >= this.request.maxSweeps)
        return { counters, sweeps: this.sweeps, failure: this.stalled(outerChanges) };
      const changes: number[] = [];
      let cutChange = 0;
      for (const stage of this.network.stages) {
        const due = stage.filter((shard) => this.progress[shard].urgency >= 1);
        const results = await Promise.all(due.map((shard) => this.solve(shard, outerChanges.length + 1)));
        for (const result of results) this.count(result, changes);
        const failure = results.find((result) => result.failure)?.failure;
        if (failure) return { counters, sweeps: this.announce(changes), failure };
        for (const [k, shard] of due.entries()) cutChange = Math.max(cutChange, this.publish(shard, results[k]));
      }
      outerChanges.push(cutChange);
      this.announce(changes);
    }
    return { counters, sweeps: this.sweeps, solution: this.solution() };
  }

  private solve(shard: number, sweep: number): Promise<ShardResult> {
    const { network, token } = this;
    const { index, from, to, maxSweeps, states } = this.request;
    const progress = this.progress[shard];
    const inputs = [...progress.changed].map((unknown) => ({
      unknown,
      waveform: (this.signals.get(unknown) as CutSignal).waveform,
    }));
    progress.rounds.push(inputs);
    progress.changed.clear();
    progress.urgency = 0;
    const { first, count, exports } = network.shards[shard];
    const task = { first, count, exports, from, to, maxSweeps, state: states[shard], rounds: progress.rounds, token };
    return this.context.dispatcher.solve(network.program, 'shard', task, {
      window: index,
      sweep,
      shard,
      sticky: progress.rounds.length > 1,
    });
  }

  private count({ counters, changes: ofShard }: ShardResult, changes: number[]): void {
    this.counters.steps += counters.steps;
    this.counters.evaluations += counters.evaluations;
    this.counters.cost += counters.cost;
    for (const [k, change] of ofShard.entries()) changes[k] = Math.max(changes[k] ?? 0, change);
  }

  /** The sweeps that shards make side by side count once. Returns the number so far. */
  private announce(changes: readonly number[]): number {
    for (const change of changes)
      this.context.emit({ type: 'sweep', window: this.request.index, sweep: ++this.sweeps, change });
    return this.sweeps;
  }

  /** Returns the largest change of an output. */
  private publish(shard: number, result: ShardResult): number {
    this.progress[shard].result = result;
    let largestChange = 0;
    for (const [k, unknown] of this.network.shards[shard].exports.entries()) {
      const signal = this.signals.get(unknown) as CutSignal;
      const waveform = result.outputs[k];
      const beganToMove = signal.waveform.isConstant && !waveform.isConstant;
      const lastChange = signal.change;
      const urgency = this.test.urgency(signal, signal.waveform, waveform);
      largestChange = Math.max(largestChange, signal.change);
      if (signal.change === 0) {
        // Its subsystem was not solved again, which says nothing about the rate.
        signal.change = lastChange;
        continue;
      }
      signal.waveform = waveform;
      for (const reader of this.network.readers.get(unknown) as number[]) {
        this.progress[reader].changed.add(unknown);
        this.progress[reader].urgency += beganToMove ? 1 : urgency;
      }
    }
    return largestChange;
  }

  private stalled(changes: readonly number[]): ShardFailure {
    const { from, to } = this.request;
    const { system } = this.network.program;
    const { reads } = dependenciesOf(system);
    const moving = new Set(this.progress.filter(({ urgency }) => urgency >= 1).flatMap(({ changed }) => [...changed]));
    const changeOf = (unknown: number): number => (this.signals.get(unknown) as CutSignal).change;
    const worst = [...moving].reduce((a, b) => (changeOf(b) > changeOf(a) ? b : a));
    const offenders: number[] = [];
    for (let reader = 0; reader < reads.size; reader++) {
      for (const read of targetsOf(reads, reader)) {
        if (moving.has(read) && changeOf(read) >= 0.01 * changeOf(worst)) offenders.push(reader, read);
      }
    }
    return {
      error: notConverged(system.unknowns.names[worst], changeOf(worst), from, to, changes).toData(),
      time: from,
      offenders,
    };
  }

  private solution(): WindowSolution {
    const results = this.progress.map(({ result }) => result as ShardResult);
    const activity = results
      .map((result) => result.activity)
      .reduce((a, b) => ({
        steps: a.steps + b.steps,
        subsystems: a.subsystems + b.subsystems,
        densestSteps: a.densestSteps.map((steps, part) => Math.max(steps, b.densestSteps[part])),
        jointStepCost: a.jointStepCost + b.jointStepCost,
      }));
    const samples = this.network.joinSamples(results.map((result) => result.samples));
    return { states: results.map((result) => result.state), samples, activity };
  }
}

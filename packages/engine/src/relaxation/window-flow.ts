import type { ShardFailure } from '../contracts/shard-task.ts';
import type { Tasks } from '../dispatch/dispatcher.ts';
import type { ConvergenceTest } from '../solver/core/convergence-test.ts';
import type { RoundResult } from '../worker/held-state.ts';
import { CutSignal, convergenceTestFor } from './cut-signal.ts';
import { Lane, type News, type Publication, type Start } from './lane.ts';
import type { ShardFlow } from './ordering.ts';
import type { ShardNetwork } from './shard-network.ts';
import { ShardRounds } from './shard-rounds.ts';
import {
  countResult,
  joinResults,
  noWork,
  stalledWindow,
  type WindowOutcome,
  type WindowRequest,
} from './window-outcome.ts';

const NO_NEWS: Publication['news'] = new Map();

/** What the windows of a pipeline share. */
export interface FlowContext {
  readonly network: ShardNetwork;
  readonly flow: ShardFlow;
  readonly tasks: Tasks;
  /** Called when a task has ended. */
  onProgress(): void;
}

/**
 * The sweeps of one window as a dataflow, with no barrier between them. Each sweep of a shard reads given sweeps of
 * its providers, however far ahead they are, so timing decides when a task runs but never what it is.
 */
export class WindowFlow {
  readonly lanes: readonly Lane[];
  /** What a task threw, if one did. */
  fault?: { readonly thrown: unknown };
  private readonly test: ConvergenceTest;
  /** By sweep from 0: the results by shard, and the largest change of a cut signal. */
  private readonly sweeps: { results: RoundResult[]; cutChange: number }[] = [];
  private readonly rounds: ShardRounds;

  constructor(
    private readonly context: FlowContext,
    readonly request: Omit<WindowRequest, 'states'>,
  ) {
    const { network, flow, tasks } = context;
    this.lanes = network.shards.map(() => new Lane());
    this.test = convergenceTestFor(network.program, request.to - request.from);
    // Where shards wait for each other, sweeping one to convergence on inputs that will change would hold up the rest.
    const singleSweeps = flow.depth > 1 && flow.hasFeedback ? Math.floor(request.maxSweeps / 2) : 0;
    // Without feedback a worker runs too far ahead to have the state that a checkpoint asks for.
    this.rounds = new ShardRounds(network, tasks, request, { singleSweeps, mayHoldStates: flow.hasFeedback });
  }

  /** Starts every task whose inputs are there. `startOf` gives undefined for a shard that cannot begin yet. */
  advance(startOf: (shard: number) => Start | undefined): void {
    for (let hasMoved = true; hasMoved && !this.fault; ) {
      hasMoved = false;
      for (let shard = 0; shard < this.lanes.length; shard++) {
        if (this.lanes[shard].status !== 'waiting' || !this.isReady(shard, startOf)) continue;
        this.sweep(shard);
        hasMoved = true;
      }
    }
  }

  /** After `advance` with every start known: whether nothing more can happen. */
  get hasEnded(): boolean {
    return this.lanes.every(({ status }) => status !== 'running');
  }

  /** Returns the outcome, and the largest change in each sweep. Shards that sweep side by side count once. */
  conclude(): { outcome: WindowOutcome; changes: number[] } {
    const counters = noWork();
    const changes = this.sweeps.flatMap(({ results }) => {
      const ofSweep: number[] = [];
      for (const result of results.flat()) countResult(result, counters, ofSweep);
      return ofSweep;
    });
    const failure = this.failure();
    const sweeps = changes.length;
    if (failure) return { outcome: { counters, sweeps, failure }, changes };
    const results = this.lanes.map(({ result }) => result as RoundResult);
    return { outcome: { counters, sweeps, solution: joinResults(this.context.network, results) }, changes };
  }

  /** The first in the order of the plan, not of arrival. */
  private failure(): ShardFailure | undefined {
    const failed = this.sweeps.flatMap(({ results }) => results.flat()).find(({ failure }) => failure);
    if (failed) return failed.failure;
    const unread = this.lanes.flatMap(({ status, unread }) => (status === 'stalled' ? [...unread.values()] : []));
    if (unread.length === 0) return undefined;
    const moving = new Map(unread.map(({ unknown, change }) => [unknown, change]));
    const changes = this.sweeps.map(({ cutChange }) => cutChange);
    return stalledWindow(this.context.network.program.system, this.request, moving, changes);
  }

  private isReady(shard: number, startOf: (shard: number) => Start | undefined): boolean {
    const { lanes } = this;
    const { sweep } = lanes[shard];
    const providers = this.context.flow.providers[shard];
    for (const { shard: provider, isAwaited } of providers) {
      const needed = isAwaited ? sweep : sweep - 1;
      if (needed > 0 && lanes[provider].publications.length <= needed) return false;
    }
    if (sweep > 1) return true;

    // A start is taken only when it is needed, since the window before may yet take it back.
    const unopened = [shard, ...providers.map((provider) => provider.shard)].filter((some) => !lanes[some].start);
    if (!unopened.every(startOf)) return false;
    for (const some of unopened) this.open(some, startOf(some) as Start);
    return true;
  }

  private open(shard: number, start: Start): void {
    const { network } = this.context;
    const { exports } = network.shards[shard];
    const lane = this.lanes[shard];
    const values = network.cutValues(shard, start.state);
    lane.start = start;
    lane.signals = Array.from(
      exports,
      (unknown, k) => new CutSignal(network.program, unknown, this.request.from, values[k]),
    );
    const guesses = lane.signals.map(({ waveform }, k) => ({
      unknown: exports[k],
      waveform,
      change: 0,
      scaledChange: 0,
    }));
    lane.publications.push({ news: this.byReader(guesses), source: start.source });
  }

  private sweep(shard: number): void {
    const lane = this.lanes[shard];
    const { sweep } = lane;
    const own = lane.publications[sweep - 1];
    const after = [own.source];
    lane.isCalm = true;
    for (const provider of this.context.flow.providers[shard]) {
      const { publications } = this.lanes[provider.shard];
      const latest = publications[provider.isAwaited ? sweep : sweep - 1];
      if (sweep === 1 && provider.isAwaited) lane.read(publications[0].news.get(shard) ?? []);
      lane.read(latest.news.get(shard) ?? []);
      after.push(latest.source);
    }

    const isDue = lane.scaledChange >= 1;
    const isPastLast = sweep > this.request.maxSweeps;
    if (!isDue) lane.publications.push({ news: NO_NEWS, source: own.source });
    if (isPastLast) lane.status = isDue ? 'stalled' : 'done';
    else if (isDue) void this.solve(shard, after);
  }

  private async solve(shard: number, after: readonly (RoundResult | undefined)[]): Promise<void> {
    const lane = this.lanes[shard];
    const inputs = [...lane.unread.values()];
    lane.unread.clear();
    lane.status = 'running';
    lane.isCalm = false;
    try {
      const { state } = lane.start as Start;
      this.publish(shard, await this.rounds.solve(state, inputs, { shard, sweep: lane.sweep, after }));
    } catch (thrown) {
      lane.status = 'failed';
      this.fault ??= { thrown };
    }
    this.context.onProgress();
  }

  private publish(shard: number, result: RoundResult): void {
    const lane = this.lanes[shard];
    while (this.sweeps.length < lane.sweep) this.sweeps.push({ results: [], cutChange: 0 });
    const record = this.sweeps[lane.sweep - 1];
    record.results[shard] = result;
    lane.result = result;
    lane.status = result.failure ? 'failed' : 'waiting';
    if (result.failure) return;

    lane.scaledChange = result.isUnsettled ? 1 : 0;
    const news: News[] = [];
    for (const [k, unknown] of this.context.network.shards[shard].exports.entries()) {
      const signal = lane.signals[k];
      const scaledChange = signal.advance(this.test, result.outputs[k]);
      if (scaledChange === undefined) continue;
      news.push({ unknown, waveform: signal.waveform, change: signal.change, scaledChange });
      record.cutChange = Math.max(record.cutChange, signal.change);
    }
    lane.publications.push({ news: this.byReader(news), source: result });
  }

  private byReader(news: readonly News[]): Map<number, News[]> {
    const byReader = new Map<number, News[]>();
    for (const item of news) {
      for (const reader of this.context.network.readers.get(item.unknown) as number[]) {
        if (!byReader.has(reader)) byReader.set(reader, []);
        byReader.get(reader)?.push(item);
      }
    }
    return byReader;
  }
}

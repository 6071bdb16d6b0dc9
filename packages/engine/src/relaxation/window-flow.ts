import type { ShardFailure } from '../contracts/shard-task.ts';
import type { Tasks } from '../dispatch/dispatcher.ts';
import type { RoundResult } from '../worker/held-state.ts';
import { type Exchange, type ExchangePolicy, NO_UPDATES, type Updates } from './exchange/exchange.ts';
import { Lane, type Start } from './lane.ts';
import type { ShardNetwork } from './network/shard-network.ts';
import { ShardRounds } from './shard-rounds.ts';
import { SweepLog } from './sweep-log.ts';
import { joinResults, stalledWindow, type WindowOutcome, type WindowRequest } from './window-outcome.ts';

/** What the windows in flight share. */
export interface FlowContext {
  readonly network: ShardNetwork;
  readonly exchangePolicy: ExchangePolicy;
  readonly tasks: Tasks;
  /** Called when a task has ended. */
  onProgress(): void;
}

/**
 * The sweeps of one window as a dataflow over (shard, sweep). The network's ordering says which sweep of its providers
 * a shard reads, and the exchange what it sees of that. So timing decides when a task runs, but never what it is.
 */
export class WindowFlow {
  readonly lanes: readonly Lane[];
  /** What a task threw, if one did. */
  fault?: { readonly thrown: unknown };
  private readonly exchange: Exchange;
  private readonly rounds: ShardRounds;
  private readonly log: SweepLog;
  /** By sweep from 0: what the exchange's barrier gave after it. */
  private readonly crossings: Updates[] = [NO_UPDATES];

  constructor(
    private readonly context: FlowContext,
    readonly request: WindowRequest,
  ) {
    const { network, exchangePolicy, tasks } = context;
    this.lanes = network.shards.map(() => new Lane());
    this.exchange = new exchangePolicy(network, request);
    this.rounds = new ShardRounds(network, tasks, request);
    this.log = new SweepLog(this.exchange);
  }

  /** Starts every task whose inputs are there. `startOf` gives undefined for a shard that cannot begin yet. */
  advance(startOf: (shard: number) => Start | undefined): void {
    for (let hasMoved = true; hasMoved && !this.fault; ) {
      this.closeSweep();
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

  /** The changes to report so far. */
  get changes(): readonly number[] {
    return this.log.changesUpTo(this.hasEnded ? this.log.length : this.sweepsEnded);
  }

  /** Once it has ended. */
  outcome(): WindowOutcome {
    const counters = this.log.work;
    const results = this.lanes.map(({ result }) => result as RoundResult);
    const sweeps = Math.max(this.log.length, this.changes.length);
    const failure = this.log.firstFailure() ?? this.stall();
    if (failure) return { counters, sweeps, failure };
    const solution = { ...joinResults(this.context.network, results), changes: this.exchange.barrier?.changes };
    return { counters, sweeps: solution.localWindows?.sweeps ?? sweeps, solution };
  }

  /** By all shards. */
  private get sweepsEnded(): number {
    return this.lanes.reduce((least, lane) => Math.min(least, lane.sweep - 1), Number.POSITIVE_INFINITY);
  }

  /** Does what needs all shards to have ended a sweep. */
  private closeSweep(): void {
    const { sweepsEnded, crossings } = this;
    const { barrier } = this.exchange;
    if (sweepsEnded > this.log.length) {
      // None was due in it, so none can become due.
      for (const lane of this.lanes) lane.status = 'done';
    } else if (barrier && crossings.length <= sweepsEnded) {
      crossings.push(barrier.cross());
    }
  }

  private stall(): ShardFailure | undefined {
    const { system } = this.context.network.program;
    const { barrier } = this.exchange;
    if (barrier)
      return barrier.unconverged && stalledWindow(system, this.request, barrier.unconverged, barrier.changes);
    const unread = this.lanes.flatMap(({ status, unread }) => (status === 'stalled' ? [...unread.values()] : []));
    if (unread.length === 0) return undefined;
    const moving = new Map(unread.map(({ unknown, change }) => [unknown, change]));
    return stalledWindow(system, this.request, moving, this.log.changesAcrossCuts);
  }

  private isReady(shard: number, startOf: (shard: number) => Start | undefined): boolean {
    const { lanes } = this;
    const { sweep } = lanes[shard];
    if (this.exchange.barrier && this.crossings.length < sweep) return false;
    const providers = this.context.network.ordering.providers[shard];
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
    const lane = this.lanes[shard];
    lane.start = start;
    lane.publications.push({ updates: this.exchange.firstGuesses(shard, start.state), source: start.source });
  }

  private sweep(shard: number): void {
    const lane = this.lanes[shard];
    const { sweep } = lane;
    const own = lane.publications[sweep - 1];
    const after = [own.source];
    lane.isCalm = true;
    for (const provider of this.context.network.ordering.providers[shard]) {
      const { publications } = this.lanes[provider.shard];
      const latest = publications[provider.isAwaited ? sweep : sweep - 1];
      if (sweep === 1 && provider.isAwaited) lane.read(publications[0].updates.get(shard));
      lane.read(latest.updates.get(shard));
      after.push(latest.source);
    }
    lane.read(this.crossings[sweep - 1]?.get(shard));

    const isDue = lane.scaledChange >= 1;
    const isPastLast = sweep > this.request.maxSweeps;
    if (!isDue) lane.publications.push({ updates: NO_UPDATES, source: own.source });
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
    const updates = result.failure ? NO_UPDATES : this.exchange.pass(shard, result.outputs);
    this.log.add(lane.sweep, shard, result, updates);
    lane.result = result;
    lane.status = result.failure ? 'failed' : 'waiting';
    lane.scaledChange = result.isUnsettled ? 1 : 0;
    if (!result.failure) lane.publications.push({ updates, source: result });
  }
}

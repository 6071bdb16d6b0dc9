import type { RunContext } from '../dispatch/strategy.ts';
import type { ShardState } from '../worker/held-state.ts';
import type { ExchangePolicy } from './exchange/exchange.ts';
import type { Start } from './lane.ts';
import type { ShardNetwork } from './network/shard-network.ts';
import { ShardRounds } from './shard-rounds.ts';
import { type FlowContext, WindowFlow } from './window-flow.ts';
import type { WindowOutcome, WindowRequest } from './window-outcome.ts';

/**
 * The windows in flight: one, unless the ordering is pipelined (White 1985, Alg. 8.2, with whole windows as its
 * chunks). Then a shard that has come to rest in one window starts on the next while others still sweep. If it is
 * woken after all, the later windows are thrown away and begun again, so the bits are those of one window after another.
 */
export class Pipeline {
  private readonly flowContext: FlowContext;
  /** Oldest first. */
  private windows: WindowFlow[] = [];
  /** Where the oldest window begins, which is certain. */
  private starts: readonly Start[] = [];
  /** Set while the oldest window is being waited for. */
  private onOldestProgress?: (oldest: WindowFlow) => void;

  constructor(
    network: ShardNetwork,
    exchangePolicy: ExchangePolicy,
    private readonly context: Pick<RunContext, 'dispatcher' | 'emit'>,
  ) {
    this.flowContext = { network, exchangePolicy, tasks: context.dispatcher, onProgress: () => this.advance() };
  }

  /** Solves one window from the shards' `states`, and works ahead on those that end at `laterEnds`. */
  async solve(
    request: WindowRequest,
    states: readonly ShardState[],
    laterEnds: readonly number[],
  ): Promise<WindowOutcome> {
    const { network, tasks } = this.flowContext;
    if (this.starts.length === 0) new ShardRounds(network, tasks, request).compileAhead(states);
    if (!states.every((state, shard) => state === this.starts[shard]?.state)) {
      this.starts = states.map((state) => ({ state }));
      this.clear();
    }
    // A lone worker gains nothing by working ahead, and might lose.
    const ends = [request.to, ...(tasks.capacity > 1 ? laterEnds : [])];
    for (const [k, to] of ends.entries()) {
      if (this.windows[k]?.request.to === to) continue;
      const later = { ...request, index: request.index + k, from: ends[k - 1] ?? request.from, to };
      this.windows.splice(k, this.windows.length, new WindowFlow(this.flowContext, later));
    }
    await this.followOldest();
    return this.concludeOldest();
  }

  /** Gives up the windows in flight. Their tasks run out, and start no others. */
  clear(): void {
    this.windows = [];
  }

  /** Reports the sweeps of the oldest window until it has ended. */
  private followOldest(): Promise<void> {
    let reported = 0;
    return new Promise((resolve) => {
      this.onOldestProgress = ({ request, changes, fault, hasEnded }) => {
        while (reported < changes.length) {
          const change = changes[reported++];
          this.context.emit({ type: 'sweep', window: request.index, sweep: reported, change });
        }
        if (!fault && !hasEnded) return;
        this.onOldestProgress = undefined;
        resolve();
      };
      this.advance();
    });
  }

  private concludeOldest(): WindowOutcome {
    const oldest = this.windows.shift() as WindowFlow;
    if (oldest.fault) {
      this.clear();
      throw oldest.fault.thrown;
    }
    const outcome = oldest.outcome();
    if (outcome.failure) this.clear();
    else this.starts = oldest.lanes.map((lane) => lane.end as Start);
    return outcome;
  }

  private advance(): void {
    const { windows } = this;
    for (const [k, window] of windows.entries()) {
      const before = windows[k - 1];
      if (before && !followsOn(window, before)) windows[k] = new WindowFlow(this.flowContext, window.request);
      windows[k].advance((shard) => (before ? before.lanes[shard].end : this.starts[shard]));
    }
    this.onOldestProgress?.(windows[0]);
  }
}

/** Whether every start that a window has taken still stands. */
function followsOn(window: WindowFlow, before: WindowFlow): boolean {
  return window.lanes.every(({ start }, shard) => {
    const { status, result } = before.lanes[shard];
    return !start || (start.source === result && status !== 'running');
  });
}

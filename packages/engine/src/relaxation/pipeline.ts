import type { RunContext } from '../dispatch/strategy.ts';
import { recordsOf } from '../worker/held-state.ts';
import type { Start } from './lane.ts';
import { ShardFlow } from './ordering.ts';
import type { ShardNetwork } from './shard-network.ts';
import { type FlowContext, WindowFlow } from './window-flow.ts';
import type { WindowOutcome, WindowRequest } from './window-outcome.ts';

/** A pipeline without feedback fills and drains once, and each takes as many windows as it is deep. */
const WINDOWS_PER_STAGE = 8;

/**
 * Pipelined waveform relaxation (White 1985, Alg. 8.2), with whole windows as its chunks. A shard that has come to
 * rest in one window starts on the next while others still sweep. If it is woken after all, the later windows are
 * thrown away and begun again, so the bits are those of one window after another.
 */
export class Pipeline {
  /** How many windows must be planned beyond the one that is asked for. */
  readonly windowsAhead: number;
  readonly longestWindow: number;
  private readonly flowContext: FlowContext;
  /** Oldest first. */
  private windows: WindowFlow[] = [];
  /** Where the oldest window begins, which is certain. */
  private starts: readonly Start[] = [];
  private onOldestEnded?: () => void;

  constructor(
    network: ShardNetwork,
    private readonly context: Pick<RunContext, 'dispatcher' | 'emit'>,
  ) {
    const { settings } = network.program;
    const flow = new ShardFlow(network);
    this.flowContext = { network, flow, tasks: context.dispatcher, onProgress: () => this.advance() };
    this.windowsAhead = flow.windowsAhead;
    this.longestWindow = (settings.stop - settings.start) / (flow.hasFeedback ? 1 : WINDOWS_PER_STAGE * flow.depth);
  }

  /** Solves one window, and works ahead on those that end at `laterEnds`. */
  async solve({ states, ...request }: WindowRequest, laterEnds: readonly number[]): Promise<WindowOutcome> {
    if (this.starts.length === 0) this.compileAhead({ states, ...request });
    if (!states.every((state, shard) => state === this.starts[shard]?.state)) {
      this.starts = states.map((state) => ({ state }));
      this.clear();
    }
    // A lone worker gains nothing by working ahead, and might lose.
    const ends = [request.to, ...(this.context.dispatcher.capacity > 1 ? laterEnds : [])];
    for (const [k, to] of ends.entries()) {
      if (this.windows[k]?.request.to === to) continue;
      const later = { ...request, index: request.index + k, from: ends[k - 1] ?? request.from, to };
      this.windows.splice(k, this.windows.length, new WindowFlow(this.flowContext, later));
    }

    await new Promise<void>((resolve) => {
      this.onOldestEnded = resolve;
      this.advance();
    });
    return this.concludeOldest();
  }

  /** Gives up the windows in flight. Their tasks run out, and start no others. */
  clear(): void {
    this.windows = [];
  }

  /** A task with no rounds has a worker compile its shard now, and not only once all before it have done so. */
  private compileAhead({ index, from, to, maxSweeps, states }: WindowRequest): void {
    const { network, flow, tasks } = this.flowContext;
    if (flow.depth === 1 || tasks.capacity <= 1) return;
    for (const [shard, { first, count, exports }] of network.shards.entries()) {
      const task = {
        first,
        count,
        exports,
        from,
        to,
        maxSweeps,
        state: recordsOf(states[shard]),
        rounds: [],
        token: '',
      };
      // Whatever goes wrong here will go wrong again in the first real task.
      tasks.solveRound(network.program, task, { window: index, sweep: 0, shard, after: [] }).catch(() => {});
    }
  }

  private concludeOldest(): WindowOutcome {
    const oldest = this.windows.shift() as WindowFlow;
    if (oldest.fault) {
      this.clear();
      throw oldest.fault.thrown;
    }
    const { outcome, changes } = oldest.conclude();
    if (outcome.failure) this.clear();
    else this.starts = oldest.lanes.map((lane) => lane.end as Start);
    for (const [k, change] of changes.entries()) {
      this.context.emit({ type: 'sweep', window: oldest.request.index, sweep: k + 1, change });
    }
    return outcome;
  }

  private advance(): void {
    const { windows } = this;
    for (const [k, window] of windows.entries()) {
      const before = windows[k - 1];
      if (before && !followsOn(window, before)) windows[k] = new WindowFlow(this.flowContext, window.request);
      windows[k].advance((shard) => (before ? before.lanes[shard].end : this.starts[shard]));
    }
    if (windows[0]?.fault || windows[0]?.hasEnded) this.onOldestEnded?.();
  }
}

/** Whether every start that a window has taken still stands. */
function followsOn(window: WindowFlow, before: WindowFlow): boolean {
  return window.lanes.every(({ start }, shard) => {
    const { status, result } = before.lanes[shard];
    return !start || (start.source === result && status !== 'running');
  });
}

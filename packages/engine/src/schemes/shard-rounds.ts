import type { ShardResult, SignalWaveform } from '../shard/task.ts';
import type { Tasks } from '../tasks/dispatcher.ts';
import type { ShardNetwork } from './shard-network.ts';
import type { WindowRequest } from './window-outcome.ts';

/** Makes the tasks of one attempt at a window. Each holds all inputs of its shard so far, so any worker can solve it. */
export class ShardRounds {
  private readonly rounds: (readonly SignalWaveform[])[][];
  /** Only names this attempt for the workers' caches; it has no bearing on the results. */
  private readonly token = Math.random().toString(36);

  constructor(
    private readonly network: ShardNetwork,
    private readonly dispatcher: Tasks,
    private readonly request: WindowRequest,
  ) {
    this.rounds = network.shards.map(() => []);
  }

  /** @param inputs All in the shard's first round, and then those that have changed. */
  solve(shard: number, inputs: readonly SignalWaveform[], sweep: number): Promise<ShardResult> {
    const { network, token } = this;
    const { index, from, to, maxSweeps, states, wantsCosts } = this.request;
    const { first, count, exports } = network.shards[shard];
    const rounds = this.rounds[shard];
    rounds.push(inputs);
    const task = { first, count, exports, from, to, maxSweeps, state: states[shard], rounds, token, wantsCosts };
    const placement = { window: index, sweep, shard, sticky: rounds.length > 1 };
    return this.dispatcher.solve(network.program, 'shard', task, placement);
  }
}

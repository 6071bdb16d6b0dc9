import { steersSweeps } from '../contracts/plan.ts';
import type { SignalWaveform } from '../contracts/shard-task.ts';
import type { Placement, Tasks } from '../dispatch/dispatcher.ts';
import { debtOf, HeldState, type Round, type RoundResult, type ShardState } from '../worker/held-state.ts';
import type { ShardNetwork } from './network/shard-network.ts';
import type { WindowRequest } from './window-outcome.ts';

/** A state of fewer doubles travels at little cost beside that of its message. */
const SMALLEST_HELD = 8192;
/** A state travels after so many windows, which bounds what the loss of a worker costs. */
const MOST_WINDOWS_HELD = 16;

/** Makes the tasks of one attempt at a window. Each holds all inputs of its shard so far, so any worker can solve it. */
export class ShardRounds {
  private readonly rounds: (readonly SignalWaveform[])[][];
  private readonly keepsState: boolean[] = [];
  /** Only names this attempt for the workers' caches; it has no bearing on the results. */
  private readonly token = Math.random().toString(36);

  constructor(
    private readonly network: ShardNetwork,
    private readonly tasks: Tasks,
    private readonly request: WindowRequest,
  ) {
    this.rounds = network.shards.map(() => []);
  }

  /** @param inputs All in the shard's first round, and then those that have changed. */
  solve(
    state: ShardState,
    inputs: readonly SignalWaveform[],
    { shard, sweep, after }: Pick<Placement, 'shard' | 'sweep' | 'after'>,
  ): Promise<RoundResult> {
    const { network, request } = this;
    const { index, costStride, localWindows, amplification } = request;
    const rounds = this.rounds[shard];
    rounds.push(inputs);
    this.keepsState[shard] ??= this.isWorthHolding(state);
    const task: Round = {
      ...this.idleTask(shard, state),
      rounds,
      token: localWindows ? '' : this.token,
      localWindows,
      amplification,
      singleSweeps: this.singleSweeps,
      wantsCosts: costStride > 0 && index % costStride === 0,
      keepsState: this.keepsState[shard],
    };
    const placement = { window: index, sweep, shard, sticky: rounds.length > 1 };
    return this.tasks.solveRound(
      network.program,
      task,
      network.ordering.isPipelined ? { ...placement, after } : placement,
    );
  }

  /** Has the workers of a pipeline compile their shards now, and not each only once all before it have done so. */
  compileAhead(states: readonly ShardState[]): void {
    const { network, tasks, request } = this;
    if (!network.ordering.isPipelined || network.ordering.depth === 1 || tasks.capacity <= 1) return;
    for (const [shard, state] of states.entries()) {
      const placement = { window: request.index, sweep: 0, shard, after: [] };
      // Whatever goes wrong here will go wrong again in the first real task.
      tasks.solveRound(network.program, this.idleTask(shard, state), placement).catch(() => {});
    }
  }

  private idleTask(shard: number, state: ShardState): Round {
    const { from, to, maxSweeps } = this.request;
    const { first, count, exports } = this.network.shards[shard];
    return { first, count, exports, from, to, maxSweeps, state, rounds: [], token: '' };
  }

  /** Where a pipeline waits, sweeping one shard to convergence on inputs that will change would hold up the rest. */
  private get singleSweeps(): number {
    const { isPipelined, depth, hasFeedback } = this.network.ordering;
    return isPipelined && depth > 1 && hasFeedback ? Math.floor(this.request.maxSweeps / 2) : 0;
  }

  private isWorthHolding(state: ShardState): boolean {
    const { shards, ordering, arrangement, program } = this.network;
    // Accelerators read every state, and a pipeline without feedback is far past the one that a checkpoint asks for.
    const isNeeded = steersSweeps(arrangement) || (ordering.isPipelined && !ordering.hasFeedback);
    if (isNeeded || program.system.blackBoxes || shards.length < 2) return false;
    const isLarge = state instanceof HeldState || state.length >= SMALLEST_HELD;
    // With fewer workers than shards, states must be free to move to whichever worker runs out of work.
    return isLarge && this.tasks.capacity >= shards.length && debtOf(state) < MOST_WINDOWS_HELD - 1;
  }
}

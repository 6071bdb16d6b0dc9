import type { SignalWaveform } from '../contracts/shard-task.ts';
import type { Placement, Tasks } from '../dispatch/dispatcher.ts';
import { debtOf, HeldState, type RoundResult, type ShardState } from '../worker/held-state.ts';
import type { ShardNetwork } from './shard-network.ts';
import { type WindowRequest, wantsCosts } from './window-outcome.ts';

/** A state of fewer doubles travels at little cost beside that of its message. */
const SMALLEST_HELD = 8192;
/** A state travels after so many windows, which bounds what the loss of a worker costs. */
const MOST_WINDOWS_HELD = 16;

export interface RoundRules {
  /** Whether the scheme can do without the states of its shards for a while. */
  readonly mayHoldStates?: boolean;
  /** See `ShardTask`. */
  readonly singleSweeps?: number;
}

/** Makes the tasks of one attempt at a window. Each holds all inputs of its shard so far, so any worker can solve it. */
export class ShardRounds {
  private readonly rounds: (readonly SignalWaveform[])[][];
  private readonly keepsState: boolean[] = [];
  /** Only names this attempt for the workers' caches; it has no bearing on the results. */
  private readonly token = Math.random().toString(36);

  constructor(
    private readonly network: ShardNetwork,
    private readonly tasks: Tasks,
    private readonly request: Omit<WindowRequest, 'states'>,
    private readonly rules: RoundRules = {},
  ) {
    this.rounds = network.shards.map(() => []);
  }

  /** @param inputs All in the shard's first round, and then those that have changed. */
  solve(
    state: ShardState,
    inputs: readonly SignalWaveform[],
    place: Pick<Placement, 'shard' | 'sweep' | 'after'>,
  ): Promise<RoundResult> {
    const { network, tasks, token, request } = this;
    const { index, from, to, maxSweeps } = request;
    const { first, count, exports } = network.shards[place.shard];
    const rounds = this.rounds[place.shard];
    rounds.push(inputs);
    this.keepsState[place.shard] ??= this.isWorthHolding(state);
    const keepsState = this.keepsState[place.shard];
    const manner = { singleSweeps: this.rules.singleSweeps, wantsCosts: wantsCosts(request), keepsState };
    const task = { first, count, exports, from, to, maxSweeps, rounds, token, ...manner };
    const placement = { ...place, window: index, sticky: rounds.length > 1 };
    return tasks.solveRound(network.program, { ...task, state }, placement);
  }

  /** With fewer workers than shards, states must be free to move to whichever worker runs out of work. */
  private isWorthHolding(state: ShardState): boolean {
    const { tasks, network, rules } = this;
    if (!rules.mayHoldStates || network.program.system.blackBoxes || network.shards.length < 2) return false;
    const isLarge = state instanceof HeldState || state.length >= SMALLEST_HELD;
    return isLarge && tasks.capacity >= network.shards.length && debtOf(state) < MOST_WINDOWS_HELD - 1;
  }
}

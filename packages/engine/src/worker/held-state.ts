import type { ShardResult, ShardTask } from '../contracts/shard-task.ts';

/** Names a result by its task. */
export interface ResultName {
  readonly token: string;
  readonly roundCount: number;
}

/**
 * A shard's state that has stayed on its worker. Tasks are pure, so if the worker is lost, the tasks since the last
 * state that did travel can make it again (lineage; Zaharia et al. 2012).
 */
export class HeldState {
  private arrived?: Float64Array;
  private fetching?: Promise<void>;

  constructor(
    readonly name: ResultName,
    /** The values of the shard's exports. */
    readonly cutValues: Float64Array,
    private readonly windowsHeld: number,
    private bring?: () => Promise<Float64Array>,
  ) {}

  /** How many windows would have to be solved again if the worker were lost. */
  get debt(): number {
    return this.arrived ? 0 : this.windowsHeld;
  }

  get records(): Float64Array {
    if (!this.arrived) throw new Error('A state was read that is still on its worker');
    return this.arrived;
  }

  fetch(): Promise<void> {
    this.fetching ??= this.bring?.().then((records) => {
      this.arrived = records;
      // This lets go of the lineage.
      this.bring = undefined;
    });
    return this.fetching as Promise<void>;
  }
}

export type ShardState = Float64Array | HeldState;
/** A task and a result as a scheme sees them. */
export type Round = ShardTask<ShardState>;
export type RoundResult = ShardResult<ShardState>;

/** A held state must have been fetched. */
export const recordsOf = (state: ShardState): Float64Array => (state instanceof HeldState ? state.records : state);
export const withRecords = (round: Round): ShardTask => ({ ...round, state: recordsOf(round.state) });
export const debtOf = (state: ShardState): number => (state instanceof HeldState ? state.debt : 0);

export async function fetchStates(states: readonly ShardState[]): Promise<void> {
  await Promise.all(states.map((state) => state instanceof HeldState && state.fetch()));
}

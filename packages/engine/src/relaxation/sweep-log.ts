import { addCounters, type ShardFailure, type Work } from '../contracts/shard-task.ts';
import type { RoundResult } from '../worker/held-state.ts';
import type { Exchange, Updates } from './exchange/exchange.ts';

/** The books of one window's sweeps. They are read in the order of the plan, never in that of arrival. */
export class SweepLog {
  /** The largest change of a signal that crosses a cut, in each sweep. */
  readonly changesAcrossCuts: number[] = [];
  /** By sweep, and then by shard. A shard that was not due leaves a hole. */
  private readonly results: RoundResult[][] = [];
  private readonly reported: number[] = [];
  private sweepsReported = 0;

  constructor(private readonly exchange: Exchange) {}

  /** The last sweep in which a shard was solved. */
  get length(): number {
    return this.results.length;
  }

  get work(): Work {
    const results = this.results.flat();
    const work = { steps: 0, evaluations: 0, cost: 0, tasks: results.length };
    for (const { counters } of results) addCounters(work, counters);
    return work;
  }

  add(sweep: number, shard: number, result: RoundResult, updates: Updates): void {
    while (this.length < sweep) {
      this.results.push([]);
      this.changesAcrossCuts.push(0);
    }
    this.results[sweep - 1][shard] = result;
    for (const some of updates.values()) {
      const largest = some.reduce((most, { change }) => Math.max(most, change), this.changesAcrossCuts[sweep - 1]);
      this.changesAcrossCuts[sweep - 1] = largest;
    }
  }

  firstFailure(): ShardFailure | undefined {
    return this.results.flat().find(({ failure }) => failure)?.failure;
  }

  /** The changes to report for sweeps that have ended. Those that shards make side by side count once. */
  changesUpTo(sweep: number): readonly number[] {
    while (this.sweepsReported < Math.min(sweep, this.length)) {
      const withinShards: number[] = [];
      for (const { changes } of this.results[this.sweepsReported++].flat()) {
        for (const [k, change] of changes.entries()) withinShards[k] = Math.max(withinShards[k] ?? 0, change);
      }
      this.reported.push(...this.exchange.changesIn(this.sweepsReported, withinShards));
    }
    return this.reported;
  }
}

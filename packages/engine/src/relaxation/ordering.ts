import { driversOf } from '../partition/automatic-partition.ts';
import { quotient, targetsOf } from '../partition/dependencies.ts';
import type { ShardNetwork } from './shard-network.ts';

/** With feedback a window keeps its first shards busy for several sweeps, so few windows overlap. */
const WINDOWS_AHEAD_WITH_FEEDBACK = 2;
/** Bounds the memory of the windows in flight. */
const MOST_WINDOWS_AHEAD = 32;

export interface Provider {
  readonly shard: number;
  /** Whether the reader waits for its waveforms of the same sweep, rather than take those of the last. */
  readonly isAwaited: boolean;
}

/**
 * Who waits for whom in a pipeline. A shard waits where a signal flows one way, since any older waveform would be
 * useless to it. Neighbours that drive each other run side by side instead, as in White's mixed scheme,
 * unless the user has given the order, on which convergence may depend.
 */
export class ShardFlow {
  /** For each shard, those whose waveforms it reads. */
  readonly providers: readonly (readonly Provider[])[];
  /** The most shards that wait for each other in a row. */
  readonly depth: number;
  readonly hasFeedback: boolean;

  constructor({ program, shards, shardOf }: ShardNetwork) {
    const drivers = quotient(driversOf(program.system), shardOf, shards.length);
    const drives = (driver: number, driven: number): boolean => targetsOf(drivers, driven).includes(driver);
    const isOrderGiven = Array.isArray(program.settings.partition);
    this.providers = shards.map(({ imports }, reader) =>
      Array.from(new Set(imports.map((unknown) => shardOf[unknown])), (shard) => ({
        shard,
        isAwaited: shard < reader && (isOrderGiven || (drives(shard, reader) && !drives(reader, shard))),
      })),
    );
    const ones = shards.map(() => 1);
    this.depth = Math.max(...this.finishingTimes(ones));
    this.hasFeedback = this.providers.some((providers) => providers.some(({ isAwaited }) => !isAwaited));
  }

  /** How many windows may be in flight after the oldest. */
  get windowsAhead(): number {
    return Math.min(this.depth, this.hasFeedback ? WINDOWS_AHEAD_WITH_FEEDBACK : MOST_WINDOWS_AHEAD);
  }

  /** The time that a full pipeline takes for this work of each shard: that of the slowest shard, or feedback loop. */
  period(work: readonly number[]): number {
    let period = Math.max(...work);
    for (const [reader, providers] of this.providers.entries()) {
      const later = providers.filter(({ shard }) => shard > reader);
      if (later.length === 0 || this.depth === 1) continue;
      const times = this.finishingTimes(work, reader);
      for (const { shard } of later) period = Math.max(period, times[shard]);
    }
    return period;
  }

  /** When each shard ends a sweep. With an `origin`, only those that wait for it count. */
  private finishingTimes(work: readonly number[], origin?: number): number[] {
    const times: number[] = [];
    for (const [reader, providers] of this.providers.entries()) {
      let start = origin === undefined || origin === reader ? 0 : Number.NEGATIVE_INFINITY;
      for (const { shard, isAwaited } of providers) if (isAwaited) start = Math.max(start, times[shard]);
      times.push(start + work[reader]);
    }
    return times;
  }
}

import type { ProgramData } from '../../contracts/program.ts';
import { driversOf } from '../../partition/automatic-partition.ts';
import { quotient, targetsOf } from '../../partition/dependencies.ts';
import type { ShardLayout } from '../../partition/shards.ts';

/** The schemes in which no shard waits for another within a sweep. */
const SIDE_BY_SIDE = ['jacobi', 'mixed', 'exchange-once'];
/** With feedback a window keeps its first shards busy for several sweeps, so few windows overlap. */
const WINDOWS_AHEAD_WITH_FEEDBACK = 2;
/** Bounds the memory of the windows in flight. */
const MOST_WINDOWS_AHEAD = 32;

export interface Provider {
  readonly shard: number;
  /** Whether the reader waits for its waveforms of the same sweep, rather than take those of the last. */
  readonly isAwaited: boolean;
}

type Waits = (reader: number, provider: number) => boolean;

const never: Waits = () => false;
const forEarlier: Waits = (reader, provider) => provider < reader;

/**
 * In a pipeline a shard waits where a signal flows one way, since any older waveform would be useless to it.
 * Neighbours that drive each other run side by side instead, as in White's (1985) mixed scheme, unless the user has
 * given the order, on which convergence may depend.
 */
function forDrivers({ system, settings }: ProgramData, shardOf: Int32Array, count: number): Waits {
  if (Array.isArray(settings.partition)) return forEarlier;
  const drivers = quotient(driversOf(system), shardOf, count);
  const drives = (driver: number, driven: number): boolean => targetsOf(drivers, driven).includes(driver);
  return (reader, provider) => provider < reader && drives(provider, reader) && !drives(reader, provider);
}

/** Who waits for whom: all that tells Jacobi, Gauss-Seidel and pipelined sweeps between shards apart. */
export class Ordering {
  /** Whether a shard may begin a window while others are still in the one before. */
  readonly isPipelined: boolean;
  /** For each shard, those whose waveforms it reads. */
  readonly providers: readonly (readonly Provider[])[];
  /** The shards of one stage wait only for those of earlier stages. */
  readonly stages: number[][] = [];
  readonly hasFeedback: boolean;

  constructor(method: string, program: ProgramData, shards: readonly ShardLayout[], shardOf: Int32Array) {
    this.isPipelined = method === 'pipelined' && shards.length > 1;
    let waits = SIDE_BY_SIDE.includes(method) ? never : forEarlier;
    if (this.isPipelined) waits = forDrivers(program, shardOf, shards.length);
    this.providers = shards.map(({ imports }, reader) => {
      const providers = new Set(imports.map((unknown) => shardOf[unknown]));
      return Array.from(providers, (shard) => ({ shard, isAwaited: waits(reader, shard) }));
    });
    for (const [shard, place] of this.finishingTimes(shards.map(() => 1)).entries()) {
      this.stages[place - 1] ??= [];
      this.stages[place - 1].push(shard);
    }
    this.hasFeedback = this.providers.some((providers) => providers.some(({ isAwaited }) => !isAwaited));
  }

  /** The most shards that wait for each other in a row. */
  get depth(): number {
    return this.stages.length;
  }

  /** How many shards can run at once. */
  get parallelism(): number {
    return this.isPipelined ? this.providers.length : Math.max(...this.stages.map((stage) => stage.length));
  }

  /** How many windows may be in flight after the oldest. */
  get windowsAhead(): number {
    if (!this.isPipelined) return 0;
    return Math.min(this.depth, this.hasFeedback ? WINDOWS_AHEAD_WITH_FEEDBACK : MOST_WINDOWS_AHEAD);
  }

  /** Whether one shard reads another's waveforms of the last sweep. */
  lags(reader: number, provider: number): boolean {
    if (reader === provider) return false;
    return this.providers[reader].some(({ shard, isAwaited }) => shard === provider && !isAwaited);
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

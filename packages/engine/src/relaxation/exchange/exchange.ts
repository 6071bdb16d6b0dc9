import type { Waveform } from '@waverelax/waveform';
import type { SignalWaveform } from '../../contracts/shard-task.ts';
import type { ShardState } from '../../worker/held-state.ts';
import type { ShardNetwork } from '../network/shard-network.ts';
import type { Trend } from './first-guess.ts';

/** A new waveform of a signal, with its change in tolerances. A reader is due once the scaled changes add up to 1. */
export interface Update extends SignalWaveform {
  readonly change: number;
  readonly scaledChange: number;
}

/** By the shard that reads them. */
export type Updates = ReadonlyMap<number, readonly Update[]>;

export const NO_UPDATES: Updates = new Map();

/** What the shards see of each other's waveforms in the sweeps of one window. */
export interface Exchange {
  /** What readers take for a shard's exports until it has been solved. */
  firstGuesses(shard: number, start: ShardState): Updates;
  /** What readers get of a shard's outputs. */
  pass(shard: number, outputs: readonly Waveform[]): Updates;
  /** The changes that stand for a sweep in the report, given those of the sweeps within its shards. */
  changesIn(sweep: number, withinShards: readonly number[]): readonly number[];
  /** If there is one, no shard begins a sweep before all have ended the last. */
  readonly barrier?: Barrier;
}

export interface Barrier {
  /** Takes in a whole sweep, and returns the inputs of the next. */
  cross(): Updates;
  /** The largest residual of each sweep so far, in tolerances. */
  readonly changes: readonly number[];
  /** The residual of each signal, until the sweeps have converged. */
  readonly unconverged?: ReadonlyMap<number, number>;
}

export interface ExchangeWindow {
  readonly from: number;
  readonly to: number;
  /** How many times its last change a waveform is taken to be off, at least. */
  readonly amplification: number;
  readonly trend?: Trend;
}

export type ExchangePolicy = new (network: ShardNetwork, window: ExchangeWindow) => Exchange;

/** An update that its reader must take notice of. */
export const binding = (unknown: number, waveform: Waveform): Update => ({
  unknown,
  waveform,
  change: 0,
  scaledChange: 1,
});

export function byReader(
  { readers }: ShardNetwork,
  updates: readonly Update[],
  isFor: (unknown: number, reader: number) => boolean = () => true,
): Updates {
  const sorted = new Map<number, Update[]>();
  for (const update of updates) {
    for (const reader of readers.get(update.unknown) as number[]) {
      if (!isFor(update.unknown, reader)) continue;
      if (!sorted.has(reader)) sorted.set(reader, []);
      sorted.get(reader)?.push(update);
    }
  }
  return sorted;
}

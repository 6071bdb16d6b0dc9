import type { SubsystemOptions } from './options.ts';

/** The unknowns, cut into subsystems. Subsystem s holds `unknowns[starts[s]]` up to `unknowns[starts[s + 1]]`. */
export interface Partition {
  readonly unknowns: Int32Array;
  readonly starts: Int32Array;
}

export type SubsystemSettings = Omit<SubsystemOptions, 'names'>;

/** All that decides the bits of a relaxation, besides the model and the settings. */
export interface Plan {
  /** In sweep order. */
  readonly partition: Partition;
  /** Whether a subsystem reads the newest waveforms of its shard (Gauss-Seidel) or those of the last sweep (Jacobi). */
  readonly readsNewest: boolean;
  /** Whether a sweep takes one Newton step for each subsystem's waveforms, in place of solving it. */
  readonly linearizes?: boolean;
  /** The slowest contraction to reckon with while a waveform has not yet shown its own. */
  readonly worstRate: number;
  /** The factor on the run's tolerances to which subsystems and sweeps are held. Default 1. */
  readonly tightening?: number;
  /** The user's settings for single subsystems, by position. */
  readonly overrides: Readonly<Record<number, SubsystemSettings>>;
}

export const subsystemCount = (partition: Partition): number => partition.starts.length - 1;

export function membersOf({ unknowns, starts }: Partition, subsystem: number): Int32Array {
  return unknowns.subarray(starts[subsystem], starts[subsystem + 1]);
}

/** The subsystem of each unknown. */
export function ownersOf({ unknowns, starts }: Partition): Int32Array {
  const owners = new Int32Array(unknowns.length);
  for (let subsystem = 0; subsystem < starts.length - 1; subsystem++) {
    for (let k = starts[subsystem]; k < starts[subsystem + 1]; k++) owners[unknowns[k]] = subsystem;
  }
  return owners;
}

/** The inverse of `ownersOf`. Every subsystem up to `count` must own something. */
export function partitionByOwner(owners: Int32Array, count: number): Partition {
  const starts = new Int32Array(count + 1);
  for (let i = 0; i < owners.length; i++) starts[owners[i] + 1]++;
  for (let subsystem = 0; subsystem < count; subsystem++) starts[subsystem + 1] += starts[subsystem];
  const next = starts.slice();
  const unknowns = new Int32Array(owners.length);
  for (let i = 0; i < owners.length; i++) unknowns[next[owners[i]]++] = i;
  return { unknowns, starts };
}

export function directPlan(size: number): Plan {
  return { partition: partitionByOwner(new Int32Array(size), 1), readsNewest: true, worstRate: 0, overrides: {} };
}

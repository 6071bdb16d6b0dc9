import type { System } from '@waverelax/model';
import type { Accelerator, SubsystemOptions } from '@waverelax/options';
import { Coupling } from './coupling.ts';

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
  readonly coupling: Coupling;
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
  return {
    partition: partitionByOwner(new Int32Array(size), 1),
    readsNewest: true,
    coupling: Coupling.OneWay,
    overrides: {},
  };
}

/** A plan with its cut into shards. */
export interface Arrangement {
  readonly method: string;
  readonly plan: Plan;
  /** The first subsystem of each shard, and then the end. */
  readonly bounds: readonly number[];
  /** Whether its first subsystem is the active set of a tightly coupled model, and its second all the rest. */
  readonly hasActiveSet?: boolean;
  /** What speeds up the sweeps between its shards. */
  readonly accelerator?: Accelerator;
  /** The algebraic unknowns of loops that it cuts, if their waveforms are smoothed between shards. */
  readonly smoothed?: readonly number[];
  /** The sweeps that its algebraic loops add to those that a window is allowed, however short it is. */
  readonly extraSweeps?: number;
  /** Whether plain sweeps diverge across one of them, so that further sweeps only take ever more steps. */
  readonly diverges?: boolean;
}

/** Whether each sweep between shards begins from waveforms made for it, and not just from the last ones. */
export const steersSweeps = ({ accelerator, smoothed }: Arrangement): boolean => Boolean(accelerator ?? smoothed);

/** Whether the shards are solved once in each window, on inputs that are held. */
export const exchangesOnce = ({ method }: Arrangement): boolean => method === 'exchange-once';

export const directArrangement = (system: System): Arrangement => ({
  method: 'direct',
  plan: directPlan(system.equations.size),
  bounds: [0, 1],
});

export const hasFeedback = ({ coupling }: Plan): boolean => coupling !== Coupling.OneWay;

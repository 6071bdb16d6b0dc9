// How the choices of a policy reach a relaxation, which makes none of its own.
import type { Arrangement } from '../contracts/plan.ts';
import type { Decision } from '../contracts/report.ts';
import type { SavedState } from '../contracts/setup.ts';
import type { Activity, ShardFailure } from '../contracts/shard-task.ts';
import type { ShardState } from '../worker/held-state.ts';
import type { ShardNetwork } from './network/shard-network.ts';

/** Windows that have converged: one, or the local windows of one task. */
export interface ConvergedSpan {
  readonly from: number;
  readonly to: number;
  readonly windows: number;
  readonly sweeps: number;
  /** The share of the allowed sweeps that they took on average. */
  readonly sweepsUsed: number;
  /** Whether the shard had to shorten any of its local windows. */
  readonly wasShortened: boolean;
  readonly cost: number;
  readonly activity: Activity;
  /** For each shard: the counted work of its subsystems if it was asked for, and its states at either end. */
  readonly costs: readonly Float64Array[];
  readonly startStates: readonly ShardState[];
  readonly endStates: readonly ShardState[];
}

export interface FailedWindow {
  readonly from: number;
  /** 0 if it has been shortened as far as it may be. */
  readonly length: number;
  /** Of all unknowns at `from`. */
  readonly values: Float64Array;
  readonly cost: number;
  readonly failure: ShardFailure;
}

/** What to do next. A new arrangement starts from the values at the end of the last converged window. */
export interface Remedy {
  readonly decision: Decision;
  readonly windowFactor: number;
  readonly arrangement?: Arrangement;
}

export type SavedSteering = Pick<SavedState, 'fields' | 'doubles'>;

export interface Steering {
  /** All that follows is about this network. */
  begin(network: ShardNetwork, time: number, saved?: SavedSteering): void;
  /** Before a window counts as failed. */
  readonly maxSweeps: number;
  /** The work of each subsystem is wanted of every so-manyth window; 0 for none. */
  readonly costStride: number;
  /** How often a window of this length may be shortened before something else must be tried. */
  reductionsLeft(length: number): number;
  /** A remedy, or else the failure that ends the run. */
  afterFailure(window: FailedWindow): Promise<Remedy | ShardFailure>;
  afterSuccess(span: ConvergedSpan, warn: (warning: string) => void): Remedy | undefined;
  save(): SavedSteering;
}

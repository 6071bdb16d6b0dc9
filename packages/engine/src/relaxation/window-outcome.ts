import type { System } from '@waverelax/model';
import { notConverged } from '../contracts/not-converged.ts';
import type { Activity, Counters, LocalWindowsResult, ShardFailure } from '../contracts/shard-task.ts';
import { dependenciesOf, targetsOf } from '../partition/dependencies.ts';
import type { RoundResult, ShardState } from '../worker/held-state.ts';
import type { Trend } from './first-guess.ts';
import type { ShardNetwork } from './shard-network.ts';

export interface WindowRequest {
  /** Its number in the run, from 0. */
  readonly index: number;
  readonly from: number;
  readonly to: number;
  readonly maxSweeps: number;
  /** For each shard. */
  readonly states: readonly ShardState[];
  /** The work of each subsystem is wanted of every so-manyth window; 0 for none. */
  readonly costStride: number;
  readonly trend?: Trend;
}

export function wantsCosts({ index, costStride }: Pick<WindowRequest, 'index' | 'costStride'>): boolean {
  return costStride > 0 && index % costStride === 0;
}

export interface WindowSolution {
  readonly states: ShardState[];
  readonly samples: Float64Array;
  readonly activity: Activity;
  /** For each shard, the counted work of its subsystems, if the request asked for it. */
  readonly costs: readonly Float64Array[];
  /** The largest change in each sweep between shards, if the next window is to begin from this one's trend. */
  readonly changes?: readonly number[];
  /** If the window was really many, and may end early. */
  readonly march?: LocalWindowsResult;
}

export interface WindowWork extends Counters {
  tasks: number;
}

export const noWork = (): WindowWork => ({ steps: 0, evaluations: 0, cost: 0, tasks: 0 });

/** Converged or failed: never both. */
export type WindowOutcome = { readonly counters: WindowWork; readonly sweeps: number } & (
  | { readonly solution: WindowSolution; readonly failure?: undefined }
  | { readonly failure: ShardFailure; readonly solution?: undefined }
);

export function addCounters(total: Counters, { steps, evaluations, cost }: Counters): void {
  total.steps += steps;
  total.evaluations += evaluations;
  total.cost += cost;
}

/** Adds a task's work to `total`, and its changes to those of the shards that swept beside it. */
export function countResult({ counters, changes: ofShard }: RoundResult, total: WindowWork, changes: number[]): void {
  addCounters(total, counters);
  total.tasks++;
  for (const [k, change] of ofShard.entries()) changes[k] = Math.max(changes[k] ?? 0, change);
}

/** @param results The last of each shard. */
export function joinResults(network: ShardNetwork, results: readonly RoundResult[]): WindowSolution {
  const activity = results
    .map((result) => result.activity)
    .reduce((a, b) => ({
      steps: a.steps + b.steps,
      subsystems: a.subsystems + b.subsystems,
      densestSteps: a.densestSteps.map((steps, part) => Math.max(steps, b.densestSteps[part])),
      jointStepCost: a.jointStepCost + b.jointStepCost,
    }));
  return {
    states: results.map((result) => result.state),
    samples: network.joinSamples(results.map((result) => result.samples)),
    activity,
    costs: results.map((result) => result.costs),
  };
}

/**
 * The failure of a window whose sweeps ran out.
 * @param moving The last change of each signal that a shard has yet to take notice of.
 * @param changes The largest change in each sweep.
 */
export function stalledWindow(
  system: System,
  { from, to }: Pick<WindowRequest, 'from' | 'to'>,
  moving: ReadonlyMap<number, number>,
  changes: readonly number[],
): ShardFailure {
  const { reads } = dependenciesOf(system);
  const [worst, worstChange] = [...moving].reduce((a, b) => (b[1] > a[1] ? b : a));
  const offenders: number[] = [];
  for (let reader = 0; reader < reads.size; reader++) {
    for (const read of targetsOf(reads, reader)) {
      if ((moving.get(read) ?? -1) >= 0.01 * worstChange) offenders.push(reader, read);
    }
  }
  const error = notConverged(system.unknowns.names[worst], worstChange, from, to, changes);
  return { error: error.toData(), time: from, offenders };
}

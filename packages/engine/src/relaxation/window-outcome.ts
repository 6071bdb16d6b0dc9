import type { System } from '@waverelax/model';
import { concatenate } from '@waverelax/numerics';
import { notConverged } from '../contracts/not-converged.ts';
import type {
  Activity,
  Gain,
  LocalWindowsRequest,
  LocalWindowsResult,
  ShardFailure,
  Work,
} from '../contracts/shard-task.ts';
import { dependenciesOf, targetsOf } from '../partition/dependencies.ts';
import type { RoundResult, ShardState } from '../worker/held-state.ts';
import type { ExchangeWindow } from './exchange/exchange.ts';
import type { ShardNetwork } from './network/shard-network.ts';

export interface WindowRequest extends ExchangeWindow {
  /** Its number in the run, from 0. */
  readonly index: number;
  readonly maxSweeps: number;
  /** The work of each subsystem is wanted of every so-manyth window; 0 for none. */
  readonly costStride: number;
  readonly localWindows?: LocalWindowsRequest;
}

export interface WindowSolution {
  readonly states: ShardState[];
  readonly samples: Float64Array;
  readonly detail: Float64Array;
  readonly activity: Activity;
  readonly gains: readonly Gain[];
  /** For each shard, the counted work of its subsystems, if the request asked for it. */
  readonly costs: readonly Float64Array[];
  /** The largest change in each sweep between shards, if the next window is to begin from this one's trend. */
  readonly changes?: readonly number[];
  /** If the window was really many, and may end early. */
  readonly localWindows?: LocalWindowsResult;
}

export interface SolvedWindow {
  readonly counters: Work;
  readonly sweeps: number;
  readonly solution: WindowSolution;
  readonly failure?: undefined;
}

export type WindowOutcome =
  | SolvedWindow
  | { readonly counters: Work; readonly sweeps: number; readonly failure: ShardFailure; readonly solution?: undefined };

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
    detail: results.length === 1 ? results[0].detail : concatenate(results.map((result) => result.detail)),
    activity,
    gains: results.flatMap((result) => result.gain ?? []),
    costs: results.map((result) => result.costs),
    localWindows: results[0].localWindows,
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

// A shard's state is large beside its cut signals, and the worker that solved its last task has it already.
// So the next task travels as a reference to that one, and its result as a patch. Any other worker says that it
// cannot follow, and is sent the whole task: the bits are the same either way.
import type { Waveform } from '@waverelax/waveform';
import { RECORD } from '../shard/state.ts';
import type { ShardResult, ShardTask } from '../shard/task.ts';
import { applyPatch, type BlockLength, isSameBlock, patchBetween } from './patch.ts';

/** A smaller state is not worth the risk of a wasted round trip. */
const SMALLEST_STATE = 2048;
const NO_NUMBERS = new Float64Array(0);

const byRecord: BlockLength = (state, at) => state[at + RECORD.length];
const byEight: BlockLength = (array, at) => Math.min(8, array.length - at);

/** A shard task and its result, as both ends remember them. */
export interface Precedent {
  readonly task: ShardTask;
  readonly result: ShardResult;
}

export interface FollowUp {
  /** Those of the task that it follows. */
  readonly token: string;
  readonly roundCount: number;
  /** Without its state, and with its last round only. Under a new token it begins where the other ended. */
  readonly task: ShardTask;
}

export interface FollowUpResult {
  /** Absent if the worker could not follow. Within one window, its state, samples and costs are patches. */
  readonly result?: ShardResult;
  /** Within one window, which of the exports its outputs are. The others are as they were. */
  readonly changedOutputs: readonly number[];
}

export const precedentOf = (task: ShardTask, result: ShardResult): Precedent => ({
  task: { ...task, rounds: [...task.rounds] },
  result,
});

/** Undefined if the task does not follow on the precedent. */
export function abridge(task: ShardTask, { task: last, result }: Precedent): FollowUp | undefined {
  const isNextRound = task.token === last.token && task.rounds.length === last.rounds.length + 1;
  const isNextWindow = task.token !== last.token && task.rounds.length === 1 && task.state === result.state;
  if (!isNextRound && !(isNextWindow && task.state.length >= SMALLEST_STATE)) return undefined;
  const abridged = { ...task, state: NO_NUMBERS, rounds: task.rounds.slice(-1) };
  return { token: last.token, roundCount: last.rounds.length, task: abridged };
}

/** The inverse of `abridge`. Undefined if the precedent is not the one meant. */
export function restore(
  { token, roundCount, task }: FollowUp,
  { task: last, result }: Precedent,
): ShardTask | undefined {
  if (token !== last.token || roundCount !== last.rounds.length) return undefined;
  if (task.token !== token) return { ...task, state: result.state };
  return { ...task, state: last.state, rounds: [...last.rounds, ...task.rounds] };
}

function isSameWaveform(a: Waveform, b: Waveform | undefined): boolean {
  return a.length === b?.length && Object.is(a.level, b.level) && isSameBlock(a.segments, 0, b.segments, 0, a.length);
}

export function abridgeResult({ token, task }: FollowUp, base: ShardResult, result: ShardResult): FollowUpResult {
  if (task.token !== token || result.failure) return { result, changedOutputs: [] };
  const changedOutputs = [...result.outputs.keys()].filter((k) => !isSameWaveform(result.outputs[k], base.outputs[k]));
  const patches = {
    outputs: changedOutputs.map((k) => result.outputs[k]),
    state: patchBetween(base.state, result.state, byRecord),
    samples: patchBetween(base.samples, result.samples, byEight),
    costs: patchBetween(base.costs, result.costs, byEight),
  };
  return { result: { ...result, ...patches }, changedOutputs };
}

export function restoreResult(
  { token, task }: FollowUp,
  base: ShardResult,
  { result, changedOutputs }: FollowUpResult,
): ShardResult | undefined {
  if (!result || task.token !== token || result.failure) return result;
  const outputs = [...base.outputs];
  for (const [k, output] of changedOutputs.entries()) outputs[output] = result.outputs[k];
  return {
    ...result,
    outputs,
    state: applyPatch(base.state, result.state),
    samples: applyPatch(base.samples, result.samples),
    costs: applyPatch(base.costs, result.costs),
  };
}

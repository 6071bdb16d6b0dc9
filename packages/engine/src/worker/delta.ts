// A shard's state is large beside its cut signals, and the worker that solved its last task has it already.
// So the next task travels as a reference to that one, and its result as a patch. Any other worker says that it
// cannot follow, and is sent the whole task: the bits are the same either way.
import type { Waveform } from '@waverelax/waveform';
import { copyOf, NO_NUMBERS, type ShardResult, type ShardTask } from '../contracts/shard-task.ts';
import { HeldState, type ResultName, type Round } from './held-state.ts';
import { isSameBlock } from './patch.ts';
import { patched, patchesBetween } from './patched-result.ts';
import { type CachedTask, cachedTaskOf, type TaskCache } from './task-cache.ts';

/** A smaller state is not worth the risk of a wasted round trip. */
const SMALLEST_STATE = 2048;

/** It names its cached task. */
export interface DeltaRequest extends ResultName {
  readonly baseRound: number;
  /** Without its state, and with its last round only. Under a new token it begins where the other ended. */
  readonly task: ShardTask;
}

export interface DeltaReply {
  /** Absent if the worker could not follow. */
  readonly result?: ShardResult;
  /** Whether its state, samples, detail and costs are patches. */
  readonly isPatch: boolean;
  /** Within one window, which of the exports its outputs are. The others are as they were. */
  readonly changedOutputs: readonly number[];
}

export const CACHE_MISS: DeltaReply = { isPatch: false, changedOutputs: [] };

/** Undefined if the task follows on none of the cache. */
export function abridge(task: Round, cache: TaskCache): DeltaRequest | undefined {
  const { token, state, rounds } = task;
  const abridged = { ...task, state: NO_NUMBERS, rounds: rounds.slice(-1) };
  if (rounds.length !== 1) {
    const last = cache.of(token);
    if (last?.task.rounds.length !== rounds.length - 1) return undefined;
    return { token, roundCount: rounds.length - 1, baseRound: last.baseRound, task: abridged };
  }
  const start = state instanceof HeldState ? state.name : nameOf(state, cache.latest);
  return start && start.token !== token ? { ...start, baseRound: 0, task: abridged } : undefined;
}

function nameOf(state: Float64Array, last?: CachedTask): ResultName | undefined {
  if (state.length < SMALLEST_STATE || state !== last?.result.state) return undefined;
  return { token: last.task.token, roundCount: last.task.rounds.length };
}

/** The inverse of `abridge`. Undefined if the cached task is not the one meant. */
export function restore(delta: DeltaRequest, { task: last, result, baseRound }: CachedTask): ShardTask | undefined {
  const { token, roundCount, task } = delta;
  if (token !== last.token || roundCount !== last.rounds.length) return undefined;
  if (task.token !== token) return { ...task, state: result.state };
  // Of two workers that solved the same round, one may have sent it whole and the other as a patch.
  if (delta.baseRound !== baseRound) return undefined;
  return { ...task, state: last.state, rounds: [...last.rounds, ...task.rounds] };
}

function isSameWaveform(a: Waveform, b: Waveform | undefined): boolean {
  return a.length === b?.length && Object.is(a.level, b.level) && isSameBlock(a.segments, 0, b.segments, 0, a.length);
}

/** @param borrowed Its bulk is not kept. */
export function abridgeResult(task: ShardTask, last: CachedTask, borrowed: ShardResult): DeltaReply {
  if (task.token !== last.task.token || borrowed.failure) return { ...CACHE_MISS, result: copyOf(borrowed) };
  const { outputs } = borrowed;
  const changedOutputs = [...outputs.keys()].filter((k) => !isSameWaveform(outputs[k], last.result.outputs[k]));
  const patches = patchesBetween(last.base, borrowed);
  const result = {
    ...(patches ? { ...borrowed, ...patches } : copyOf(borrowed)),
    outputs: changedOutputs.map((k) => outputs[k]),
  };
  return { result, isPatch: patches !== undefined, changedOutputs };
}

/** As it travels. */
export function withoutKeptState({ keepsState }: ShardTask, result: ShardResult): ShardResult {
  return keepsState ? { ...result, state: NO_NUMBERS } : result;
}

/** What both ends remember after a delta request. Its result is the one that the whole task would have given. */
export function nextCachedTask(
  task: ShardTask,
  last: CachedTask | undefined,
  reply: DeltaReply,
): CachedTask | undefined {
  const { result, isPatch, changedOutputs } = reply;
  if (!result) return undefined;
  if (task.token !== last?.task.token || result.failure) return cachedTaskOf(task, result);
  const outputs = [...last.result.outputs];
  for (const [k, output] of changedOutputs.entries()) outputs[output] = result.outputs[k];
  if (!isPatch) return cachedTaskOf(task, { ...result, outputs });
  const { base, baseRound } = last;
  return { ...cachedTaskOf(task, patched(base, { ...result, outputs })), base, baseRound };
}

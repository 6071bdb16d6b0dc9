import type { ShardResult, ShardTask } from '../contracts/shard-task.ts';
import type { Bulk } from './patched-result.ts';

/** A shard task and its result, as both ends remember them. */
export interface CachedTask {
  readonly task: ShardTask;
  readonly result: ShardResult;
  /** The last result of the window that travelled whole, and its round. Later ones are patches on it. */
  readonly base: Bulk;
  readonly baseRound: number;
}

/** Of a result that travelled whole. */
export const cachedTaskOf = (task: ShardTask, result: ShardResult): CachedTask => ({
  task: { ...task, rounds: [...task.rounds] },
  result,
  base: result,
  baseRound: task.rounds.length,
});

/** A pipeline with feedback may go back on three windows, and a checkpoint asks for the one before them. */
const WINDOWS_KEPT = 4;

/** The last cached task of a shard in each of its latest windows. */
export class TaskCache {
  private kept: CachedTask[] = [];

  get latest(): CachedTask | undefined {
    return this.kept.at(-1);
  }

  of(token: string): CachedTask | undefined {
    return this.kept.find(({ task }) => task.token === token);
  }

  add(cached: CachedTask): void {
    const { token } = cached.task;
    const kept = [...this.kept.filter(({ task }) => task.token !== token), cached];
    // Of a state that the coordinator has, older ones would only take up memory.
    this.kept = kept.slice(kept.some(({ task }) => task.keepsState) ? -WINDOWS_KEPT : -1);
  }
}

import type { ShardResult, ShardTask } from '../contracts/shard-task.ts';
import type { Bulk } from './patched-result.ts';

/** A shard task and its result, as both ends remember them. */
export interface Precedent {
  readonly task: ShardTask;
  readonly result: ShardResult;
  /** The last result of the window that travelled whole, and its round. Later ones are patches on it. */
  readonly base: Bulk;
  readonly baseRound: number;
}

/** Of a result that travelled whole. */
export const precedentOf = (task: ShardTask, result: ShardResult): Precedent => ({
  task: { ...task, rounds: [...task.rounds] },
  result,
  base: result,
  baseRound: task.rounds.length,
});

/** A pipeline with feedback may go back on three windows, and a checkpoint asks for the one before them. */
const WINDOWS_KEPT = 4;

/** The last precedent of a shard in each of its latest windows. */
export class Precedents {
  private kept: Precedent[] = [];

  get latest(): Precedent | undefined {
    return this.kept.at(-1);
  }

  of(token: string): Precedent | undefined {
    return this.kept.find(({ task }) => task.token === token);
  }

  add(precedent: Precedent): void {
    const { token } = precedent.task;
    const kept = [...this.kept.filter(({ task }) => task.token !== token), precedent];
    // Of a state that the coordinator has, older ones would only take up memory.
    this.kept = kept.slice(kept.some(({ task }) => task.keepsState) ? -WINDOWS_KEPT : -1);
  }
}

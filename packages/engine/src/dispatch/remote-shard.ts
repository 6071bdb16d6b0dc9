import { NO_NUMBERS, type ShardResult, type ShardTask } from '../contracts/shard-task.ts';
import { abridge, nextCachedTask } from '../worker/delta.ts';
import { debtOf, fetchStates, HeldState, type Round, type RoundResult, withRecords } from '../worker/held-state.ts';
import { type CachedTask, cachedTaskOf, TaskCache } from '../worker/task-cache.ts';
import type { ResultOf, TaskKind, TaskOf } from '../worker/workspace.ts';
import type { Placement } from './dispatcher.ts';
import type { Answer } from './remote-tasks.ts';

export type Send = <Kind extends TaskKind>(
  kind: Kind,
  task: TaskOf<Kind>,
  placement: Placement,
) => Promise<Answer<ResultOf<Kind>>>;

/** The coordinator's end of one shard: gets its tasks solved in as few bytes as will do. */
export class RemoteShard {
  private readonly cache = new TaskCache();

  constructor(private readonly send: Send) {}

  async solve(task: Round, given: Placement): Promise<Answer<RoundResult>> {
    const placement = debtOf(task.state) > 0 ? { ...given, sticky: true } : given;
    const answer = await this.exchange(task, placement);
    const { cutValues } = answer.result;
    if (!task.keepsState || !cutValues) return answer;
    const origin = { ...task, rounds: [...task.rounds] };
    const name = { token: task.token, roundCount: task.rounds.length };
    const aside = { window: given.window, sweep: given.sweep, shard: given.shard, sticky: true };
    const state = new HeldState(name, cutValues, debtOf(task.state) + 1, () => this.bring(origin, aside));
    return { ...answer, result: { ...answer.result, state } };
  }

  /** The state that a task ended with: from the worker that kept it, or else by solving the task again. */
  private async bring(origin: Round, placement: Placement): Promise<Float64Array> {
    const { first, count, token, rounds } = origin;
    const { result: kept } = await this.send('recall', { first, count, token, roundCount: rounds.length }, placement);
    if (kept.state) return kept.state;
    await fetchStates([origin.state]);
    const again = { ...withRecords(origin), keepsState: false, token: '' };
    return (await this.send('shard', again, placement)).result.state;
  }

  private async exchange(task: Round, placement: Placement): Promise<Answer<ShardResult>> {
    const { result: cached, ...answer } =
      (await this.follow(task, placement)) ?? (await this.sendWhole(task, placement));
    this.cache.add(cached);
    return { ...answer, result: cached.result };
  }

  private async sendWhole(task: Round, placement: Placement): Promise<Answer<CachedTask>> {
    await fetchStates([task.state]);
    const answer = await this.send('shard', withRecords(task), placement);
    return { ...answer, result: cachedTaskOf(withoutState(task), answer.result) };
  }

  private async follow(task: Round, placement: Placement): Promise<Answer<CachedTask> | undefined> {
    const delta = abridge(task, this.cache);
    if (!delta) return undefined;
    const last = delta.token === task.token ? this.cache.of(task.token) : undefined;
    const answer = await this.send('delta', delta, placement);
    const cached = nextCachedTask(withoutState(task), last, answer.result);
    return cached && { ...answer, result: cached };
  }
}

const withoutState = (task: Round): ShardTask => ({ ...task, state: NO_NUMBERS });

import { NO_NUMBERS, type ShardResult, type ShardTask } from '../contracts/shard-task.ts';
import type { Placement } from './dispatcher.ts';
import { abridge, nextPrecedent } from '../worker/delta.ts';
import { debtOf, fetchStates, HeldState, type Round, type RoundResult, recordsOf } from '../worker/held-state.ts';
import { type Precedent, Precedents, precedentOf } from '../worker/task-cache.ts';
import type { Answer } from './remote-tasks.ts';
import type { ResultOf, TaskKind, TaskOf } from '../worker/workspace.ts';

export type Send = <Kind extends TaskKind>(
  kind: Kind,
  task: TaskOf<Kind>,
  placement: Placement,
) => Promise<Answer<ResultOf<Kind>>>;

/** The coordinator's end of one shard: gets its tasks solved in as few bytes as will do. */
export class RemoteShard {
  private readonly precedents = new Precedents();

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
    const again = { ...origin, state: recordsOf(origin.state), keepsState: false, token: '' };
    return (await this.send('shard', again, placement)).result.state;
  }

  private async exchange(task: Round, placement: Placement): Promise<Answer<ShardResult>> {
    const { result: precedent, ...answer } =
      (await this.follow(task, placement)) ?? (await this.sendWhole(task, placement));
    this.precedents.add(precedent);
    return { ...answer, result: precedent.result };
  }

  private async sendWhole(task: Round, placement: Placement): Promise<Answer<Precedent>> {
    await fetchStates([task.state]);
    const answer = await this.send('shard', { ...task, state: recordsOf(task.state) }, placement);
    return { ...answer, result: precedentOf(withoutState(task), answer.result) };
  }

  private async follow(task: Round, placement: Placement): Promise<Answer<Precedent> | undefined> {
    const followUp = abridge(task, this.precedents);
    if (!followUp) return undefined;
    const last = followUp.token === task.token ? this.precedents.of(task.token) : undefined;
    const answer = await this.send('follow-up', followUp, placement);
    const precedent = nextPrecedent(withoutState(task), last, answer.result);
    return precedent && { ...answer, result: precedent };
  }
}

const withoutState = (task: Round): ShardTask => ({ ...task, state: NO_NUMBERS });

import type { Log } from '../cluster.ts';
import { SolvingThread, type ThreadSettings } from '../threads/solving-thread.ts';
import type { Link } from './link.ts';
import type { Answer, JoinedOutcome, TaskReference } from './messages.ts';
import { asBuffer, EXPIRY_SECONDS, oversize, split } from './values.ts';

/** Stores a reply only if its coordinator hears of it, so that a dead coordinator's replies do not pile up. */
const ANSWER_SCRIPT = `
  redis.call('SET', KEYS[1], ARGV[1], 'EX', ${EXPIRY_SECONDS})
  if redis.call('PUBLISH', ARGV[2], ARGV[3]) == 0 then redis.call('DEL', KEYS[1]) end`;

interface HeldTask {
  readonly reference: TaskReference;
  readonly stop: AbortController;
  readonly answered: Promise<void>;
}

/** A worker's threads: fetches each task's body, has it solved off the event loop, and sends the answer. */
export class TaskRunner {
  private readonly threads: SolvingThread[];
  private readonly held = new Map<string, HeldTask>();
  /** The programs that some thread may have cached. */
  private readonly programs = new Set<string>();

  constructor(
    private readonly link: Link,
    settings: ThreadSettings & { readonly threads: number },
    private readonly log?: Log,
  ) {
    this.threads = Array.from({ length: settings.threads }, () => new SolvingThread({ ...settings, yields: true }));
  }

  get tasks(): string[] {
    return [...this.held.keys()];
  }

  /** Never rejects. A task that is delivered again while it runs is solved once. */
  take(reference: TaskReference, enclosure?: Uint8Array): Promise<void> {
    const known = this.held.get(reference.task);
    if (known) return known.answered;
    const stop = new AbortController();
    const answered = this.solveAndAnswer(reference, enclosure, stop.signal).finally(() =>
      this.held.delete(reference.task),
    );
    this.held.set(reference.task, { reference, stop, answered });
    return answered;
  }

  stop(isUnwanted: (reference: TaskReference) => boolean): void {
    for (const { reference, stop } of this.held.values()) {
      if (isUnwanted(reference)) stop.abort();
    }
  }

  forgetProgramsBut(wanted: readonly string[]): void {
    const keep = new Set([...wanted, ...[...this.held.values()].map(({ reference }) => reference.program)]);
    for (const key of this.programs) {
      if (keep.has(key)) continue;
      this.programs.delete(key);
      for (const thread of this.threads) thread.forget(key);
    }
  }

  async idle(): Promise<void> {
    while (this.held.size > 0) await Promise.all([...this.held.values()].map(({ answered }) => answered));
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }

  private async solveAndAnswer(
    reference: TaskReference,
    enclosure: Uint8Array | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const ids = { job: reference.job, task: reference.task };
    const began = performance.now();
    this.log?.debug({ ...ids, thread: reference.thread }, 'Task started');
    try {
      const outcome = await this.solve(reference, enclosure, signal);
      await this.answer(reference, outcome);
      const fields = { ...ids, milliseconds: Math.round(performance.now() - began) };
      if (outcome.type === 'solved') this.log?.debug(fields, 'Task solved');
      else if (outcome.type === 'lost') this.log?.info({ ...fields, reason: outcome.reason }, 'Task given up');
      else if (outcome.type === 'crashed') this.log?.error({ ...fields, reason: outcome.reason }, 'Task crashed');
      else this.log?.error({ ...fields, reason: outcome.error.message }, 'Task failed');
    } catch (error) {
      const reason = `Redis refused it (${(error as Error).message})`;
      this.log?.warn({ ...ids, reason }, 'Task given up');
      await this.answer(reference, { type: 'lost', reason });
    }
  }

  private async solve(
    reference: TaskReference,
    enclosure: Uint8Array | undefined,
    signal: AbortSignal,
  ): Promise<JoinedOutcome> {
    const { data, names } = this.link;
    const { coordinator, task, program, thread, lengths } = reference;
    if (!this.threads[thread]) return { type: 'lost', reason: 'its worker has no such thread' };
    const body = enclosure ?? (await data.getdelBuffer(names.value(coordinator, 'task', task)));
    if (!body) return { type: 'lost', reason: 'its body was withdrawn or lost' };

    const programName = names.value(coordinator, 'program', program);
    const fetchProgram = async () => (await data.getBuffer(programName).catch(() => null)) ?? undefined;
    this.programs.add(program);
    const bodies = split(body, lengths ?? [body.length]);
    const outcome = await this.threads[thread].solve({ programKey: program, bodies, signal, fetchProgram });
    if (outcome.type !== 'solved') return outcome;
    const replies = outcome.bodies;
    const joined = replies.length === 1 ? replies[0] : Buffer.concat(replies);
    return (
      oversize("A task's result", joined) ?? {
        type: 'solved',
        body: joined,
        lengths: replies.map(({ length }) => length),
      }
    );
  }

  private async answer({ coordinator, task, room }: TaskReference, outcome: JoinedOutcome): Promise<void> {
    const { data, names, id } = this.link;
    if (outcome.type !== 'solved') {
      this.link.send(coordinator, { type: 'answer', id, task, outcome });
      return;
    }
    const answer: Answer = { type: 'answer', id, task, outcome: { type: 'solved', lengths: outcome.lengths } };
    if (outcome.body.length <= room) return this.link.deliver(coordinator, answer, outcome.body);
    const key = names.value(coordinator, 'reply', task);
    await data.eval(ANSWER_SCRIPT, 1, key, asBuffer(outcome.body), names.inbox(coordinator), JSON.stringify(answer));
  }
}

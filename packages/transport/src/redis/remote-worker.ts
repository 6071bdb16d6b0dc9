import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { Attempt, Host, Outcome, Setback } from '../scheduling/attempt.ts';
import { PROGRAM_MISSING } from '../threads/solving-thread.ts';
import { deferred, onAbort } from '../waiting.ts';
import { BEAT_MS, type Link } from './link.ts';
import type { Answer, TaskReference, WorkerBeat } from './messages.ts';
import type { ProgramStore } from './program-store.ts';
import { asBuffer, EXPIRY_SECONDS, oversize } from './values.ts';

/** A queued task is lost when this many of the worker's beats in a row do not list it. */
const UNLISTED_BEATS = 3;

/** Counts over all workers, so that one that is lost and comes back never sees an id twice. */
let tasksSent = 0;

interface SentTask {
  readonly signal: AbortSignal;
  readonly finish: (outcome: Answer['outcome']) => void;
  /** Undefined until Redis has taken the task. */
  unlistedBeats?: number;
}

/** The coordinator's end of one worker: its BullMQ queue, and the tasks that it owes an answer to. */
export class RemoteWorker implements Host {
  readonly id: string;
  readonly threads: number;
  readonly allowFmu: boolean;
  private readonly queue: Queue<TaskReference>;
  private readonly sent = new Map<string, SentTask>();

  constructor(
    beat: WorkerBeat,
    private readonly link: Link,
    private readonly programs: ProgramStore,
  ) {
    this.id = beat.id;
    this.threads = beat.threads;
    this.allowFmu = beat.allowFmu;
    this.queue = new Queue(beat.id, {
      connection: link.data,
      prefix: link.names.prefix,
      skipVersionCheck: true,
      skipMetasUpdate: true,
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    });
    // These are the link's errors again, and it logs them.
    this.queue.on('error', () => {});
  }

  async solve(thread: number, attempt: Attempt): Promise<Outcome> {
    const { link } = this;
    const { jobId, program, body, signal } = attempt;
    const refusal = oversize('The compiled model', program.bytes) ?? oversize('A task', body);
    if (refusal) return refusal;

    const task = `${link.id}-${++tasksSent}`;
    const answer = deferred<Answer['outcome']>();
    const sent: SentTask = { signal, finish: answer.resolve };
    this.sent.set(task, sent);

    // One connection keeps these three in order, so none waits for the one before.
    const taskKey = link.names.value(link.id, 'task', task);
    const upload = this.programs.ensure(program);
    const reference = { coordinator: link.id, job: jobId, task, program: program.key, thread };
    Promise.all([
      upload,
      link.data.set(taskKey, asBuffer(body), 'EX', EXPIRY_SECONDS),
      this.queue.add('task', reference, { jobId: task }),
    ]).then(
      () => {
        sent.unlistedBeats = 0;
      },
      async (error: Error) => {
        this.programs.distrust(program.key, upload);
        await sleep(BEAT_MS, undefined, { ref: false });
        sent.finish({ type: 'lost', reason: `Redis refused it (${error.message})` });
      },
    );

    // A worker takes the body out of Redis, so a body that is still there shows that the task never started.
    const withdraw = async (): Promise<boolean> => (await link.data.unlink(taskKey).catch(() => 0)) > 0;
    const stopListening = onAbort(signal, () => {
      void withdraw();
      link.send(this.id, { type: 'cancel', id: link.id, tasks: [task] });
    });
    const outcome = await answer.promise;
    stopListening();
    this.sent.delete(task);
    if (outcome.type === 'solved') return this.fetchReply(task);

    if (outcome.type === 'lost' && outcome.reason === PROGRAM_MISSING) this.programs.distrust(program.key, upload);
    const neverStarted = await withdraw();
    return outcome.type === 'crashed' && neverStarted ? { type: 'lost', reason: outcome.reason } : outcome;
  }

  /** False if nobody waits for this answer: it is late, or a repeat. */
  accept({ task, outcome }: Answer): boolean {
    this.sent.get(task)?.finish(outcome);
    return this.sent.delete(task);
  }

  /** Compares what the worker holds with what it should, which makes up for any message that was lost. */
  reconcile(held: readonly string[]): void {
    for (const [task, sent] of this.sent) {
      if (sent.unlistedBeats === undefined) continue;
      sent.unlistedBeats = held.includes(task) ? 0 : sent.unlistedBeats + 1;
      if (sent.unlistedBeats >= UNLISTED_BEATS) sent.finish({ type: 'lost', reason: 'it or its answer never arrived' });
    }
    const isUnwanted = (task: string): boolean => this.sent.get(task)?.signal.aborted ?? true;
    const unwanted = held.filter((task) => task.startsWith(this.link.id) && isUnwanted(task));
    if (unwanted.length > 0) this.link.send(this.id, { type: 'cancel', id: this.link.id, tasks: unwanted });
  }

  /** Ends every task that is still unanswered with `setback`. */
  async close(setback: Setback): Promise<void> {
    for (const sent of this.sent.values()) sent.finish(setback);
    this.sent.clear();
    await this.link.quietly(this.queue.close());
  }

  private async fetchReply(task: string): Promise<Outcome> {
    const key = this.link.names.value(this.link.id, 'reply', task);
    const reply = await this.link.data.getdelBuffer(key).catch(() => null);
    if (!reply) return { type: 'lost', reason: 'Redis lost its answer' };
    // Like a thread's reply, a plain array at the start of its own buffer, so that doubles can be read in place.
    return { type: 'solved', body: new Uint8Array(reply) };
  }
}

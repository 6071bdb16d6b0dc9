import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { Attempt, Bundle, BundleOutcome, Host, Outcome, Setback } from '../scheduling/attempt.ts';
import { PROGRAM_MISSING } from '../threads/solving-thread.ts';
import { deferred, onAbort } from '../waiting.ts';
import { BEAT_MS, type Link } from './link.ts';
import type { Answer, JoinedOutcome, TaskReference, WorkerBeat } from './messages.ts';
import type { ProgramStore } from './program-store.ts';
import { asBuffer, EXPIRY_SECONDS, oversize, split } from './values.ts';

/** A queued task is lost when this many of the worker's beats in a row do not list it. */
const UNLISTED_BEATS = 3;

/** Counts over all workers, so that one that is lost and comes back never sees an id twice. */
let tasksSent = 0;

interface SentTask {
  readonly signal: AbortSignal;
  readonly finish: (outcome: Answer['outcome']) => void;
  /** Undefined until Redis has taken the task. */
  unlistedBeats?: number;
  /** If it came with the answer. */
  reply?: Uint8Array;
}

/** A task on its way. */
interface Posting {
  /** Settles when Redis has taken it. */
  readonly taken: Promise<unknown>;
  /** True if it is certain that the task never started, and now never will. */
  withdraw(): Promise<boolean>;
}

/** Like a thread's reply, a plain array with a buffer of its own, so that it keeps no other message alive. */
const copied = (body: Uint8Array): Uint8Array => new Uint8Array(body);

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
    /** The most bytes that a message may enclose just now. */
    private readonly room: () => number,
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
    const outcome = await this.exchange(thread, attempt);
    return outcome.type === 'solved' ? { type: 'solved', body: copied(outcome.body) } : outcome;
  }

  async solveBundle(thread: number, { bodies, ...attempt }: Bundle): Promise<BundleOutcome> {
    const lengths = bodies.map(({ length }) => length);
    const outcome = await this.exchange(thread, { ...attempt, body: Buffer.concat(bodies) }, lengths);
    if (outcome.type !== 'solved') return outcome;
    if (outcome.lengths?.length !== bodies.length) return { type: 'lost', reason: 'its bundle came back incomplete' };
    return { type: 'solved', bodies: split(outcome.body, outcome.lengths).map(copied) };
  }

  private async exchange(thread: number, attempt: Attempt, lengths?: readonly number[]): Promise<JoinedOutcome> {
    const { link } = this;
    const { jobId, program, body, signal } = attempt;
    const refusal = oversize('The compiled model', program.bytes) ?? oversize('A task', body);
    if (refusal) return refusal;

    const task = `${link.id}-${++tasksSent}`;
    const answer = deferred<Answer['outcome']>();
    const sent: SentTask = { signal, finish: answer.resolve };
    this.sent.set(task, sent);

    // One connection keeps the upload and the task in order, so neither waits for the other.
    const upload = this.programs.ensure(program);
    const reference = {
      coordinator: link.id,
      job: jobId,
      task,
      program: program.key,
      thread,
      room: this.room(),
      lengths,
    };
    const posting =
      lengths && body.length <= reference.room ? this.express(reference, body) : this.enqueue(reference, body);
    Promise.all([upload, posting.taken]).then(
      () => {
        sent.unlistedBeats = 0;
      },
      async (error: Error) => {
        this.programs.distrust(program.key, upload);
        await sleep(BEAT_MS, undefined, { ref: false });
        sent.finish({ type: 'lost', reason: `Redis refused it (${error.message})` });
      },
    );

    const stopListening = onAbort(signal, () => {
      void posting.withdraw();
      link.send(this.id, { type: 'cancel', id: link.id, tasks: [task] });
    });
    const outcome = await answer.promise;
    stopListening();
    this.sent.delete(task);
    if (outcome.type === 'solved') {
      const reply = sent.reply ?? (await this.fetchReply(task));
      return reply ? { ...outcome, body: reply } : { type: 'lost', reason: 'Redis lost its answer' };
    }

    if (outcome.type === 'lost' && outcome.reason === PROGRAM_MISSING) this.programs.distrust(program.key, upload);
    const neverStarted = await posting.withdraw();
    return outcome.type === 'crashed' && neverStarted ? { type: 'lost', reason: outcome.reason } : outcome;
  }

  /** False if nobody waits for this answer: it is late, or a repeat. */
  accept({ task, outcome }: Answer, enclosure?: Uint8Array): boolean {
    const sent = this.sent.get(task);
    if (!sent) return false;
    sent.reply = enclosure;
    sent.finish(outcome);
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

  private enqueue(reference: TaskReference, body: Uint8Array): Posting {
    const { data, names, id } = this.link;
    const key = names.value(id, 'task', reference.task);
    return {
      taken: Promise.all([
        data.set(key, asBuffer(body), 'EX', EXPIRY_SECONDS),
        this.queue.add('task', reference, { jobId: reference.task }),
      ]),
      // A worker takes the body out of Redis, so a body that is still there shows that the task never started.
      withdraw: async () => (await data.unlink(key).catch(() => 0)) > 0,
    };
  }

  /** A late sweep is less work than its way through a queue. If this message is lost, the repeat is queued. */
  private express(reference: TaskReference, body: Uint8Array): Posting {
    const { link } = this;
    return {
      taken: link.deliver(this.id, { type: 'task', id: link.id, ...reference }, body),
      withdraw: async () => false,
    };
  }

  private fetchReply(task: string): Promise<Buffer | null> {
    const { data, names, id } = this.link;
    return data.getdelBuffer(names.value(id, 'reply', task)).catch(() => null);
  }
}

import { PROTOCOL_VERSION } from '@waverelax/engine/contracts/executor';
import { WaverelaxError } from '@waverelax/model';
import { Worker } from 'bullmq';
import type { Log, RedisSettings } from '../cluster.ts';
import type { ThreadSettings } from '../threads/solving-thread.ts';
import { within } from '../waiting.ts';
import { BEAT_MS, Link, SILENT_BEATS } from './link.ts';
import {
  type CoordinatorBeat,
  MAX_THREADS,
  type Message,
  protocolMismatch,
  type TaskReference,
  type WorkerBeat,
} from './messages.ts';
import { freshId } from './names.ts';
import { removeKeysOf } from './sweep.ts';
import { TaskRunner } from './task-runner.ts';

/** Leaves room in an id for its random end. */
const MAX_NAME_LENGTH = 64;

export interface RedisWorkerSettings extends RedisSettings, ThreadSettings {
  /** The start of its id. */
  readonly name: string;
  readonly threads: number;
  readonly log?: Log;
  /** The version to announce, for testing a mismatch. Default: this build's. */
  readonly protocol?: number;
}

export interface RedisWorker {
  readonly id: string;
  /** False while it drains, is cut off from Redis, or is refused by every coordinator that it hears. */
  ready(): boolean;
  /** Takes no more tasks, gives those it holds `drainMs` to finish, and hands back the rest. */
  close(drainMs: number): Promise<void>;
}

/** Rejects with `unreachable` if Redis cannot be used. */
export async function joinRedisCluster(settings: RedisWorkerSettings): Promise<RedisWorker> {
  const { threads } = settings;
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new WaverelaxError('invalid-option', `A worker has from 1 to ${MAX_THREADS} threads, not ${threads}.`);
  }
  const id = freshId(settings.name.replace(/[^\w.-]/g, '-').slice(0, MAX_NAME_LENGTH));
  const link = new Link(id, 'workers', settings, settings.log);
  await link.connect();
  const worker = new QueueWorker(link, settings);
  await worker.start();
  return worker;
}

/** The worker's side: takes tasks from its own BullMQ queue, and tells coordinators by its beats what it holds. */
class QueueWorker implements RedisWorker {
  readonly id: string;
  private readonly log?: Log;
  private readonly protocol: number;
  private readonly runner: TaskRunner;
  private readonly consumer: Worker<TaskReference>;
  private readonly coordinators = new Map<string, CoordinatorBeat>();
  /** For each coordinator heard or served, our beats since its last. */
  private readonly silentBeats = new Map<string, number>();
  private draining = false;
  private closing?: Promise<void>;

  constructor(
    private readonly link: Link,
    private readonly settings: RedisWorkerSettings,
  ) {
    this.id = link.id;
    this.log = settings.log;
    this.protocol = settings.protocol ?? PROTOCOL_VERSION;
    this.runner = new TaskRunner(link, settings, settings.log);
    this.consumer = new Worker<TaskReference>(link.id, ({ data }) => this.take(data), {
      connection: link.data,
      prefix: link.names.prefix,
      skipVersionCheck: true,
      // The coordinator limits the work. A task left in the queue would be missing from our beats, and count as lost.
      concurrency: Number.MAX_SAFE_INTEGER,
      // Repeating a task is the coordinator's decision; BullMQ only clears away a job whose lock ran out.
      maxStalledCount: 0,
      // This also bounds how long a silently cut connection goes unnoticed.
      drainDelay: 2,
      runRetryDelay: BEAT_MS,
    });
    // Jobs and locks vanish when Redis restarts. The beats deal with that.
    this.consumer.on('error', (error) => this.log?.debug({ reason: error.message }, 'BullMQ reported an error'));
  }

  async start(): Promise<void> {
    await this.link.start({
      receive: (message, enclosure) => this.receive(message, enclosure),
      beat: () => this.beat(),
      tick: () => this.tick(),
    });
  }

  ready(): boolean {
    const versions = [...this.coordinators.values()].map(({ protocol }) => protocol);
    const isRefused = versions.length > 0 && !versions.includes(this.protocol);
    return this.link.ready && !this.draining && !isRefused;
  }

  close(drainMs: number): Promise<void> {
    this.closing ??= this.shutDown(drainMs);
    return this.closing;
  }

  private async shutDown(drainMs: number): Promise<void> {
    this.draining = true;
    if (this.link.ready) await within(BEAT_MS, this.link.broadcast(this.beat()));
    await within(drainMs, this.runner.idle());
    await within(BEAT_MS, this.runner.close());
    // Gently first, so that BullMQ has made its last write before the keys are removed.
    if (this.link.ready) await within(BEAT_MS, this.consumer.pause());
    await within(BEAT_MS, this.consumer.close(true));
    await this.link.close(() => removeKeysOf(this.link, this.id));
  }

  private take(reference: TaskReference, body?: Uint8Array): Promise<void> {
    // A coordinator may die before we hear its first beat, and its task must not run on for ever.
    if (!this.silentBeats.has(reference.coordinator)) this.silentBeats.set(reference.coordinator, 0);
    return this.runner.take(reference, body);
  }

  private beat(): WorkerBeat {
    const { id, protocol, draining } = this;
    const { threads, allowFmu = false } = this.settings;
    return { type: 'worker', id, protocol, threads, allowFmu, draining, tasks: this.runner.tasks };
  }

  private receive(message: Message, enclosure?: Uint8Array): void {
    if (message.type === 'task') void this.take(message, enclosure);
    else if (message.type === 'cancel') this.runner.stop(({ task }) => message.tasks.includes(task));
    else if (message.type === 'coordinator') this.hear(message);
    else if (message.type === 'goodbye') this.dismiss(message.id);
  }

  private hear(beat: CoordinatorBeat): void {
    const isNew = !this.coordinators.has(beat.id);
    this.coordinators.set(beat.id, beat);
    this.silentBeats.set(beat.id, 0);
    this.forgetUnusedPrograms();
    if (!isNew) return;
    const fields = { coordinator: beat.id };
    if (beat.protocol === this.protocol) this.log?.info(fields, 'Serving a coordinator');
    else this.log?.error(fields, protocolMismatch(this.id, this.protocol, beat.protocol));
    this.link.send(beat.id, this.beat());
  }

  private tick(): void {
    // BullMQ keeps a history of its jobs, which nobody here reads.
    if (this.link.ready) void this.link.quietly(this.link.data.unlink(this.consumer.keys.events));
    for (const [id, beats] of this.silentBeats) {
      if (beats < SILENT_BEATS) this.silentBeats.set(id, beats + 1);
      else this.dismiss(id);
    }
  }

  private dismiss(id: string): void {
    this.silentBeats.delete(id);
    this.coordinators.delete(id);
    this.log?.info({ coordinator: id }, 'A coordinator is gone');
    this.runner.stop(({ coordinator }) => coordinator === id);
    this.forgetUnusedPrograms();
  }

  private forgetUnusedPrograms(): void {
    this.runner.forgetProgramsBut([...this.coordinators.values()].flatMap(({ programs }) => programs));
  }
}

import { PROTOCOL_VERSION } from '@waverelax/engine/contracts/executor';
import type { Cluster, JobExecutor, JobNeeds, Log, RedisClusterSettings, WorkerInfo } from '../cluster.ts';
import type { Setback } from '../scheduling/attempt.ts';
import { Scheduler } from '../scheduling/scheduler.ts';
import { deferred, within } from '../waiting.ts';
import { BEAT_MS, Link, SILENT_BEATS } from './link.ts';
import { type Answer, type Message, protocolMismatch, type WorkerBeat } from './messages.ts';
import { freshId } from './names.ts';
import { ProgramStore } from './program-store.ts';
import { RemoteWorker } from './remote-worker.ts';
import { removeKeysOf, removeOrphans } from './sweep.ts';
import { roomInMessage } from './values.ts';

/** How long closing waits for workers and Redis to confirm. The clean-up goes on after that. */
const CLOSE_WAIT_MS = 2000;

interface Peer {
  beat: WorkerBeat;
  silentBeats: number;
  /** Absent if the worker is refused. */
  readonly worker?: RemoteWorker;
}

/** Resolves once the workers that already run have answered. Rejects with `unreachable` if Redis cannot be used. */
export async function connectRedisCluster(settings: RedisClusterSettings): Promise<Cluster> {
  const link = new Link(freshId('coordinator'), 'coordinators', settings, settings.log);
  await link.connect();
  const cluster = new RedisCluster(link, settings.log);
  await cluster.start();
  return cluster;
}

/** The coordinator's side: knows the workers by their beats, and offers their threads to the scheduler. */
class RedisCluster implements Cluster {
  private readonly peers = new Map<string, Peer>();
  private readonly programs: ProgramStore;
  private readonly scheduler: Scheduler;
  private onJoin?: () => void;
  private closing?: Promise<void>;

  constructor(
    private readonly link: Link,
    private readonly log?: Log,
  ) {
    this.programs = new ProgramStore(link);
    this.scheduler = new Scheduler({
      log,
      obstacle: () => this.obstacle(),
      release: (programKey) => this.programs.release(programKey),
    });
  }

  async start(): Promise<void> {
    const { link } = this;
    await link.quietly(removeOrphans(link));
    const expected = await link.start({
      receive: (message, enclosure) => this.receive(message, enclosure),
      beat: () => ({ type: 'coordinator', id: link.id, protocol: PROTOCOL_VERSION, programs: this.programs.keys }),
      tick: () => this.tick(),
    });
    const allJoined = deferred<void>();
    this.onJoin = () => this.peers.size >= expected && allJoined.resolve();
    this.onJoin();
    await within(BEAT_MS, allJoined.promise);
  }

  get capacity(): number {
    return this.scheduler.capacity;
  }

  openJob(jobId: string, needs?: JobNeeds): JobExecutor {
    const job = this.scheduler.openJob(jobId, needs);
    return {
      get capacity(): number {
        return job.capacity;
      },
      run: job.run,
      waitingFor: job.waitingFor,
      close: () => this.briefly(job.close()),
    };
  }

  workers(): WorkerInfo[] {
    return [...this.peers.values()].map(({ beat, worker }) => {
      const { id, threads, protocol, allowFmu } = beat;
      const facts = { id, threads, protocol, allowFmu };
      if (!worker) return { ...facts, state: 'refused', reason: refusalOf(beat), busy: 0, tasks: 0 };
      return { ...facts, state: beat.draining ? 'draining' : 'ready', ...this.scheduler.load(worker) };
    });
  }

  ready(): boolean {
    return !this.closing && this.link.ready;
  }

  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  private async shutDown(): Promise<void> {
    await this.briefly(this.scheduler.close());
    await this.link.close(() => removeKeysOf(this.link, this.link.id));
    const setback: Setback = { type: 'lost', reason: 'the coordinator closed' };
    for (const { worker } of this.peers.values()) void worker?.close(setback);
    this.peers.clear();
  }

  private async briefly(work: Promise<void>): Promise<void> {
    if (this.link.ready) await within(CLOSE_WAIT_MS, work);
  }

  private obstacle(): string | undefined {
    if (!this.link.ready) return `Waiting for Redis at ${this.link.address}, which cannot be reached.`;
    const refused = [...this.peers.values()].find(({ worker }) => !worker);
    return refused && this.capacity === 0 ? `Waiting for a worker. ${refusalOf(refused.beat)}` : undefined;
  }

  private receive(message: Message, enclosure?: Uint8Array): void {
    if (message.type === 'answer') this.takeAnswer(message, enclosure);
    else if (message.type === 'worker') this.hear(message);
    else if (message.type === 'goodbye') this.dismiss(message.id, { type: 'lost', reason: 'the worker left' });
  }

  private takeAnswer(answer: Answer, enclosure?: Uint8Array): void {
    const { link } = this;
    if (this.peers.get(answer.id)?.worker?.accept(answer, enclosure) || answer.outcome.type !== 'solved') return;
    this.log?.debug({ worker: answer.id, task: answer.task }, 'Dropped a late answer');
    if (enclosure) return;
    // Not at once: if this repeats an answer of a moment ago, the first is still to fetch the body.
    setImmediate(() => link.quietly(link.data.unlink(link.names.value(link.id, 'reply', answer.task))));
  }

  private hear(beat: WorkerBeat): void {
    const peer = this.peers.get(beat.id) ?? this.admit(beat);
    peer.beat = beat;
    peer.silentBeats = 0;
    if (!peer.worker) return;
    peer.worker.reconcile(beat.tasks);
    if (beat.draining) this.scheduler.drain(peer.worker);
  }

  private admit(beat: WorkerBeat): Peer {
    const isCompatible = beat.protocol === PROTOCOL_VERSION;
    const worker = isCompatible
      ? new RemoteWorker(beat, this.link, this.programs, () => roomInMessage(this.capacity))
      : undefined;
    const peer = { beat, worker, silentBeats: 0 };
    this.peers.set(beat.id, peer);
    if (worker) this.log?.info({ worker: beat.id, threads: beat.threads }, 'A worker joined');
    else this.log?.error({ worker: beat.id }, refusalOf(beat));
    if (worker && !beat.draining) this.scheduler.add(worker);
    this.onJoin?.();
    return peer;
  }

  private tick(): void {
    this.programs.keepAlive();
    for (const [id, peer] of this.peers) {
      if (++peer.silentBeats <= SILENT_BEATS) continue;
      this.dismiss(id, { type: 'crashed', reason: 'the worker stopped answering' });
    }
  }

  private dismiss(id: string, setback: Setback & { reason: string }): void {
    const peer = this.peers.get(id);
    if (!peer) return;
    this.peers.delete(id);
    this.log?.[setback.type === 'crashed' ? 'warn' : 'info'](
      { worker: id, reason: setback.reason },
      'A worker is gone',
    );
    if (!peer.worker) return;
    this.scheduler.remove(peer.worker);
    void this.link.quietly(peer.worker.close(setback).then(() => removeKeysOf(this.link, id)));
  }
}

function refusalOf(beat: WorkerBeat): string {
  return protocolMismatch(beat.id, beat.protocol, PROTOCOL_VERSION);
}

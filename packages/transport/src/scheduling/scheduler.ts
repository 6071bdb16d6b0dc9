import { setTimeout as sleep } from 'node:timers/promises';
import type { TaskReply, TaskRequest } from '@waverelax/engine';
import { WaverelaxError } from '@waverelax/model';
import type { JobExecutor, JobNeeds, Log } from '../cluster.ts';
import { deferred, onAbort } from '../waiting.ts';
import type { Host, Outcome } from './attempt.ts';
import { bundleFor, outcomesOf } from './bundling.ts';
import {
  busyThreads,
  CRASHES_BEFORE_ISOLATION,
  canServe,
  isPatient,
  nextPlacement,
  type Placement,
} from './placement.ts';
import type { Job, Member, Slot, Task } from './state.ts';

const MAX_CRASHES = CRASHES_BEFORE_ISOLATION + 1;
/** A fault that lasts, such as a full Redis, must end the job rather than spin. */
const MAX_LOSSES = 30;
/**
 * The answer to a sequel soon brings its thread the next task of that shard. Taking over another thread's shard
 * meanwhile would mean compiling it, and leave the two out of balance (delay scheduling; Zaharia et al. 2010).
 */
const PATIENCE_MS = 20;

export interface SchedulerHooks {
  readonly log?: Log;
  /** Why the cluster as a whole can start nothing, if it knows better than the scheduler. */
  obstacle?(): string | undefined;
  /** In milliseconds. Default: the real clock. */
  now?(): number;
  /** Settles after so many milliseconds of that clock. */
  sleep?(milliseconds: number): Promise<void>;
  /** No open job uses this program any longer. */
  release(programKey: string): void | Promise<void>;
}

const cancellation = (): WaverelaxError => new WaverelaxError('cancelled', 'The run was cancelled.');

/**
 * Queues the tasks of every job, hands each to a free thread, and repeats those that the infrastructure loses.
 * Tasks wait here and not at the workers, so that affinity, fairness and cancelling are decided in one place.
 */
export class Scheduler {
  private readonly members = new Map<Host, Member>();
  private readonly free = new Set<Slot>();
  private readonly jobs = new Set<Job>();
  /** The `used` of the job served last. A job that was idle starts from here, so it cannot save up a claim. */
  private fairnessClock = 0;
  private dispatchIsDue = false;
  private isBidingTime = false;
  private closed = false;

  constructor(private readonly hooks: SchedulerHooks) {}

  get capacity(): number {
    return [...this.members.values()].reduce((sum, member) => sum + (member.accepting ? member.slots.length : 0), 0);
  }

  add(host: Host): void {
    const member: Member = { host, slots: [], accepting: true, answered: 0 };
    for (let thread = 0; thread < host.threads; thread++) member.slots.push({ member, thread });
    for (const slot of member.slots) this.free.add(slot);
    this.members.set(host, member);
    this.dispatch();
  }

  /** Gives the host no more tasks, and lets sticky ones go elsewhere. */
  drain(host: Host): void {
    const member = this.members.get(host);
    if (!member) return;
    member.accepting = false;
    for (const slot of member.slots) this.free.delete(slot);
    this.dispatch();
  }

  /** The host itself must still settle the attempts that it holds. */
  remove(host: Host): void {
    this.drain(host);
    this.members.delete(host);
  }

  load(host: Host): { busy: number; tasks: number } {
    const member = this.members.get(host);
    return member ? { busy: busyThreads(member), tasks: member.answered } : { busy: 0, tasks: 0 };
  }

  openJob(id: string, needs: JobNeeds = {}): JobExecutor {
    const job: Job = {
      id,
      needsFmu: needs.fmu ?? false,
      waiting: [],
      running: new Map(),
      homes: new Map(),
      travellers: new Set(),
      programs: new Set(),
      used: this.fairnessClock,
      sequelTime: Number.POSITIVE_INFINITY,
    };
    if (!this.closed) this.jobs.add(job);
    const servers = (): Member[] => [...this.members.values()].filter((member) => canServe(member, job));
    let closing: Promise<void> | undefined;
    return {
      get capacity(): number {
        return servers().reduce((sum, member) => sum + member.slots.length, 0);
      },
      run: (request, signal) => this.submit(job, request, signal),
      waitingFor: () => this.hooks.obstacle?.() ?? (servers().length > 0 ? undefined : this.missingWorker()),
      close: () => {
        closing ??= this.closeJob(job);
        return closing;
      },
    };
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.jobs].map((job) => this.closeJob(job)));
  }

  private missingWorker(): string {
    return this.capacity > 0
      ? 'Waiting for a worker that runs FMUs: start one with --allow-fmu.'
      : 'Waiting for a worker: start one with `waverelax worker --redis URL`.';
  }

  private submit(job: Job, request: TaskRequest, signal: AbortSignal): Promise<TaskReply> {
    if (signal.aborted || !this.jobs.has(job)) return Promise.reject(cancellation());
    const { promise, resolve, reject } = deferred<TaskReply>();
    const task: Task = { job, request, resolve, reject, isCancelled: false, crashes: 0, losses: 0 };
    job.programs.add(request.program.key);
    job.used = Math.max(job.used, this.fairnessClock);
    job.waiting.push(task);
    this.dispatchSoon();
    return promise.finally(onAbort(signal, () => this.cancel(task)));
  }

  private cancel(task: Task): void {
    const position = task.job.waiting.indexOf(task);
    if (position >= 0) task.job.waiting.splice(position, 1);
    task.isCancelled = true;
    task.stop?.abort();
    task.reject(cancellation());
    this.dispatchSoon();
  }

  private async closeJob(job: Job): Promise<void> {
    if (!this.jobs.delete(job)) return;
    const running = [...job.running.values()];
    for (const task of [...job.waiting, ...running.flatMap(({ tasks }) => tasks)]) this.cancel(task);
    const others = [...this.jobs];
    const unused = [...job.programs].filter((key) => !others.some((other) => other.programs.has(key)));
    await Promise.all([...unused.map((key) => this.hooks.release(key)), ...running.map(({ finished }) => finished)]);
  }

  /** A sweep submits its tasks together. Seeing them all first keeps one from taking the thread of the next. */
  private dispatchSoon(): void {
    if (this.dispatchIsDue) return;
    this.dispatchIsDue = true;
    queueMicrotask(() => {
      this.dispatchIsDue = false;
      this.dispatch();
    });
  }

  private dispatch(): void {
    const now = this.now();
    while (this.free.size > 0) {
      const placement = nextPlacement(this.jobs, this.free, now);
      if (!placement) break;
      this.start(placement);
    }
    void this.dispatchWhenPatienceEnds(now);
  }

  private async dispatchWhenPatienceEnds(now: number): Promise<void> {
    if (this.isBidingTime || ![...this.jobs].some(({ waiting }) => waiting.some(({ request }) => !request.sticky)))
      return;
    const ends = [...this.free].filter((slot) => isPatient(slot, now)).map((slot) => slot.patientUntil as number);
    if (ends.length === 0) return;
    this.isBidingTime = true;
    await (this.hooks.sleep ?? sleep)(Math.ceil(Math.min(...ends) - now));
    this.isBidingTime = false;
    this.dispatch();
  }

  private start({ task: first, slot }: Placement): void {
    const { job, request } = first;
    const bundle = bundleFor(first, slot);
    const tasks = bundle ?? [first];
    const stop = new AbortController();
    for (const task of tasks) {
      job.waiting.splice(job.waiting.indexOf(task), 1);
      task.stop = stop;
    }
    if ((job.homes.get(request.affinity) ?? slot) !== slot) job.travellers.add(request.affinity);
    job.homes.set(request.affinity, slot);
    this.fairnessClock = Math.max(this.fairnessClock, job.used);
    this.free.delete(slot);
    slot.task = first;

    const began = this.now();
    const { host } = slot.member;
    const attempt = { jobId: job.id, program: request.program, signal: stop.signal };
    const bodies = tasks.map((task) => task.request.body);
    const solving =
      (bundle && host.solveBundle?.(slot.thread, { ...attempt, bodies }))?.then((all) =>
        outcomesOf(all, tasks.length),
      ) ?? host.solve(slot.thread, { ...attempt, body: request.body }).then((outcome) => [outcome]);
    const finished = solving.then((outcomes) => {
      const time = this.now() - began;
      job.used += time;
      if (bundle) job.sequelTime = time / bundle.length;
      job.running.delete(slot);
      slot.task = undefined;
      slot.patientUntil = bundle && this.now() + PATIENCE_MS;
      if (slot.member.accepting) this.free.add(slot);
      for (const [k, task] of tasks.entries()) {
        task.stop = undefined;
        if (!task.isCancelled) this.settle(task, slot.member, outcomes[k]);
      }
      this.dispatch();
    });
    job.running.set(slot, { tasks, finished });
  }

  private now(): number {
    return this.hooks.now?.() ?? performance.now();
  }

  private settle(task: Task, member: Member, outcome: Outcome): void {
    const worker = member.host.id;
    if (outcome.type === 'solved') {
      member.answered++;
      task.resolve({ worker, body: outcome.body });
    } else if (outcome.type === 'failed') {
      task.reject(WaverelaxError.fromData(outcome.error));
    } else if (outcome.type === 'crashed' && ++task.crashes >= MAX_CRASHES) {
      const message = `A task brought down its worker ${task.crashes} times, last ${worker}: ${outcome.reason}.`;
      const hint = 'If memory ran out, give the workers more, or cut the model into more shards.';
      task.reject(new WaverelaxError('poison-task', message, { hint }));
    } else if (outcome.type === 'lost' && ++task.losses >= MAX_LOSSES) {
      task.reject(new WaverelaxError('unreachable', `A task was lost ${task.losses} times: ${outcome.reason}.`));
    } else {
      this.hooks.log?.warn({ job: task.job.id, worker, reason: outcome.reason }, 'Repeating a task');
      task.job.waiting.unshift(task);
      task.job.waiting.sort((a, b) => b.crashes - a.crashes);
    }
  }
}

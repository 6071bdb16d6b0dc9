import { randomUUID } from 'node:crypto';
import { WaverelaxError } from '@waverelax/model';
import type { Job, JobPage, JobStatus, Study } from '../contracts/api.ts';
import { fromProblem } from '../contracts/problem.ts';
import { raiseHint } from '../contracts/settings.ts';
import { type Idempotency, nameOf, type Submission } from '../store/records.ts';
import type { JobContext } from './context.ts';
import { Scheduler } from './scheduler.ts';
import { combinations, hasEnded, studyOf } from './study.ts';
import { checkSubmission, fingerprintOf } from './submission.ts';

const DAY_MS = 86_400_000;
const EXPIRED_AT_ONCE = 100;

/** What the routes can do with jobs. */
export class JobService {
  readonly scheduler: Scheduler;
  /** Submissions that have a key and no answer yet. A repeat shares the answer. */
  private readonly unanswered = new Map<string, { fingerprint: string; id: Promise<string> }>();
  /** Jobs on their way into the store, which count against the limit of the queue. */
  private arriving = 0;
  private retention?: NodeJS.Timeout;

  constructor(private readonly context: JobContext) {
    this.scheduler = new Scheduler(context);
  }

  /** Resumes what the last coordinator left unfinished, and begins to expire old jobs. */
  start(): void {
    this.scheduler.start();
    const retentionMs = this.context.settings.retentionDays * DAY_MS;
    if (retentionMs > 0) {
      const everyMs = Math.min(Math.max(retentionMs / 2, 100), 60_000);
      this.retention = setInterval(() => void this.expire(retentionMs), everyMs);
    }
  }

  /** Resolves once the jobs are on disk. Rejects, and keeps nothing, if the model is found faulty in time. */
  async submit(submission: Submission, key?: string): Promise<Job | Study> {
    checkSubmission(submission, this.context.settings);
    const id = await (key === undefined ? this.admit(submission) : this.admitOnce(submission, key));
    return submission.options.sweep ? this.study(id) : this.job(id);
  }

  find(id: string): Job | undefined {
    const stored = this.context.store.read.job(id);
    return stored && this.scheduler.describe(stored);
  }

  job(id: string): Job {
    const job = this.find(id);
    if (!job) throw new WaverelaxError('not-found', `There is no job ${id}.`);
    return job;
  }

  study(id: string): Study {
    const jobs = this.context.store.read.jobsOf(id).map((job) => this.scheduler.describe(job));
    if (jobs[0]?.study !== id) throw new WaverelaxError('not-found', `There is no study ${id}.`);
    return studyOf(id, jobs);
  }

  page(limit: number, before?: number, status?: JobStatus): JobPage {
    const { jobs, next } = this.context.store.read.page(limit, before, status);
    return { jobs: jobs.map((job) => this.scheduler.describe(job)), next };
  }

  async cancel(jobs: readonly Pick<Job, 'id'>[]): Promise<void> {
    await Promise.all(jobs.map((job) => this.scheduler.cancel(job.id)));
  }

  async remove(jobs: readonly Pick<Job, 'id'>[]): Promise<void> {
    const ids = jobs.map((job) => job.id);
    await this.cancel(jobs);
    await this.context.store.write('remove', ids);
    for (const id of ids) this.scheduler.forget(id);
  }

  /** Resolves when something about the job changes, when `signal` aborts, or after `timeoutMs`. */
  nextChange(id: string, timeoutMs: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.context.changes.off(id, wake);
        signal?.removeEventListener('abort', wake);
        resolve();
      };
      const timer = setTimeout(wake, timeoutMs);
      this.context.changes.on(id, wake);
      signal?.addEventListener('abort', wake);
    });
  }

  async drain(): Promise<void> {
    clearInterval(this.retention);
    await this.scheduler.drain();
  }

  private async admitOnce(submission: Submission, key: string): Promise<string> {
    const fingerprint = fingerprintOf(submission);
    const earlier = this.unanswered.get(key) ?? this.context.store.read.submissionWithKey(key);
    if (earlier?.fingerprint === fingerprint) return earlier.id;
    if (earlier) {
      throw new WaverelaxError('conflict', 'This Idempotency-Key was used for a different submission.', {
        hint: 'Use a new key for each new job.',
      });
    }
    const id = this.admit(submission, { key, fingerprint });
    this.unanswered.set(key, { fingerprint, id });
    return id.finally(() => this.unanswered.delete(key));
  }

  private async admit(submission: Submission, idempotency?: Idempotency): Promise<string> {
    const { settings, store, log } = this.context;
    const id = randomUUID();
    const jobs = submission.options.sweep
      ? combinations(submission.options, settings.maxStudyJobs).map((parameters) => ({ id: randomUUID(), parameters }))
      : [{ id }];
    this.checkRoomFor(jobs.length);
    this.arriving += jobs.length;
    try {
      await store.write('admit', { id, submission, idempotency, name: nameOf(submission), jobs });
    } finally {
      this.arriving -= jobs.length;
    }
    for (const job of jobs) log.info({ job: job.id, study: job.id === id ? undefined : id }, 'job accepted');
    this.scheduler.add(jobs.map((job) => job.id));

    const fault = await this.faultOfModel(jobs[0].id);
    if (!fault) return id;
    await this.remove(jobs);
    throw fault;
  }

  private checkRoomFor(count: number): void {
    if (this.scheduler.draining) throw new WaverelaxError('unreachable', 'The service is stopping.');
    const { maxQueuedJobs } = this.context.settings;
    if (this.scheduler.openCount + this.arriving + count <= maxQueuedJobs) return;
    throw new WaverelaxError('too-busy', `The queue is full: its limit is ${maxQueuedJobs} jobs.`, {
      hint: `Try again later. ${raiseHint('maxQueuedJobs')}`,
    });
  }

  /** Waits a short while for the verdict on a job's model and options. */
  private async faultOfModel(id: string): Promise<WaverelaxError | undefined> {
    const deadline = performance.now() + this.context.settings.checkSeconds * 1000;
    const job = this.scheduler.find(id);
    while (job && !job.planned && !this.scheduler.draining && performance.now() < deadline) {
      const stored = this.find(id);
      if (!stored || hasEnded(stored)) {
        const error = stored?.error && fromProblem(stored.error);
        return error?.kind === 'input' ? error : undefined;
      }
      await this.nextChange(id, deadline - performance.now());
    }
    return undefined;
  }

  private async expire(retentionMs: number): Promise<void> {
    const { store, log } = this.context;
    const cutOff = new Date(Math.max(0, Date.now() - retentionMs));
    try {
      while (!this.scheduler.draining) {
        const ids = store.read.jobsEndedBefore(cutOff, EXPIRED_AT_ONCE);
        if (ids.length === 0) return;
        await store.write('remove', ids);
        log.info({ jobs: ids }, 'jobs expired');
      }
    } catch (error) {
      log.error({ err: error }, 'old jobs cannot be removed');
    }
  }
}

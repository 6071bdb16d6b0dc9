import type { Report } from '@waverelax/engine';
import { WaverelaxError } from '@waverelax/model';
import type { Job } from '../contracts/api.ts';
import { toProblem } from '../contracts/problem.ts';
import { RunnerLost } from '../runner/runner-pool.ts';
import type { Outcome } from '../store/records.ts';
import { Attempt, Suspended } from './attempt.ts';
import type { JobContext } from './context.ts';
import { OpenJob } from './open-job.ts';

const TICK_MS = 250;
const STORE_RETRY_MS = 5000;

function outcomeOf(thrown: unknown, report?: Report): Outcome {
  const error = WaverelaxError.from(thrown);
  const status = error.kind === 'cancelled' ? 'cancelled' : 'failed';
  return { status, report: report && { ...report, status }, error: status === 'failed' ? toProblem(error) : undefined };
}

/** Takes stored jobs to their end: first come, first served, a limited number at once. */
export class Scheduler {
  private readonly open = new Map<string, OpenJob>();
  private readonly queue: OpenJob[] = [];
  private readonly running = new Set<Attempt>();
  /** Jobs that must wait have their models checked meanwhile, one at a time, so that a fault is told at once. */
  private readonly unchecked: OpenJob[] = [];
  private checking?: Promise<void>;
  private timers: NodeJS.Timeout[] = [];
  draining = false;

  constructor(private readonly context: JobContext) {
    for (const { id } of context.store.read.queuedJobs()) this.enqueue(id, context.store.read.eventCount(id));
  }

  start(): void {
    // Workers come and go without notice.
    this.timers = [setInterval(() => this.advance(), TICK_MS), setInterval(() => this.storeOutcomes(), STORE_RETRY_MS)];
    this.advance();
  }

  get openCount(): number {
    return this.open.size;
  }

  find(id: string): OpenJob | undefined {
    return this.open.get(id);
  }

  /** Takes on the jobs of one submission. They share a model, so the first is checked for all. */
  add(ids: readonly string[]): void {
    const [first] = ids.map((id) => this.enqueue(id, 0));
    this.unchecked.push(first);
    this.advance();
  }

  /** Adds to a stored job what only memory knows. */
  describe(stored: Job): Job {
    const job = this.open.get(stored.id);
    if (!job || stored.endedAt) return stored;
    if (job.unstorable) return { ...stored, ...job.outcome };
    return { ...stored, waitingFor: job.attempt ? job.executor?.waitingFor() : this.obstacle() };
  }

  /** Resolves when the job has ended, one way or another. */
  async cancel(id: string): Promise<void> {
    const job = this.open.get(id);
    if (!job) return;
    const reason = new WaverelaxError('cancelled', 'The job was cancelled.');
    job.stop.abort(reason);
    await job.attempt;
    await this.end(job, outcomeOf(reason));
  }

  /** For a job that has been removed from the store. */
  forget(id: string): void {
    this.open.delete(id);
    this.context.changes.emit(id);
  }

  /** Starts nothing more, and stops each running job at its next checkpoint, or when time is up. */
  async drain(): Promise<void> {
    this.draining = true;
    for (const timer of this.timers) clearInterval(timer);
    for (const attempt of this.running) attempt.suspendAtCheckpoint = true;
    const jobs = [...this.open.values()];
    for (const job of jobs) this.context.changes.emit(job.id);
    const suspend = (job: OpenJob): void => job.stop.abort(new Suspended());
    jobs.filter((job) => !job.attempt || job.executor?.waitingFor()).forEach(suspend);
    const deadline = setTimeout(() => jobs.forEach(suspend), this.context.settings.drainSeconds * 1000);
    await Promise.all([this.checking, ...jobs.flatMap((job) => [job.attempt, job.ending])]);
    clearTimeout(deadline);
  }

  private enqueue(id: string, storedEvents: number): OpenJob {
    const job = new OpenJob(id, storedEvents);
    this.open.set(id, job);
    this.queue.push(job);
    return job;
  }

  /** Why no queued job can start now. */
  private obstacle(): string | undefined {
    const { cluster, settings } = this.context;
    if (this.draining) return 'The service is stopping. The job carries on when it is started again.';
    if (!cluster.ready()) return 'Waiting for Redis, which cannot be reached.';
    if (cluster.capacity === 0) {
      const refused = cluster.workers().find((worker) => worker.state === 'refused');
      if (refused) return `Waiting for a worker. ${refused.id} is refused: ${refused.reason}`;
      return 'Waiting for a worker: none is connected.';
    }
    if (this.running.size < settings.maxRunningJobs) return undefined;
    return `Waiting for its turn: the service runs at most ${settings.maxRunningJobs} at a time.`;
  }

  private advance(): void {
    while (this.queue.length > 0 && this.obstacle() === undefined) {
      const job = this.queue.shift() as OpenJob;
      if (!job.stop.signal.aborted) this.launch(job);
    }
    while (this.unchecked.length > 0 && !this.checking && !this.draining) {
      const job = this.unchecked.shift() as OpenJob;
      if (job.attempt || job.stop.signal.aborted) continue;
      this.checking = this.check(job).finally(() => {
        this.checking = undefined;
        this.advance();
      });
    }
  }

  private launch(job: OpenJob): void {
    const attempt = new Attempt(job, this.context);
    this.running.add(attempt);
    job.attempt = this.run(job, attempt).finally(() => {
      job.attempt = undefined;
      this.running.delete(attempt);
      this.advance();
    });
  }

  private async run(job: OpenJob, attempt: Attempt): Promise<void> {
    const { store, log } = this.context;
    try {
      await attempt.run();
      await this.end(job, { status: 'succeeded', report: attempt.report });
    } catch (thrown) {
      if (thrown instanceof RunnerLost) {
        log.warn({ job: job.id, cause: thrown.message }, "the job's process died; going back to its checkpoint");
        job.recent.events = [];
        this.queue.unshift(job);
      } else if (thrown instanceof Suspended) {
        // If this cannot be stored, the next coordinator finds the job running, and resumes it all the same.
        await store.write('suspend', job.id).catch(() => {});
        log.info({ job: job.id }, 'job suspended');
      } else {
        await this.end(job, outcomeOf(thrown, attempt.report));
      }
    }
  }

  private async check(job: OpenJob): Promise<void> {
    try {
      await new Attempt(job, this.context).check();
    } catch (thrown) {
      // Anything but a fault of the model is left for the run to meet.
      const isFault = thrown instanceof WaverelaxError && thrown.kind === 'input';
      if (isFault && !job.attempt) await this.end(job, outcomeOf(thrown));
    }
  }

  /** The first outcome stands. */
  private end(job: OpenJob, outcome: Outcome): Promise<void> {
    if (job.ending) return job.ending;
    job.outcome = outcome;
    job.stop.abort(new WaverelaxError('cancelled', 'The job has ended.'));
    const { status, error, report } = outcome;
    this.context.metrics.noteOutcome(outcome);
    this.context.log.info({ job: job.id, code: error?.code, seconds: report?.seconds }, `job ${status}`);
    job.ending = this.storeOutcome(job, outcome);
    return job.ending;
  }

  private async storeOutcome(job: OpenJob, outcome: Outcome): Promise<void> {
    try {
      await this.context.store.write('finish', job.id, outcome, job.visibleEvents());
      this.open.delete(job.id);
    } catch (error) {
      job.unstorable = true;
      this.context.log.error({ job: job.id, err: error }, 'the end of a job cannot be stored yet');
    }
    this.context.changes.emit(job.id);
  }

  private storeOutcomes(): void {
    for (const job of this.open.values()) {
      if (job.unstorable && job.outcome) job.ending = this.storeOutcome(job, job.outcome);
    }
  }
}

import type { Report, RunEvent } from '@waverelax/engine';
import { WaverelaxError } from '@waverelax/model';
import type { JobExecutor } from '@waverelax/transport';
import type { ResultChunk } from '@waverelax/waveform';
import type { Job } from '../contracts/api.ts';
import { raiseHint } from '../contracts/settings.ts';
import type { FromRunner, Order, ToRunner } from '../runner/messages.ts';
import { TaskRelay } from '../runner/task-relay.ts';
import type { StoredPlan, Submission } from '../store/records.ts';
import type { JobContext } from './context.ts';
import type { OpenJob } from './open-job.ts';
import { holdsNativeCode } from './submission.ts';

/** A job that has started this often without storing a window is taken to be the cause of the crashes. */
const MOST_FRUITLESS_STARTS = 8;
const CLOCK_TICK_MS = 250;

/** The reason with which a job is stopped so that the next coordinator carries on with it. */
export class Suspended extends Error {}

/** One go at a job in a runner: a check of its model, or a run from its last checkpoint. */
export class Attempt {
  /** The latest that the runner has sent. */
  report?: Report;
  /** Asks a run to stop as soon as it has stored a window. */
  suspendAtCheckpoint = false;

  private readonly failure = new AbortController();
  private readonly stored: Job;
  private relay?: TaskRelay;
  private planTimer?: NodeJS.Timeout;
  private blocks: ResultChunk[] = [];
  private writes: Promise<void> = Promise.resolve();

  constructor(
    private readonly job: OpenJob,
    private readonly context: JobContext,
  ) {
    this.stored = context.store.read.job(job.id) as Job;
  }

  /** Reads and plans the model without running it. */
  async check(): Promise<void> {
    await this.carryOut(this.submission(), Math.max(1, this.context.cluster.capacity), undefined);
  }

  async run(): Promise<void> {
    const { store, cluster, log } = this.context;
    const {
      workers = Math.max(1, cluster.capacity),
      checkpoint,
      progress,
      attempts,
    } = store.read.resumePoint(this.job.id);
    if (attempts >= MOST_FRUITLESS_STARTS) {
      const message = `The job was started ${attempts} times, and each time its process died before it made progress.`;
      throw new WaverelaxError('internal', message, { hint: "The machine may lack memory. See the service's log." });
    }
    const submission = this.submission();
    const executor = cluster.openJob(this.job.id, { fmu: holdsNativeCode(submission) });
    const clock = this.limitRunTime(executor);
    this.job.executor = executor;
    try {
      await store.write('start', this.job.id, workers);
      log.info({ job: this.job.id, workers, progress }, checkpoint ? 'job resumed' : 'job started');
      this.context.changes.emit(this.job.id);
      await this.carryOut(
        submission,
        workers,
        { capacity: executor.capacity, resume: checkpoint, storedProgress: progress },
        executor,
      );
    } finally {
      clearInterval(clock);
      this.job.executor = undefined;
      await executor.close();
    }
  }

  /** The submission as this job sees it: a study's swept values are set. */
  private submission(): Submission {
    const submission = this.context.store.read.submission(this.stored);
    const { sweep: _sweep, set, ...options } = submission.options;
    return { ...submission, options: { ...options, set: { ...set, ...this.stored.parameters } } };
  }

  private async carryOut(submission: Submission, workers: number, run: Order['run'], executor?: JobExecutor) {
    const { settings, runners } = this.context;
    const limits = { unknowns: settings.maxUnknowns, expansion: settings.maxExpansion, nesting: settings.maxNesting };
    const { maxOutputMb, allowFmu, libraryPath } = settings;
    const order = { submission, limits, maxOutputMb, allowFmu, libraryPath, workers, run };
    const stop = (): void => this.failure.abort(this.job.stop.signal.reason);
    this.job.stop.signal.throwIfAborted();
    this.job.stop.signal.addEventListener('abort', stop);
    this.planTimer = setTimeout(
      () => this.exceed('maxPlanSeconds', 'Reading and planning the model'),
      settings.maxPlanSeconds * 1000,
    );
    try {
      await runners.carryOut(order, this.failure.signal, (message, reply) => {
        this.relay ??= executor && new TaskRelay(executor, reply);
        this.receive(message, reply);
      });
    } finally {
      clearTimeout(this.planTimer);
      this.job.stop.signal.removeEventListener('abort', stop);
      await this.writes;
    }
    this.failure.signal.throwIfAborted();
  }

  private receive(message: FromRunner, reply: (message: ToRunner) => void): void {
    if (message.type === 'report') this.report = message.report;
    if (this.failure.signal.aborted) return;
    switch (message.type) {
      case 'planned':
        clearTimeout(this.planTimer);
        this.write(() => this.savePlan(message.plan, message.name));
        break;
      case 'events':
        this.noteEvents(message.events);
        break;
      case 'block':
        this.blocks.push(message.block);
        break;
      case 'window':
        this.commitWindow(message, reply);
        break;
      case 'bug':
        this.context.log.error({ job: this.job.id, stack: message.stack }, 'unexpected error in a job');
        break;
      case 'report':
      case 'done':
        break;
      default:
        this.relay?.receive(message);
    }
  }

  /** Writes follow each other, and none follows one that failed. */
  private write(change: () => Promise<void>): void {
    this.writes = this.writes
      .then(() => (this.failure.signal.aborted ? undefined : change()))
      .then(() => void this.context.changes.emit(this.job.id))
      .catch((error) => this.failure.abort(error));
  }

  private async savePlan(plan: StoredPlan, name: string): Promise<void> {
    // A check that was overtaken by the run must not replace the run's plan.
    if (!this.relay && this.job.attempt) return;
    await this.context.store.write('savePlan', this.job.id, plan, name);
    this.job.planned = true;
  }

  private noteEvents(events: readonly RunEvent[]): void {
    const { metrics, log } = this.context;
    for (const event of events) {
      this.job.recent.events.push(event);
      metrics.noteEvent(event);
      log.debug({ job: this.job.id, ...event }, event.type);
    }
    this.context.changes.emit(this.job.id);
  }

  private commitWindow(message: Extract<FromRunner, { type: 'window' }>, reply: (message: ToRunner) => void): void {
    const window = { blocks: this.blocks, checkpoint: message.checkpoint, progress: message.progress };
    this.blocks = [];
    this.noteEvents(message.events);
    const events = this.job.unstoredEvents();
    this.write(async () => {
      await this.context.store.write('commitWindow', this.job.id, window, events);
      this.job.markStored(events);
      if (this.suspendAtCheckpoint && window.checkpoint && window.progress < 1) this.job.stop.abort(new Suspended());
      else reply({ type: 'window-stored', wantsCheckpoint: this.suspendAtCheckpoint });
    });
  }

  /** The run begins with its first report. Time spent waiting for workers does not count. */
  private limitRunTime(executor: JobExecutor): NodeJS.Timeout {
    let seconds = 0;
    let lastTick = performance.now();
    return setInterval(() => {
      const now = performance.now();
      if (this.report && executor.waitingFor() === undefined) seconds += (now - lastTick) / 1000;
      lastTick = now;
      if (seconds > this.context.settings.maxRunSeconds) this.exceed('maxRunSeconds', 'The run');
    }, CLOCK_TICK_MS);
  }

  private exceed(limit: 'maxPlanSeconds' | 'maxRunSeconds', what: string): void {
    const message = `${what} took longer than the limit of ${this.context.settings[limit]} s.`;
    this.failure.abort(new WaverelaxError('limit-exceeded', message, { hint: raiseHint(limit) }));
  }
}

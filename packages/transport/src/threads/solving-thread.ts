// Plain worker_threads, not a pool library such as piscina: a pool picks the thread itself, and a task must go to the
// thread that holds its compiled kernels.
import { Worker } from 'node:worker_threads';
import { builtFile } from '@waverelax/model';
import type { BundleOutcome } from '../scheduling/attempt.ts';
import { deferred, onAbort } from '../waiting.ts';
import { type FromThread, standalone, type ThreadData, type ToThread } from './messages.ts';

/** An aborted task has this long to end by itself, because terminating the thread loses every job's kernels. */
const ABORT_GRACE_MS = 250;
const STOPPED: BundleOutcome = { type: 'lost', reason: 'it was stopped' };
export const PROGRAM_MISSING = 'its program was missing';

export interface ThreadSettings {
  readonly allowFmu?: boolean;
  /** The most JavaScript heap that the thread may use. Default: Node's own limit. */
  readonly heapMegabytes?: number;
  /** Whether it lowers its priority, so that the rest of its process answers promptly. */
  readonly yields?: boolean;
  readonly threadProgram?: string;
}

export interface ThreadTask {
  readonly programKey: string;
  /** They are solved in a row. */
  readonly bodies: readonly Uint8Array[];
  readonly signal: AbortSignal;
  /** Gives undefined when the program cannot be had. Never rejects. */
  fetchProgram(): Promise<Uint8Array | undefined>;
}

interface RunningTask {
  readonly task: ThreadTask;
  readonly finish: (outcome: BundleOutcome) => void;
  programMissing: boolean;
}

/** One thread that solves tasks in turn, and is replaced when it dies or has to be stopped. */
export class SolvingThread {
  private worker?: Worker;
  private running?: RunningTask;
  private lastInLine: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(private readonly settings: ThreadSettings) {
    this.worker = this.spawn();
  }

  /** Never rejects. Settles once the thread is free again. */
  solve(task: ThreadTask): Promise<BundleOutcome> {
    const outcome = this.lastInLine.then(() => this.solveNow(task));
    this.lastInLine = outcome;
    return outcome;
  }

  forget(programKey: string): void {
    this.post({ type: 'forget', programKey });
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.terminate();
  }

  private async solveNow(task: ThreadTask): Promise<BundleOutcome> {
    if (this.closed || task.signal.aborted) return STOPPED;
    const { promise, resolve } = deferred<BundleOutcome>();
    this.running = { task, finish: resolve, programMissing: false };
    this.worker ??= this.spawn();
    this.worker.ref();
    this.post({ type: 'solve', programKey: task.programKey, bodies: task.bodies.map(standalone) });

    let grace: NodeJS.Timeout | undefined;
    const stopListening = onAbort(task.signal, () => {
      grace = setTimeout(() => this.replace(), ABORT_GRACE_MS);
    });
    const outcome = await promise;
    stopListening();
    clearTimeout(grace);
    this.running = undefined;
    this.worker?.unref();
    return outcome;
  }

  private spawn(): Worker {
    const {
      allowFmu = false,
      yields = false,
      heapMegabytes,
      threadProgram = builtFile('solver-thread.cjs'),
    } = this.settings;
    const worker = new Worker(threadProgram, {
      workerData: { allowFmu, yields } satisfies ThreadData,
      resourceLimits: heapMegabytes === undefined ? undefined : { maxOldGenerationSizeMb: heapMegabytes },
    });
    const died = (reason: string): void => {
      if (this.worker !== worker) return;
      // The next task starts a new thread. Starting one now would loop if it is the start that fails.
      this.worker = undefined;
      this.running?.finish({ type: 'crashed', reason });
    };
    worker.on('message', (message: FromThread) => this.worker === worker && this.receive(message));
    worker.on('error', (error) => died(`the thread died (${error.message})`));
    worker.on('exit', (status) => died(`the thread ended with status ${status}`));
    // An idle thread does not keep the process alive.
    worker.unref();
    return worker;
  }

  private receive(message: FromThread): void {
    const running = this.running;
    if (!running) return;
    if (message.type === 'need-program') {
      void this.sendProgram(running);
    } else if (running.programMissing) {
      this.forget(running.task.programKey);
      running.finish({ type: 'lost', reason: PROGRAM_MISSING });
    } else {
      running.finish(message);
    }
  }

  private async sendProgram(running: RunningTask): Promise<void> {
    const program = await running.task.fetchProgram();
    if (this.running !== running) return;
    running.programMissing = !program;
    this.post({ type: 'program', bytes: program });
  }

  /** Nothing is transferred: a repeat needs the bytes again, and this thread would lose its optimised code. */
  private post(message: ToThread): void {
    this.worker?.postMessage(message);
  }

  private replace(): void {
    void this.terminate();
    if (!this.closed) this.worker = this.spawn();
  }

  private async terminate(): Promise<void> {
    const worker = this.worker;
    this.worker = undefined;
    this.running?.finish(STOPPED);
    await worker?.terminate();
  }
}

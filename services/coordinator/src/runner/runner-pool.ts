import { type ChildProcess, fork } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { builtFile, WaverelaxError } from '@waverelax/model';
import { raiseHint } from '../contracts/settings.ts';
import { type FromRunner, type Order, OUT_OF_MEMORY, type ToRunner } from './messages.ts';

const IDLE_MS = 60_000;
const BETWEEN_FORKS_MS = 200;
/** An engine answers an abort at once, unless it is compiling or solving on its own thread. */
const ABORT_GRACE_MS = 300;
const LAST_WORDS_KEPT = 16_384;

/** A runner died for a reason outside the job, as far as can be told, so the job may be tried again. */
export class RunnerLost extends Error {}

export type RunnerListener = (message: FromRunner, reply: (message: ToRunner) => void) => void;

/** A child process that loads, plans and directs one job at a time. Whatever a model does to it, the service lives. */
class Runner {
  /** Resolves, with the cause, when the process has gone. */
  readonly gone: Promise<Error>;
  retirement?: NodeJS.Timeout;
  private readonly child: ChildProcess;
  private lastWords = '';
  private killed = false;
  private onGone?: (cause: Error) => void;

  constructor(private readonly maxMemoryMb: number) {
    // It reads users' files, so it is not told the token or the Redis password.
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('WAVERELAX_')));
    this.child = fork(builtFile('coordinator-runner.js'), [String(process.pid), String(maxMemoryMb)], {
      env,
      execArgv: [`--max-old-space-size=${maxMemoryMb}`],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.child.stderr?.on('data', (text) => {
      this.lastWords = (this.lastWords + text).slice(-LAST_WORDS_KEPT);
    });
    this.gone = new Promise((resolve) => {
      this.child.on('error', (error) => resolve(new RunnerLost(error.message)));
      this.child.on('close', (status, signal) => resolve(this.causeOfDeath(signal ?? `status ${status}`)));
    });
    void this.gone.then((cause) => this.onGone?.(cause));
  }

  get usable(): boolean {
    return this.child.connected && !this.killed;
  }

  async carryOut(order: Order, signal: AbortSignal, listener: RunnerListener): Promise<void> {
    let finished = false;
    let grace: NodeJS.Timeout | undefined;
    const send = (message: ToRunner): void => {
      // A failed send means that the process is going, which is dealt with below.
      if (!finished && this.child.connected) this.child.send(message, () => {});
    };
    const abort = (): void => {
      send({ type: 'abort' });
      grace = setTimeout(() => this.kill(), ABORT_GRACE_MS);
    };
    signal.addEventListener('abort', abort);
    const failure = await new Promise<Error | undefined>((resolve) => {
      this.onGone = resolve;
      this.child.on('message', (message: FromRunner) => {
        if (message.type !== 'done') return listener(message, send);
        if (message.spent) this.kill();
        resolve(message.error && WaverelaxError.fromData(message.error));
      });
      send({ type: 'order', order });
    });
    finished = true;
    clearTimeout(grace);
    this.child.removeAllListeners('message');
    signal.removeEventListener('abort', abort);
    signal.throwIfAborted();
    if (failure) throw failure;
  }

  kill(): void {
    this.killed = true;
    this.child.kill('SIGKILL');
  }

  private causeOfDeath(how: string): Error {
    if (!this.lastWords.includes(OUT_OF_MEMORY)) return new RunnerLost(`${how} ${this.lastWords}`.trim());
    const message = `The job needs more than the limit of ${this.maxMemoryMb} MB of memory.`;
    return new WaverelaxError('limit-exceeded', message, { hint: raiseHint('maxMemoryMb') });
  }
}

/** Keeps runners warm between jobs, since starting one costs more than a small job does. */
export class RunnerPool {
  private readonly all = new Set<Runner>();
  private readonly idle: Runner[] = [];
  private nextFork: Promise<void> = Promise.resolve();

  constructor(private readonly maxMemoryMb: number) {
    this.release(this.spawn());
  }

  /** Rejects with the job's error, with `RunnerLost`, or with the reason of `signal`. */
  async carryOut(order: Order, signal: AbortSignal, listener: RunnerListener): Promise<void> {
    signal.throwIfAborted();
    const runner = this.takeIdle() ?? (await this.spawnInTurn(signal));
    try {
      signal.throwIfAborted();
      await runner.carryOut(order, signal, listener);
    } finally {
      this.release(runner);
    }
  }

  async close(): Promise<void> {
    for (const runner of this.all) runner.kill();
    await Promise.all([...this.all].map((runner) => runner.gone));
  }

  private spawn(): Runner {
    const runner = new Runner(this.maxMemoryMb);
    this.all.add(runner);
    void runner.gone.then(() => this.all.delete(runner));
    return runner;
  }

  /** A fork holds up the event loop, so a burst of jobs must leave time for requests between theirs. */
  private spawnInTurn(signal: AbortSignal): Promise<Runner> {
    const runner = this.nextFork.then(() => {
      signal.throwIfAborted();
      return this.takeIdle() ?? this.spawn();
    });
    const pause = (): Promise<void> => sleep(BETWEEN_FORKS_MS);
    this.nextFork = runner.then(pause, () => {});
    return runner;
  }

  private takeIdle(): Runner | undefined {
    for (let runner = this.idle.pop(); runner; runner = this.idle.pop()) {
      clearTimeout(runner.retirement);
      if (runner.usable) return runner;
    }
    return undefined;
  }

  private release(runner: Runner): void {
    if (!runner.usable) return;
    this.idle.push(runner);
    runner.retirement = setTimeout(() => {
      if (this.idle.length === 1) return;
      this.idle.splice(this.idle.indexOf(runner), 1);
      runner.kill();
    }, IDLE_MS).unref();
  }
}

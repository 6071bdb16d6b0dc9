import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Executor, prepare, type Report, type TaskReply, type TaskRequest } from '@waverelax/engine';
import type { System } from '@waverelax/model';
import type { RunOptions } from '@waverelax/options';
import { startThreadCluster } from '@waverelax/transport/threads';

/** Times are in seconds. */
export interface RecordedTask {
  /** The tasks whose results it waited for. */
  readonly after: readonly number[];
  readonly affinity: string;
  readonly sticky: boolean;
  readonly bytesOut: number;
  bytesBack: number;
  /** The coordinator's time before it could send the task, and for taking in the reply. */
  readonly preparing: number;
  absorbing: number;
  /** The time of a worker that has the shard compiled. */
  solving: number;
  /** What V8's own threads spent meanwhile, on optimising code and collecting garbage. */
  background: number;
}

export interface TaskGraph {
  readonly tasks: readonly RecordedTask[];
  readonly programBytes: number;
  /** What a worker spends before its first task of the run, and before its first of each shard. */
  readonly starting: number;
  readonly compiling: number;
  /** The background work of its start. */
  readonly warming: number;
}

/** It is no task, so a worker refuses it at once, and only the way there and back takes time. */
export function probe(bytes: number): TaskRequest {
  const program = { key: 'none', bytes: new Uint8Array(1) };
  return { program, body: new Uint8Array(bytes), affinity: 'probe', sticky: false };
}

/** The coordinator counts as idle after so many turns of the event loop without a new task. */
const QUIET_TURNS = 3;

const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;

/** Other processes inflate wall time. CPU time beyond it is that of V8's own threads. */
class Stopwatch {
  private wall = performance.now();
  private cpu = process.cpuUsage();
  private background = 0;

  /** The seconds since the last lap. */
  lap(): number {
    const { user, system } = process.cpuUsage(this.cpu);
    const [wall, cpu] = [(performance.now() - this.wall) / 1e3, (user + system) / 1e6];
    this.wall = performance.now();
    this.cpu = process.cpuUsage();
    this.background += Math.max(0, cpu - wall);
    return Math.min(wall, cpu);
  }

  takeBackground(): number {
    const { background } = this;
    this.background = 0;
    return background;
  }
}

interface WaitingTask {
  readonly number: number;
  readonly request: TaskRequest;
  readonly resolve: (reply: TaskReply) => void;
}

/**
 * Looks like so many workers, but solves one task at a time, and none while the coordinator works. So each
 * stretch of time has one owner.
 */
class Recorder implements Executor {
  private readonly tasks: RecordedTask[] = [];
  private readonly waiting: WaitingTask[] = [];
  /** Those that no task behind a barrier has waited for yet. */
  private answered: number[] = [];
  private barrier: number[] = [];
  /** By affinity: how much longer its first task took than a repeat of it. */
  private readonly coldExcess = new Map<string, number>();
  private readonly watch = new Stopwatch();
  private warming?: number;
  private programBytes = 0;
  private lastAnswered: number[] = [];

  constructor(
    private readonly worker: Executor,
    readonly capacity: number,
  ) {}

  run(request: TaskRequest): Promise<TaskReply> {
    const { affinity, sticky, body, program } = request;
    if (!request.after && this.answered.length > 0) this.barrier = this.answered.splice(0);
    // The answer that set it off counts too: a scheme lists the results that it reads, not those that it merely saw.
    const after = [...new Set([...(request.after ?? this.barrier), ...this.lastAnswered])];
    const times = { preparing: this.watch.lap(), absorbing: 0, solving: 0, background: 0 };
    const number = this.tasks.push({ after, affinity, sticky, bytesOut: body.length, bytesBack: 0, ...times }) - 1;
    this.programBytes = Math.max(this.programBytes, program.bytes.length);
    return new Promise((resolve) => this.waiting.push({ number, request, resolve }));
  }

  async serve(isOver: () => boolean): Promise<TaskGraph> {
    for (await this.idle(); !isOver(); await this.idle()) {
      const next = this.waiting.shift();
      if (next) await this.solve(next);
    }
    const [first = 0, ...others] = this.coldExcess.values();
    const compiling = median(others);
    const { tasks, programBytes, warming = 0 } = this;
    return { tasks, programBytes, starting: Math.max(0, first - compiling), compiling, warming };
  }

  private async idle(): Promise<void> {
    for (let quiet = 0; quiet < QUIET_TURNS; quiet++) {
      const count = this.tasks.length;
      await nextTurn();
      if (this.tasks.length > count) quiet = 0;
    }
    const seconds = this.watch.lap();
    for (const number of this.lastAnswered) this.tasks[number].absorbing += seconds;
  }

  private async solve({ number, request, resolve }: WaitingTask): Promise<void> {
    const task = this.tasks[number];
    const send = (): Promise<TaskReply> =>
      this.worker.run({ ...request, body: request.body.slice() }, new AbortController().signal);
    task.background = this.watch.takeBackground();
    const reply = await send();
    task.solving = this.watch.lap();
    this.warming ??= this.watch.takeBackground();
    if (!this.coldExcess.has(task.affinity)) {
      await send();
      const warm = Math.min(this.watch.lap(), task.solving);
      this.coldExcess.set(task.affinity, task.solving - warm);
      task.solving = warm;
    }
    task.bytesBack = reply.body.length;
    this.answered.push(number);
    this.lastAnswered = [number];
    resolve(reply);
  }
}

/**
 * Runs a model on one real thread, and notes what each task waited for and what it cost.
 * @param capacity The workers that the run believes it has, which decides whether states stay on them.
 */
export async function recordTaskGraph(
  system: System,
  options: RunOptions,
  capacity = Number.POSITIVE_INFINITY,
): Promise<{ graph: TaskGraph; report: Report }> {
  const prepared = await prepare(system, options);
  const cluster = startThreadCluster({ threads: 1 });
  const worker = cluster.openJob('recording');
  await worker.run(probe(0), new AbortController().signal);
  const recorder = new Recorder(worker, capacity);
  let isOver = false;
  const run = prepared.run({ executor: recorder, onWindow() {} }).finally(() => {
    isOver = true;
  });
  try {
    const [report, graph] = await Promise.all([run, recorder.serve(() => isOver)]);
    return { graph, report };
  } finally {
    await cluster.close();
  }
}

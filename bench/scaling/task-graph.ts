import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type Executor,
  prepare,
  type Report,
  type RunOptions,
  type TaskReply,
  type TaskRequest,
} from '@waverelax/engine';
import type { System } from '@waverelax/model';
import { startThreadCluster } from '@waverelax/transport/threads';
import { probe } from './links.ts';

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
}

export interface TaskGraph {
  readonly tasks: readonly RecordedTask[];
  readonly programBytes: number;
  /** What a worker spends before its first task of the run, and before its first of each shard. */
  readonly starting: number;
  readonly compiling: number;
}

/** The coordinator counts as idle after so many turns of the event loop without a new task. */
const QUIET_TURNS = 3;

const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;

/** Gives the seconds since it was last asked. Other processes inflate wall time, and helper threads CPU time. */
function stopwatch(): () => number {
  let [wall, cpu] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(cpu);
    const seconds = Math.min((performance.now() - wall) / 1e3, (user + system) / 1e6);
    [wall, cpu] = [performance.now(), process.cpuUsage()];
    return seconds;
  };
}

interface WaitingTask {
  readonly number: number;
  readonly request: TaskRequest;
  readonly resolve: (reply: TaskReply) => void;
}

/**
 * Looks like any number of workers, but solves one task at a time, and none while the coordinator works. So each
 * stretch of time has one owner.
 */
class Recorder implements Executor {
  readonly capacity = Number.POSITIVE_INFINITY;
  private readonly tasks: RecordedTask[] = [];
  private readonly waiting: WaitingTask[] = [];
  /** Those that no task behind a barrier has waited for yet. */
  private answered: number[] = [];
  private barrier: number[] = [];
  /** By affinity: how much longer its first task took than a repeat of it. */
  private readonly coldExcess = new Map<string, number>();
  private readonly lap = stopwatch();
  private programBytes = 0;
  private lastAnswered: number[] = [];

  constructor(private readonly worker: Executor) {}

  run(request: TaskRequest): Promise<TaskReply> {
    const { affinity, sticky, body, program } = request;
    if (!request.after && this.answered.length > 0) this.barrier = this.answered.splice(0);
    // The answer that set it off counts too: a scheme lists the results that it reads, not those that it merely saw.
    const after = [...new Set([...(request.after ?? this.barrier), ...this.lastAnswered])];
    const times = { preparing: this.lap(), absorbing: 0, solving: 0 };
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
    return { tasks: this.tasks, programBytes: this.programBytes, starting: Math.max(0, first - compiling), compiling };
  }

  private async idle(): Promise<void> {
    for (let quiet = 0; quiet < QUIET_TURNS; quiet++) {
      const count = this.tasks.length;
      await nextTurn();
      if (this.tasks.length > count) quiet = 0;
    }
    const seconds = this.lap();
    for (const number of this.lastAnswered) this.tasks[number].absorbing += seconds;
  }

  private async solve({ number, request, resolve }: WaitingTask): Promise<void> {
    const task = this.tasks[number];
    const send = (): Promise<TaskReply> =>
      this.worker.run({ ...request, body: request.body.slice() }, new AbortController().signal);
    const reply = await send();
    task.solving = this.lap();
    if (!this.coldExcess.has(task.affinity)) {
      await send();
      const warm = Math.min(this.lap(), task.solving);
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
 * The graph of a model with the same shards, each `factor` times as large. Most tasks are late sweeps that carry only
 * the cut signals, so the coordinator's median time for one is taken to be the part that does not grow.
 */
export function enlarged({ tasks, programBytes, starting, compiling }: TaskGraph, factor: number): TaskGraph {
  const grown = (field: 'preparing' | 'absorbing'): ((task: RecordedTask) => number) => {
    const fixed = median(tasks.map((task) => task[field]));
    return (task) => task[field] + (factor - 1) * Math.max(0, task[field] - fixed);
  };
  const [preparing, absorbing] = [grown('preparing'), grown('absorbing')];
  const grow = (task: RecordedTask): RecordedTask => ({
    ...task,
    bytesOut: factor * task.bytesOut,
    bytesBack: factor * task.bytesBack,
    preparing: preparing(task),
    absorbing: absorbing(task),
    solving: factor * task.solving,
  });
  return {
    tasks: tasks.map(grow),
    programBytes: factor * programBytes,
    starting: factor * starting,
    compiling: factor * compiling,
  };
}

/** Runs a model on one real thread, and notes what each task waited for and what it cost. */
export async function recordTaskGraph(
  system: System,
  options: RunOptions,
  workers = 1,
): Promise<{ graph: TaskGraph; report: Report }> {
  const prepared = await prepare(system, options, { workers });
  const cluster = startThreadCluster({ threads: 1 });
  const worker = cluster.openJob('recording');
  await worker.run(probe(0), new AbortController().signal);
  const recorder = new Recorder(worker);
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

import { type EventLoopUtilization, performance } from 'node:perf_hooks';
import type { OpenBlackBox } from '@waverelax/model';
import type { ProgramData } from '../contracts/program.ts';
import type { Report, RunEvent } from '../contracts/report.ts';
import { type Round, type RoundResult, withRecords } from '../worker/held-state.ts';
import { type ResultOf, type TaskKind, type TaskOf, Workspace } from '../worker/workspace.ts';
import type { Answer, RemoteTasks } from './remote-tasks.ts';

/** Where a task stands in the run, which also decides where it is best solved. */
export interface Placement {
  readonly window: number;
  readonly sweep: number;
  readonly shard: number;
  /** See `TaskRequest`. By default tasks of one shard have one affinity. */
  readonly affinity?: string;
  readonly sticky?: boolean;
  /** The results that it waited for, if not all so far. */
  readonly after?: readonly (object | undefined)[];
}

const LOCAL_WORKER = 'local';

/** Gets tasks solved, through an executor or on this thread, and keeps the books. */
export class Dispatcher {
  private readonly workspaces = new WeakMap<ProgramData, Workspace>();
  private readonly began = performance.now();
  private remote?: RemoteTasks;
  private connecting?: Promise<void>;
  /** The event loop's times when tasks began to go to an executor. */
  private loopAtConnect?: EventLoopUtilization;

  constructor(
    private readonly report: Report,
    private readonly emit: (event: RunEvent) => void,
    private readonly signal: AbortSignal,
    private readonly connect?: () => Promise<RemoteTasks>,
    private readonly openBlackBox?: OpenBlackBox,
  ) {}

  /** How many tasks can run at once just now. It may steer when tasks are sent, but never what they are. */
  get capacity(): number {
    return this.remote?.executor.capacity ?? 1;
  }

  /** The share of the time with an executor in which this thread was busy, rather than waiting for workers. */
  get busyShare(): number | undefined {
    return this.loopAtConnect && performance.eventLoopUtilization(this.loopAtConnect).utilization;
  }

  /** Sends tasks to the executor from now on, if there is one to be had. */
  async spreadOut(): Promise<void> {
    this.connecting ??= this.connect?.().then((remote) => {
      this.remote = remote;
      this.loopAtConnect = performance.eventLoopUtilization();
    });
    await this.connecting;
  }

  solve<Kind extends TaskKind>(
    program: ProgramData,
    kind: Kind,
    task: TaskOf<Kind>,
    placement: Placement,
  ): Promise<ResultOf<Kind>> {
    return this.book(
      placement,
      () => this.remote?.solve(program, kind, task, placement) ?? this.solveHere(program, kind, task),
    );
  }

  /** Solves a round of a shard. A worker is sent only what it lacks, and may keep the state that it ends with. */
  solveRound(program: ProgramData, task: Round, placement: Placement): Promise<RoundResult> {
    return this.book(
      placement,
      () => this.remote?.solveRound(program, task, placement) ?? this.solveHere(program, 'shard', withRecords(task)),
    );
  }

  private async book<Result>(placement: Placement, solve: () => Promise<Answer<Result>>): Promise<Result> {
    this.signal.throwIfAborted();
    const began = this.seconds();
    const { worker, result } = await solve();

    const tally = this.report.workers.find(({ id }) => id === worker);
    if (tally) tally.tasks++;
    else this.report.workers.push({ id: worker, tasks: 1 });
    const { window, sweep, shard } = placement;
    this.emit({ type: 'task', window, sweep, shard, worker, began, ended: this.seconds() });
    return result;
  }

  private seconds(): number {
    return (performance.now() - this.began) / 1000;
  }

  private async solveHere<Kind extends TaskKind>(
    program: ProgramData,
    kind: Kind,
    task: TaskOf<Kind>,
  ): Promise<Answer<ResultOf<Kind>>> {
    const workspace = this.workspaces.get(program) ?? this.openWorkspace(program);
    return { worker: LOCAL_WORKER, result: await workspace.solve(kind, task) };
  }

  private openWorkspace(program: ProgramData): Workspace {
    const workspace = new Workspace(program, this.openBlackBox);
    this.workspaces.set(program, workspace);
    if (program.system.blackBoxes) this.signal.addEventListener('abort', () => workspace.close());
    return workspace;
  }
}

/** What a strategy sees of the dispatcher. */
export type Tasks = Pick<Dispatcher, 'solve' | 'solveRound' | 'capacity' | 'spreadOut'>;

import type { Executor, Program } from '../executor.ts';
import type { Report, RunEvent } from '../report.ts';
import type { ProgramData } from './program.ts';
import { type ResultOf, type TaskKind, type TaskOf, Workspace } from './workspace.ts';

/** The codecs. They are loaded only where bytes are needed, which a run on one thread never does. */
export type Wire = typeof import('../wire/index.ts');

/** Where a task stands in the run, which also decides where it is best solved. */
export interface Placement {
  readonly window: number;
  readonly sweep: number;
  readonly shard: number;
  /** See `TaskRequest`. By default tasks of one shard have one affinity. */
  readonly affinity?: string;
  readonly sticky?: boolean;
}

const LOCAL_WORKER = 'local';

/** Gets tasks solved, through an executor or on this thread, and keeps the books. */
export class Dispatcher {
  private readonly workspaces = new WeakMap<ProgramData, Workspace>();
  private readonly encoded = new WeakMap<ProgramData, Program>();
  private readonly began = performance.now();

  constructor(
    private readonly report: Report,
    private readonly emit: (event: RunEvent) => void,
    private readonly signal: AbortSignal,
    private readonly remote?: { readonly executor: Executor; readonly wire: Wire },
  ) {}

  async solve<Kind extends TaskKind>(
    program: ProgramData,
    kind: Kind,
    task: TaskOf<Kind>,
    placement: Placement,
  ): Promise<ResultOf<Kind>> {
    this.signal.throwIfAborted();
    const began = this.seconds();
    let worker = LOCAL_WORKER;
    let result: ResultOf<Kind>;
    if (this.remote) {
      const { executor, wire } = this.remote;
      const body = wire.encodeTask(kind, task);
      const affinity = placement.affinity ?? `shard ${placement.shard}`;
      const request = { program: this.encode(program, wire), body, affinity, sticky: placement.sticky ?? false };
      const reply = await executor.run(request, this.signal);
      this.report.bytesExchanged += body.length + reply.body.length;
      worker = reply.worker;
      result = wire.decodeReply(kind, reply.body);
    } else {
      const workspace = this.workspaces.get(program) ?? new Workspace(program);
      this.workspaces.set(program, workspace);
      result = await workspace.solve(kind, task);
    }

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

  private encode(program: ProgramData, wire: Wire): Program {
    let encoded = this.encoded.get(program);
    if (!encoded) {
      encoded = wire.encodeProgram(program);
      this.encoded.set(program, encoded);
      this.report.bytesExchanged += encoded.bytes.length;
    }
    return encoded;
  }
}

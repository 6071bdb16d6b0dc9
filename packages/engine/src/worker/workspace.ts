import type { OpenBlackBox } from '@waverelax/model';
import type { TaskCodec } from '../contracts/codec.ts';
import type { ProgramData } from '../contracts/program.ts';
import type { ShardResult, ShardTask } from '../contracts/shard-task.ts';
import { Shard } from '../solver/shard.ts';
import type { BoxShards } from './box-shard.ts';
import {
  abridgeResult,
  CACHE_MISS,
  type DeltaReply,
  type DeltaRequest,
  nextCachedTask,
  restore,
  withoutKeptState,
} from './delta.ts';
import type { ResultName } from './held-state.ts';
import type { SliceResult, SliceTask } from './slice-task.ts';
import { type CachedTask, cachedTaskOf, TaskCache } from './task-cache.ts';

/** Asks for the state of a result that a worker has kept. */
export interface Recall extends ResultName, Pick<ShardTask, 'first' | 'count'> {}

interface CompiledShard {
  readonly first: number;
  readonly count: number;
  readonly shard: Shard;
  readonly cache: TaskCache;
}

/** The engine's own kinds of task, with their results. Each has a solver below and a codec in `wire/`. */
interface OwnKinds {
  shard: { task: ShardTask; result: ShardResult };
  'black-box': { task: ShardTask; result: ShardResult };
  delta: { task: DeltaRequest; result: DeltaReply };
  recall: { task: Recall; result: { readonly state?: Float64Array } };
  slice: { task: SliceTask; result: SliceResult };
}

export type OwnKind = keyof OwnKinds;

/** A kind of task that a plug-in adds. It brings its own solver and codec, and a strategy dispatches it like any other. */
export interface PlugInTask<Task = unknown, Result extends object = object> {
  /** What messages call it. */
  readonly name: string;
  /** Must be a pure function of its arguments. */
  solve(program: ProgramData, task: Task): Result;
  /** It is handed the protobuf code, which a run on one thread should not load. */
  codec(protobuf: typeof import('@waverelax/waveform/codec')): TaskCodec<Task, Result>;
}

export type TaskKind = OwnKind | PlugInTask;
export type TaskOf<Kind> = Kind extends PlugInTask<infer Task> ? Task : OwnKinds[Kind & OwnKind]['task'];
export type ResultOf<Kind> = object &
  (Kind extends PlugInTask ? ReturnType<Kind['solve']> : OwnKinds[Kind & OwnKind]['result']);

type Solver<Kind> = (workspace: Workspace, task: TaskOf<Kind>) => ResultOf<Kind> | Promise<ResultOf<Kind>>;

const SOLVERS: { [Kind in OwnKind]: Solver<Kind> } = {
  slice: async (workspace, task) => (await import('./slice-task.ts')).solveSlice(workspace, task),
  shard: (workspace, task) => workspace.solveShard(task),
  'black-box': (workspace, task) => workspace.solveBlackBox(task),
  recall: (workspace, recall) => ({ state: workspace.recall(recall) }),
  delta: (workspace, delta) => workspace.follow(delta),
};

const keyOf = ({ first, count }: Pick<ShardTask, 'first' | 'count'>): string => `${first}+${count}`;

/** Solves the tasks of one program, and keeps what it compiled for them. */
export class Workspace {
  private readonly shards = new Map<string, CompiledShard>();
  private boxes?: Promise<BoxShards>;

  constructor(
    readonly program: ProgramData,
    private readonly openBlackBox?: OpenBlackBox,
  ) {}

  async solve<Kind extends TaskKind>(kind: Kind, task: TaskOf<Kind>): Promise<ResultOf<Kind>> {
    const result =
      typeof kind === 'object' ? kind.solve(this.program, task) : SOLVERS[kind as OwnKind](this, task as never);
    return result as ResultOf<Kind>;
  }

  solveShard(task: ShardTask): ShardResult {
    const { shard, cache } = this.compiled(task);
    const result = shard.solve(task);
    cache.add(cachedTaskOf(task, result));
    return withoutKeptState(task, result);
  }

  async solveBlackBox(task: ShardTask): Promise<ShardResult> {
    this.boxes ??= import('./box-shard.ts').then(({ BoxShards }) => new BoxShards(this.program, this.openBlackBox));
    return (await this.boxes).solve(task);
  }

  /** Ends the processes of its black boxes. */
  close(): void {
    void this.boxes?.then((boxes) => boxes.close());
  }

  follow(delta: DeltaRequest): DeltaReply {
    const known = this.shards.get(keyOf(delta.task));
    const last = known?.cache.of(delta.token);
    const task = last && restore(delta, last);
    if (!known || !task) return CACHE_MISS;
    const reply = abridgeResult(task, last, known.shard.solveInPlace(task));
    known.cache.add(nextCachedTask(task, last, reply) as CachedTask);
    return { ...reply, result: reply.result && withoutKeptState(task, reply.result) };
  }

  recall({ token, roundCount, ...range }: Recall): Float64Array | undefined {
    const cached = this.shards.get(keyOf(range))?.cache.of(token);
    return cached?.task.rounds.length === roundCount ? cached.result.state : undefined;
  }

  shard(range: Pick<ShardTask, 'first' | 'count' | 'exports'>): Shard {
    return this.compiled(range).shard;
  }

  private compiled(range: Pick<ShardTask, 'first' | 'count' | 'exports'>): CompiledShard {
    const { first, count } = range;
    const key = keyOf(range);
    const known = this.shards.get(key);
    if (known) return known;
    // A shard that overlaps the new one belongs to an earlier cut.
    for (const [otherKey, other] of this.shards) {
      if (other.first < first + count && first < other.first + other.count) this.shards.delete(otherKey);
    }
    const compiled = { first, count, shard: new Shard(this.program, range), cache: new TaskCache() };
    this.shards.set(key, compiled);
    return compiled;
  }
}

import type { OpenBlackBox } from '@waverelax/model';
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
import type { MethodResult, MethodRunner, MethodTask, PiecesResult, PiecesTask } from './method-runner.ts';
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

/** Every kind of task, with its result. Each has a solver below and a codec in `wire/`. */
export interface TaskKinds {
  shard: { task: ShardTask; result: ShardResult };
  'black-box': { task: ShardTask; result: ShardResult };
  delta: { task: DeltaRequest; result: DeltaReply };
  recall: { task: Recall; result: { readonly state?: Float64Array } };
  slice: { task: SliceTask; result: SliceResult };
  method: { task: MethodTask; result: MethodResult };
  pieces: { task: PiecesTask; result: PiecesResult };
}

export type TaskKind = keyof TaskKinds;
export type TaskOf<Kind extends TaskKind> = TaskKinds[Kind]['task'];
export type ResultOf<Kind extends TaskKind> = TaskKinds[Kind]['result'];

type Solvers = {
  [Kind in TaskKind]: (workspace: Workspace, task: TaskOf<Kind>) => ResultOf<Kind> | Promise<ResultOf<Kind>>;
};

async function methodRunner({ program }: Workspace): Promise<MethodRunner> {
  return (await import('./method-runner.ts')).MethodRunner.of(program);
}

const SOLVERS: Solvers = {
  method: async (workspace, task) => (await methodRunner(workspace)).solveWindow(task),
  pieces: async (workspace, task) => (await methodRunner(workspace)).solvePieces(task),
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
    return SOLVERS[kind](this, task);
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

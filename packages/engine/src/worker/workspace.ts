import type { OpenBlackBox } from '@waverelax/model';
import type { BoxShards } from './box-shard.ts';
import type { SliceResult, SliceTask } from './slice-task.ts';
import { Shard } from '../solver/shard.ts';
import type { ShardResult, ShardTask } from '../contracts/shard-task.ts';
import {
  abridgeResult,
  CANNOT_FOLLOW,
  type FollowUp,
  type FollowUpResult,
  nextPrecedent,
  restore,
  withoutKeptState,
} from './delta.ts';
import type { ResultName } from './held-state.ts';
import type { MethodResult, MethodRunner, MethodTask, PiecesResult, PiecesTask } from './method-runner.ts';
import { type Precedent, Precedents, precedentOf } from './task-cache.ts';
import type { ProgramData } from '../contracts/program.ts';

/** Asks for the state of a result that a worker has kept. */
export interface Recall extends ResultName, Pick<ShardTask, 'first' | 'count'> {}

interface CompiledShard {
  readonly first: number;
  readonly count: number;
  readonly shard: Shard;
  readonly precedents: Precedents;
}

/** Every kind of task, with its result. Each has a solver below and a codec in `wire/`. */
export interface TaskKinds {
  shard: { task: ShardTask; result: ShardResult };
  'black-box': { task: ShardTask; result: ShardResult };
  'follow-up': { task: FollowUp; result: FollowUpResult };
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
  'follow-up': (workspace, followUp) => workspace.follow(followUp),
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
    const { shard, precedents } = this.compiled(task);
    const result = shard.solve(task);
    precedents.add(precedentOf(task, result));
    return withoutKeptState(task, result);
  }

  async solveBlackBox(task: ShardTask): Promise<ShardResult> {
    this.boxes ??= import('./box-shard.ts').then(
      ({ BoxShards }) => new BoxShards(this.program, this.openBlackBox),
    );
    return (await this.boxes).solve(task);
  }

  /** Ends the processes of its black boxes. */
  close(): void {
    void this.boxes?.then((boxes) => boxes.close());
  }

  follow(followUp: FollowUp): FollowUpResult {
    const known = this.shards.get(keyOf(followUp.task));
    const last = known?.precedents.of(followUp.token);
    const task = last && restore(followUp, last);
    if (!known || !task) return CANNOT_FOLLOW;
    const reply = abridgeResult(task, last, known.shard.solveInPlace(task));
    known.precedents.add(nextPrecedent(task, last, reply) as Precedent);
    return { ...reply, result: reply.result && withoutKeptState(task, reply.result) };
  }

  recall({ token, roundCount, ...range }: Recall): Float64Array | undefined {
    const precedent = this.shards.get(keyOf(range))?.precedents.of(token);
    return precedent?.task.rounds.length === roundCount ? precedent.result.state : undefined;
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
    const compiled = { first, count, shard: new Shard(this.program, range), precedents: new Precedents() };
    this.shards.set(key, compiled);
    return compiled;
  }
}

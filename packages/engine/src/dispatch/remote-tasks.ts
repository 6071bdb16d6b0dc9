import type { Executor, Program } from '../contracts/executor.ts';
import type { ProgramData } from '../contracts/program.ts';
import type { Report } from '../contracts/report.ts';
import * as wire from '../wire/index.ts';
import type { Round, RoundResult } from '../worker/held-state.ts';
import type { ResultOf, TaskKind, TaskOf } from '../worker/workspace.ts';
import type { Placement } from './dispatcher.ts';
import { RemoteShard } from './remote-shard.ts';

export interface Answer<Result> {
  readonly worker: string;
  readonly result: Result;
  /** That of the request, counted from 0, if it went to an executor. */
  readonly number?: number;
}

/** Sends tasks to an executor. A run on one thread never loads this, nor the codecs. */
export class RemoteTasks {
  private readonly encoded = new WeakMap<ProgramData, Program>();
  /** By their number in the plan. */
  private readonly shards = new WeakMap<ProgramData, RemoteShard[]>();
  /** The number of the request that gave each result. */
  private readonly numbers = new WeakMap<object, number | undefined>();
  private requests = 0;

  constructor(
    readonly executor: Executor,
    private readonly report: Report,
    private readonly signal: AbortSignal,
  ) {}

  async solve<Kind extends TaskKind>(
    program: ProgramData,
    kind: Kind,
    task: TaskOf<Kind>,
    placement: Placement,
  ): Promise<Answer<ResultOf<Kind>>> {
    return this.noted(await this.send(program, kind, task, placement));
  }

  async solveRound(program: ProgramData, task: Round, placement: Placement): Promise<Answer<RoundResult>> {
    const shards = this.shards.get(program) ?? [];
    this.shards.set(program, shards);
    shards[placement.shard] ??= new RemoteShard((...request) => this.send(program, ...request));
    return this.noted(await shards[placement.shard].solve(task, placement));
  }

  private noted<Result extends object>(answer: Answer<Result>): Answer<Result> {
    this.numbers.set(answer.result, answer.number);
    return answer;
  }

  private async send<Kind extends TaskKind>(
    program: ProgramData,
    kind: Kind,
    task: TaskOf<Kind>,
    placement: Placement,
  ): Promise<Answer<ResultOf<Kind>>> {
    const number = this.requests++;
    const body = wire.encodeTask(kind, task);
    this.report.bytesExchanged += body.length;
    const request = {
      program: this.encode(program),
      body,
      affinity: placement.affinity ?? `shard ${placement.shard}`,
      sticky: placement.sticky ?? false,
      after: placement.after?.flatMap((result) => (result && this.numbers.get(result)) ?? []),
    };
    const reply = await this.executor.run(request, this.signal);
    this.report.bytesExchanged += reply.body.length;
    return { worker: reply.worker, result: wire.decodeReply(kind, reply.body), number };
  }

  private encode(program: ProgramData): Program {
    let encoded = this.encoded.get(program);
    if (!encoded) {
      encoded = wire.encodeProgram(program);
      this.encoded.set(program, encoded);
      this.report.bytesExchanged += encoded.bytes.length;
    }
    return encoded;
  }
}

import {
  type BlackBox,
  type BoxRunner,
  type BoxSolution,
  type Curve,
  type OpenBlackBox,
  WaverelaxError,
} from '@waverelax/model';
import { Detail, OutputGrid, PIECE, PIECE_COLUMN, Waveform } from '@waverelax/waveform';
import { membersOf, type Partition } from '../contracts/plan.ts';
import { type ProgramData, tolerancesOf } from '../contracts/program.ts';
import { NO_NUMBERS, type ShardResult, type ShardTask } from '../contracts/shard-task.ts';
import { WINDOW_PARTS } from '../solver/core/activity.ts';
import { MOVING } from '../solver/core/record.ts';
import { RECORD } from '../solver/state.ts';
import { openRunner } from './box-run.ts';

/** Nanoseconds: of a message to the box's process and back, and a guess at one of its steps. */
const CALL_COST = 2e5;
const STEP_COST = 3e3;

const BOX_DETAIL = { [Detail.None]: undefined, [Detail.Turns]: 'watched', [Detail.Whole]: 'all' } as const;

/** The black box that a subsystem is, if it is one. */
export function boxAt(boxes: readonly BlackBox[], partition: Partition, subsystem: number): BlackBox | undefined {
  const [first] = membersOf(partition, subsystem);
  return boxes.find(({ outputs }) => outputs[0] === first);
}

/** The black boxes of one program, each opened by its first task. */
export class BoxShards {
  private readonly shards = new Map<number, Promise<BoxShard>>();

  constructor(
    private readonly program: ProgramData,
    private readonly open?: OpenBlackBox,
  ) {}

  async solve(task: ShardTask): Promise<ShardResult> {
    const shard = this.shards.get(task.first) ?? this.openShard(task.first);
    this.shards.set(task.first, shard);
    return (await shard).solve(task);
  }

  close(): void {
    for (const shard of this.shards.values()) shard.then(({ runner }) => runner.close()).catch(() => undefined);
    this.shards.clear();
  }

  private async openShard(subsystem: number): Promise<BoxShard> {
    const { program } = this;
    const box = boxAt(program.system.blackBoxes ?? [], program.plan.partition, subsystem);
    if (!box) throw new WaverelaxError('corrupt-data', `Subsystem ${subsystem + 1} is no black box`);
    const { rtol, atol, step } = program.plan.overrides[subsystem] ?? {};
    const common = tolerancesOf(program);
    const tolerances = { rtol: rtol ?? common.rtol, atol: atol ?? common.atol };
    const settings = { ...program.settings, step: step ?? program.settings.step };
    return new BoxShard(program, box, await openRunner(this.open, box, settings, tolerances));
  }
}

/** Answers the tasks of a shard that is one black box. Its record holds its values, and then its memory. */
class BoxShard {
  private readonly rows: OutputGrid;
  private readonly positions: Map<number, number>;
  private readonly inputs = new Map<number, Curve>();
  private token = '';
  private roundsSolved = 0;
  private grid?: Float64Array;

  constructor(
    private readonly program: ProgramData,
    private readonly box: BlackBox,
    readonly runner: BoxRunner,
  ) {
    const { recordFrom, stop, interval } = program.settings;
    this.rows = new OutputGrid(recordFrom, stop, interval);
    this.positions = new Map(box.outputs.map((unknown, position) => [unknown, position]));
  }

  async solve(task: ShardTask): Promise<ShardResult> {
    const { from, to, state, token, rounds } = task;
    if (token === '' || token !== this.token || rounds.length !== this.roundsSolved + 1) {
      this.token = token;
      this.roundsSolved = 0;
      this.grid = undefined;
    }
    const { sampling } = this.program;
    const memoryStart = RECORD.values + this.box.outputs.length;
    const window = {
      from,
      to,
      values: state.slice(RECORD.values, memoryStart),
      memory: state.slice(memoryStart),
      exports: this.positionsOf(task.exports),
      sampled: this.positionsOf(sampling.unknowns),
      rowTimes: this.rows.timesIn(from, to),
      withRates: sampling.withRates,
      detail: BOX_DETAIL[sampling.detail ?? Detail.None],
      addsRows: this.program.settings.addsRows,
    };
    for (;;) {
      for (const { unknown, waveform } of rounds[this.roundsSolved++]) {
        this.inputs.set(unknown, { segments: waveform.segments.slice(0, waveform.length), level: waveform.level });
      }
      const inputs = this.box.inputs.map(({ unknown }) => this.inputs.get(unknown) as Curve);
      const outcome = await this.runner.solve({ ...window, inputs, grid: this.grid });
      if (outcome.kind === 'state-lost') {
        throw new WaverelaxError(
          'state-lost',
          `The state of ${this.box.name} at time ${from} was lost with its worker`,
        );
      }
      if (outcome.kind === 'failed') {
        this.token = '';
        return { ...resultOf(from, NO_SOLUTION), failure: { error: outcome.error, time: outcome.time, offenders: [] } };
      }
      this.grid = outcome.solution.grid;
      if (this.roundsSolved === rounds.length) return resultOf(from, this.withRunColumns(outcome.solution));
    }
  }

  /** The box numbers the columns of its detail among its own samples. */
  private withRunColumns(solution: BoxSolution): BoxSolution {
    const { unknowns } = this.program.sampling;
    const columns = [...unknowns.keys()].filter((column) => this.positions.has(unknowns[column]));
    const detail = solution.detail.map((entry, at) => (at % PIECE === PIECE_COLUMN ? columns[entry] : entry));
    return { ...solution, detail };
  }

  private positionsOf(unknowns: Int32Array): number[] {
    return Array.from(unknowns).flatMap((unknown) => this.positions.get(unknown) ?? []);
  }
}

const NO_SOLUTION: BoxSolution = {
  curves: [],
  samples: NO_NUMBERS,
  detail: NO_NUMBERS,
  values: NO_NUMBERS,
  memory: NO_NUMBERS,
  grid: NO_NUMBERS,
  steps: 0,
  allSteps: 0,
  warnings: [],
};

function resultOf(
  from: number,
  { curves, samples, detail, values, memory, steps, allSteps, warnings }: BoxSolution,
): ShardResult {
  const state = new Float64Array(RECORD.values + values.length + memory.length);
  state[RECORD.length] = state.length;
  state[RECORD.motion] = MOVING;
  state.set(values, RECORD.values);
  state.set(memory, RECORD.values + values.length);
  const outputs = curves.map(({ segments, level }) =>
    Object.assign(Waveform.constant(from, level), { segments, length: segments.length }),
  );
  const densestSteps = new Array<number>(WINDOW_PARTS).fill(steps / WINDOW_PARTS);
  return {
    counters: { steps: allSteps, evaluations: 0, cost: CALL_COST + STEP_COST * allSteps },
    changes: [0],
    activity: { steps, subsystems: 1, densestSteps, jointStepCost: STEP_COST },
    outputs,
    state,
    samples,
    detail,
    costs: NO_NUMBERS,
    warnings,
  };
}

import { nextBreakpoint, OutputGrid, Waveform } from '@waverelax/waveform';
import type { ProgramData } from '../contracts/program.ts';
import {
  type Activity,
  copyOf,
  type Gain,
  type LocalWindowsRequest,
  type LocalWindowsResult,
  NO_NUMBERS,
  type ShardResult,
  type ShardTask,
  type SignalWaveform,
} from '../contracts/shard-task.ts';
import type { Address } from '../contracts/wasm-boundary.ts';
import { WINDOW_PARTS } from './core/activity.ts';
import { EVENT_FAILED, SOLVED, STALLED } from './core/outcome.ts';
import { LOCAL_WINDOWS_FIELDS } from './core/record.ts';
import { CoreFactors } from './core-factors.ts';
import { type Callbacks, CoreInstance } from './core-instance.ts';
import { describeShard, type ShardDescription } from './describe-shard.ts';
import { EventFiring } from './event-firing.ts';
import { FailureReader } from './failure.ts';
import { integratorHost } from './hosted-integrators.ts';
import { StepBounds } from './step-bounds.ts';
import { Subsystems } from './subsystems.ts';

const NO_ACTIVITY: Activity = { steps: 0, subsystems: 0, densestSteps: [], jointStepCost: 0 };
const NO_SOLUTION = {
  activity: NO_ACTIVITY,
  outputs: [],
  state: NO_NUMBERS,
  samples: NO_NUMBERS,
  detail: NO_NUMBERS,
  costs: NO_NUMBERS,
};

/** Rounds count from 1. */
const isSingleSweep = ({ singleSweeps = 0 }: ShardTask, round: number): boolean => round > 0 && round <= singleSweeps;

/** A run of subsystems, compiled, that solves tasks. The work is done by the core; this moves the data in and out. */
export class Shard {
  private readonly subsystems: Subsystems;
  private readonly core: CoreInstance;
  private readonly description: ShardDescription;
  private readonly events: EventFiring;
  private readonly grid: OutputGrid;
  /** The window whose waveforms are in the core, and how many of its rounds have been solved. */
  private token = '';
  private roundsSolved = 0;

  constructor(program: ProgramData, { first, count, exports }: Pick<ShardTask, 'first' | 'count' | 'exports'>) {
    const { settings } = program;
    const factors = new CoreFactors(() => this.core);
    const subsystems = new Subsystems(program, first, count, factors);
    const { kernels } = subsystems;
    this.subsystems = subsystems;
    this.events = new EventFiring(subsystems);
    this.grid = new OutputGrid(settings.recordFrom, settings.stop, settings.interval);
    const bounds = new StepBounds(subsystems, () => this.core);
    this.core = new CoreInstance(kernels, {
      ...integratorHost(subsystems, () => this.core),
      ...factors.callbacks,
      factorSparse(s) {
        const solver = subsystems.solver(s);
        return solver.factor(kernels.matrix) ? solver.factorCost : -1 - solver.singularColumn;
      },
      solveSparse: (s) => subsystems.solver(s).solve(kernels.residuals),
      resetSparse: (s) => subsystems.solver(s).reset(),
      breakpointAfter(s, time) {
        let earliest = Number.POSITIVE_INFINITY;
        for (const breakpoints of subsystems.breakpoints.get(s) ?? [])
          earliest = Math.min(earliest, nextBreakpoint(breakpoints, time));
        return earliest;
      },
      fireEvent: (s, time, chatters) => this.events.fire(s, time, chatters),
      reportPileUp: (s, guard, time) => this.events.reportPileUp(s, guard, time),
      rulesOutEvents: (s, from, to) => bounds.rulesOutEvents(s, from, to),
      rulesOutPulses: (s, from, to) => bounds.rulesOutPulses(s, from, to),
    } satisfies Callbacks);
    this.description = describeShard(this.core, subsystems, exports);
  }

  solve(task: ShardTask): ShardResult {
    return copyOf(this.solveInPlace(task));
  }

  /** The result's state, samples, detail and costs last only until the next task. */
  solveInPlace(task: ShardTask): ShardResult {
    const { core } = this;
    const { exports } = core;
    const local = task.localWindows && this.solveLocalWindows(task, task.localWindows);
    // Local windows that have come some way are a success; the next task will meet the failure at its start.
    const outcome = local ? (local.result.windows > 0 ? SOLVED : local.outcome) : this.solveRounds(task);
    const counters = { steps: exports.steps(), evaluations: exports.evaluations(), cost: exports.cost() };
    const changes = Array.from(core.doubles(exports.changes(), exports.sweeps()));
    const isUnsettled = outcome === STALLED && isSingleSweep(task, this.roundsSolved);
    if (isUnsettled) return { ...NO_SOLUTION, counters, changes, isUnsettled, outputs: this.outputs(task) };
    if (outcome !== SOLVED) {
      this.token = '';
      const reader = new FailureReader(exports, this.subsystems, this.description.channels);
      const eventFailure = outcome === EVENT_FAILED ? this.events.failure : undefined;
      const failure =
        outcome === STALLED
          ? reader.stalled(task.from, local ? Math.min(task.from + local.result.length, task.to) : task.to, changes)
          : reader.unsolved(outcome, eventFailure);
      return { ...NO_SOLUTION, counters, changes, failure };
    }

    const stateLength = exports.packState();
    const reached = local?.result.reached ?? task.to;
    const rowCount = this.grid.rowsBefore(reached) - this.grid.rowsBefore(task.from);
    return {
      counters,
      changes,
      localWindows: local?.result,
      activity: this.activity(),
      gain: this.gain(),
      outputs: this.outputs(task),
      state: core.doubles(exports.endState(), stateLength),
      cutValues: task.keepsState ? this.cutValues(task) : undefined,
      samples: core.doubles(exports.samples(), rowCount * this.description.rowLength),
      detail: core.doubles(exports.detail(), exports.detailLength()),
      costs: task.wantsCosts ? core.doubles(exports.costs(), task.count) : NO_NUMBERS,
    };
  }

  private solveRounds(task: ShardTask): number {
    const { exports } = this.core;
    if (task.token === '' || task.token !== this.token || task.rounds.length !== this.roundsSolved + 1) {
      this.load(task);
      exports.beginWindow(task.from, task.to);
    }
    while (this.roundsSolved < task.rounds.length) {
      this.receive(task.rounds[this.roundsSolved++]);
      const outcome = exports.relax(isSingleSweep(task, this.roundsSolved) ? 1 : task.maxSweeps);
      const isPause = outcome === STALLED && isSingleSweep(task, this.roundsSolved);
      if (outcome !== SOLVED && !(isPause && this.roundsSolved < task.rounds.length)) return outcome;
    }
    exports.finish();
    return SOLVED;
  }

  private solveLocalWindows(
    task: ShardTask,
    request: LocalWindowsRequest,
  ): { outcome: number; result: LocalWindowsResult } {
    const { exports } = this.core;
    this.load({ ...task, token: '' });
    exports.setWindowLengths(request.length, request.wakeLength, request.wasIdle);
    const outcome = exports.runLocalWindows(task.from, task.to, task.maxSweeps, request.maxReductions, request.budget);
    const [length, wakeLength, wasIdle, reached, windows, sweeps, reductions] = this.core.doubles(
      exports.localWindowsResult(),
      LOCAL_WINDOWS_FIELDS,
    );
    return { outcome, result: { length, wakeLength, wasIdle: wasIdle !== 0, reached, windows, sweeps, reductions } };
  }

  private load({ token, from, to, state, amplification = 1 }: ShardTask): void {
    const { core } = this;
    const rowTimes = this.grid.timesIn(from, to);
    this.token = token;
    this.roundsSolved = 0;
    core.doubles(core.exports.reserveState(state.length), state.length).set(state);
    core.exports.loadState(amplification);
    core.doubles(core.exports.reserveRowTimes(rowTimes.length, to), rowTimes.length).set(rowTimes);
  }

  private receive(inputs: readonly SignalWaveform[]): void {
    const { core } = this;
    for (const { unknown, waveform } of inputs) {
      // The plan may list an input that the compiled equations turned out not to need.
      const channel = this.description.channels.get(unknown);
      if (channel === undefined) continue;
      const { segments, length, level } = waveform;
      core.doubles(core.exports.reserveInput(channel, length, level), length).set(segments.subarray(0, length));
      core.exports.receiveInput(channel, this.roundsSolved === 1);
    }
  }

  private outputs({ exports, from }: ShardTask): Waveform[] {
    return Array.from(exports, (unknown) => this.output(unknown, from));
  }

  private cutValues({ exports }: ShardTask): Float64Array {
    const { ownerOf, localOf } = this.subsystems;
    return Float64Array.from(exports, (unknown) => this.core.exports.endValue(ownerOf[unknown], localOf[unknown]));
  }

  private output(unknown: number, from: number): Waveform {
    const { core } = this;
    const channel = this.description.channels.get(unknown) as Address;
    const length = core.exports.lengthOf(channel);
    const waveform = Waveform.constant(from, length === 0 ? core.exports.levelOf(channel) : 0);
    waveform.segments = core.doubles(core.exports.segmentsOf(channel), length).slice();
    waveform.length = length;
    return waveform;
  }

  private gain(): Gain | undefined {
    const { exports } = this.core;
    const largest = exports.largestGain();
    const s = exports.suspect();
    if (s < 0) return largest > 0 ? { largest } : undefined;
    const unknowns = [...this.subsystems.members[s], ...this.subsystems.inputs(s)];
    const [time, stiffening, ...values] = this.core.doubles(exports.suspectPoint(), 2 + unknowns.length);
    return { largest, suspect: { time, stiffening, unknowns, values, window: exports.suspectWindow() } };
  }

  private activity(): Activity {
    const measured = this.core.doubles(this.core.exports.measuredActivity(), 2 + WINDOW_PARTS);
    const { jointStepCost } = this.description;
    return {
      steps: measured[0],
      subsystems: measured[1],
      densestSteps: Array.from(measured.subarray(2)),
      jointStepCost,
    };
  }
}

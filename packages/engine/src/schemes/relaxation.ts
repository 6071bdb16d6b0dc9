import { WaverelaxError } from '@waverelax/model';
import { isBefore } from '@waverelax/waveform';
import { type Plan, subsystemCount } from '../plan/plan.ts';
import { type Arrangement, arrange } from '../plan/planner.ts';
import { summarize } from '../plan/summary.ts';
import type { ShardFailure } from '../shard/task.ts';
import { freshLadder, Ladder, type LadderState, type Remedy } from './ladder.ts';
import { ShardNetwork } from './shard-network.ts';
import type { RunContext, SavedState, Setup, Strategy } from './strategy.ts';
import { firstWindow, windowEnd, windowGrowth } from './window-control.ts';
import { type WindowOutcome, WindowSweeps } from './window-sweeps.ts';

/** Sweeps before a window counts as failed. A fixed one gets many, as its error may grow for a while before it falls. */
const MAX_SWEEPS = { newest: 20, lagged: 40, fixedWindow: 200 };

/** Waveform relaxation, window after window (White 1985). The direct solver is its plan with one subsystem. */
export function relaxationStrategy(setup: Setup): Strategy {
  const { system, settings, initial, workers, report } = setup;
  const arrangement = arrange(system, settings, { initial, workers, decisions: report.decisions });
  const network = new ShardNetwork(setup, arrangement);
  const window = firstWindow(setup, arrangement.plan.worstRate > 0);
  reportArrangement(setup, arrangement);
  return {
    parallelism: Math.max(...network.stages.map((stage) => stage.length)),
    describe: () => ({ ...summarize(system, arrangement), window }),
    run: (context) => new Relaxation(setup, context, network, window).run(),
  };
}

function reportArrangement({ report }: Setup, { method, plan, bounds }: Arrangement): void {
  report.method = method;
  report.subsystems = subsystemCount(plan.partition);
  report.shards = bounds.length - 1;
}

interface SavedFields extends Omit<Arrangement, 'plan'> {
  readonly plan: Omit<Plan, 'partition'>;
  readonly length: number;
  readonly ladder: LadderState;
}

class Relaxation {
  private time: number;
  private states: readonly Float64Array[];
  private ladder: Ladder;

  constructor(
    private readonly setup: Setup,
    private readonly context: RunContext,
    private network: ShardNetwork,
    /** Of the next window. */
    private length: number,
  ) {
    this.time = setup.settings.start;
    this.states = network.freshStates(setup.initial);
    this.ladder = new Ladder(setup, freshLadder());
    if (context.resume) this.restore(context.resume.time, context.resume.state);
  }

  async run(): Promise<void> {
    const { setup, ladder } = this;
    while (this.time < setup.settings.stop) {
      const from = this.time;
      const to = windowEnd(setup, from, this.length);
      const { counters, sweeps, solution, failure } = await this.attempt(to);
      const { arrangement, shards } = this.network;
      if (failure) {
        ladder.waste(counters);
        const remedy = ladder.afterFailure(arrangement, failure, from, to);
        if (!remedy) return this.giveUp(failure);
        this.length = to - from;
        this.apply(remedy);
        continue;
      }

      const sweepsUsed = sweeps / (this.maxSweeps() * (shards.length > 1 ? 3 : 1));
      this.length =
        (to - from) * windowGrowth({ counters, activity: solution.activity, shards: shards.length, sweepsUsed });
      this.time = to;
      this.states = solution.states;
      const remedy =
        to < setup.settings.stop ? ladder.afterSuccess(arrangement, counters, solution.activity, to) : undefined;
      if (remedy) this.apply(remedy);
      await this.context.commit({ from, to, sweeps, samples: solution.samples }, () => this.save());
    }
  }

  private maxSweeps(): number {
    const { maxSweeps, window } = this.setup.settings;
    if (window !== undefined) return maxSweeps ?? MAX_SWEEPS.fixedWindow;
    return maxSweeps ?? (this.network.program.plan.readsNewest ? MAX_SWEEPS.newest : MAX_SWEEPS.lagged);
  }

  private async attempt(to: number): Promise<WindowOutcome> {
    const { report } = this.setup;
    const request = { index: report.windows, from: this.time, to, maxSweeps: this.maxSweeps(), states: this.states };
    const outcome = await new WindowSweeps(this.network, this.context, request).run();
    report.sweeps += outcome.sweeps;
    report.steps += outcome.counters.steps;
    report.evaluations += outcome.counters.evaluations;
    return outcome;
  }

  private apply({ decision, windowFactor, arrangement }: Remedy): void {
    this.context.decide(decision);
    this.length *= windowFactor;
    if (!arrangement) return;
    const values = this.network.valuesIn(this.states);
    this.rearrange(arrangement);
    this.states = this.network.freshStates(values);
  }

  private rearrange(arrangement: Arrangement): void {
    this.network = new ShardNetwork(this.setup, arrangement);
    reportArrangement(this.setup, arrangement);
  }

  /** The rows before a failure are good, and may show its cause, so they are handed on first. */
  private async giveUp(failure: ShardFailure): Promise<never> {
    const { grid } = this.setup;
    const lastRow = grid.timeOf(Math.max(0, grid.rowsBefore(failure.time) - 1));
    const from = this.time;
    const to = (lastRow + failure.time) / 2;
    if (isBefore(from, to) && to < failure.time) {
      const { solution, sweeps } = await this.attempt(to);
      if (solution) {
        this.states = solution.states;
        await this.context.commit({ from, to, sweeps, samples: solution.samples }, () => this.save());
      }
    }
    throw WaverelaxError.fromData(failure.error);
  }

  private save(): SavedState {
    const { plan: wholePlan, ...arrangement } = this.network.arrangement;
    const { partition, ...plan } = wholePlan;
    const fields: SavedFields = { ...arrangement, plan, length: this.length, ladder: this.ladder.state };
    return { fields, doubles: this.states, integers: [partition.unknowns, partition.starts] };
  }

  private restore(time: number, { fields, doubles, integers: [unknowns, starts] }: SavedState): void {
    const { plan, length, ladder, ...arrangement } = fields as SavedFields;
    this.rearrange({ ...arrangement, plan: { ...plan, partition: { unknowns, starts } } });
    this.time = time;
    this.length = length;
    this.states = doubles;
    this.ladder = new Ladder(this.setup, ladder);
  }
}

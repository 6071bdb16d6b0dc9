import { setImmediate as nextTurn } from 'node:timers/promises';
import { WaverelaxError } from '@waverelax/model';
import { hasFeedback } from '../contracts/plan.ts';
import type { Setup } from '../contracts/setup.ts';
import type { Tasks } from '../dispatch/dispatcher.ts';
import type { ConvergedWindow, RunContext } from '../dispatch/strategy.ts';
import type { ShardNetwork } from '../relaxation/network/shard-network.ts';
import { Relaxation } from '../relaxation/relaxation.ts';
import type { Steering } from '../relaxation/steering.ts';
import { firstWindow } from '../relaxation/window-ends.ts';
import { withRecords } from '../worker/held-state.ts';
import { jumpBetween } from '../worker/jump.ts';
import type { SliceCursor } from '../worker/slice-task.ts';
import { RunInProgress, type Slice, type SliceRun, type Stretch } from './slice-run.ts';

/** Solves slices as a sequential run would: directly, or by waveform relaxation to convergence. */
export class FinePropagator {
  private readonly inFlight: Promise<unknown>[] = [];

  constructor(
    private readonly setup: Setup,
    private readonly network: ShardNetwork,
    private readonly tasks: Tasks,
    private readonly steering: new (setup: Setup) => Steering,
    private readonly warn: RunContext['warn'],
  ) {}

  /** @param after The results that the start was computed from. */
  run(slice: Slice, start: Float64Array, after: readonly object[], previous?: SliceRun): Promise<SliceRun> {
    const { inFlight, network, tasks } = this;
    const run = new RunInProgress(slice, start, tasks, network.shards.length, after, previous);
    if (this.needsNoSteering) return this.onOneWorker(run);
    if (network.shards.length === 1) return this.windowByWindow(run);
    // A worker keeps one window of a shard between its rounds, so slices must not crowd each other out.
    const room = Math.max(1, Math.floor(tasks.capacity / network.ordering.parallelism));
    const earlier = inFlight.splice(0, inFlight.length - room + 1);
    const solving = Promise.all(earlier).then(() => this.windowByWindow(run));
    inFlight.push(solving);
    return solving;
  }

  /** The direct solver has no remedies to apply, and chooses its windows by itself unless the user has. */
  private get needsNoSteering(): boolean {
    const { window, step } = this.setup.settings;
    return this.network.arrangement.method === 'direct' && window === undefined && step === undefined;
  }

  private async onOneWorker(run: RunInProgress): Promise<SliceRun> {
    const { network } = this;
    const { slice, stretches, stops, lastRun, work } = run;
    let cursor: SliceCursor = {
      time: slice.from,
      state: network.freshStates(run.start)[0],
      length: stops[0] - slice.from,
    };
    let open: ConvergedWindow[] = [];
    for (let from = slice.from; ; await this.letOthersIn()) {
      const task = { ...cursor, stops: stops.slice(stretches.length), lastRun: lastRun.slice(stretches.length) };
      const placement = { window: slice.index, sweep: 1, shard: 0 };
      const { windows, counters, outcome, ...reached } = await run.solve(network.program, 'slice', task, placement);
      work.steps += counters.steps;
      work.evaluations += counters.evaluations;
      // Only the longer way gives the rows up to the failure, and its cause.
      if (outcome === 'failed') return this.windowByWindow(run);
      for (const { to, samples, detail, values } of windows) {
        open.push({ from, to, sweeps: 1, samples, detail });
        from = to;
        if (values.length === 0) continue;
        stretches.push({ windows: open, decisions: [], end: values });
        open = [];
      }
      if (outcome !== 'paused') return outcome === 'rejoined' ? run.rejoined() : run.finished();
      cursor = reached;
    }
  }

  private async windowByWindow(run: RunInProgress): Promise<SliceRun> {
    const { network } = this;
    const { slice, stretches, stops, lastRun } = run;
    stretches.length = 0;
    const report = { ...this.setup.report, ...run.work };
    const context: RunContext = {
      dispatcher: {
        capacity: 1,
        spreadOut: async () => {},
        solve: run.solve,
        // Slices take turns on a shard, so its worker has no last round to build on.
        solveRound: (program, task, placement) => run.solve(program, 'shard', withRecords(task), placement),
      },
      emit() {},
      warn: this.warn,
      decide: (decision) => void stretches.at(-1)?.decisions.push(decision),
      commit: async (window) => void stretches.at(-1)?.windows.push(window),
    };
    const window = hasFeedback(network.program.plan) ? firstWindow(this.setup, true) : stops[0] - slice.from;
    const setup = { ...this.setup, report };
    const point = { time: slice.from, values: run.start };
    const relaxation = new Relaxation(setup, context, new this.steering(setup), { network, window, point });

    for (const [k, stop] of stops.entries()) {
      const stretch: Stretch = { windows: [], decisions: [] };
      stretches.push(stretch);
      const failure = await relaxation.run(stop).catch(ifNumerical);
      Object.assign(run.work, { steps: report.steps, evaluations: report.evaluations });
      if (failure) return run.failed(failure);
      stretch.end = relaxation.values;
      if (lastRun[k] && jumpBetween(this.setup, stretch.end, lastRun[k]) <= 1) return run.rejoined();
      await this.letOthersIn();
    }
    return run.finished();
  }

  /** On one thread nothing else would let a signal or a progress display in. */
  private async letOthersIn(): Promise<void> {
    if (this.tasks.capacity === 1) await nextTurn();
  }
}

function ifNumerical(thrown: unknown): WaverelaxError {
  if (thrown instanceof WaverelaxError && thrown.kind === 'numerics') return thrown;
  throw thrown;
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import { WaverelaxError } from '@waverelax/model';
import type { Decision } from '../../report.ts';
import type { Tasks } from '../../tasks/dispatcher.ts';
import { Relaxation } from '../relaxation.ts';
import type { ShardNetwork } from '../shard-network.ts';
import type { ConvergedWindow, RunContext, Setup } from '../strategy.ts';
import { firstWindow } from '../window-control.ts';
import type { FineRun } from './iteration.ts';
import { jumpBetween } from './jump.ts';

/** A slice is solved in so many stretches, after each of which it may rejoin its last trajectory. */
const STRETCHES = 8;

export interface Slice {
  /** Its number in the run. */
  readonly index: number;
  readonly from: number;
  readonly to: number;
}

interface Stretch {
  readonly windows: ConvergedWindow[];
  readonly decisions: Decision[];
  end?: Float64Array;
}

export interface SliceRun extends FineRun {
  /** As far as it came. */
  readonly stretches: readonly Stretch[];
  readonly failure?: WaverelaxError;
  /** How many runs of the slice there have been, with this one. */
  readonly attempt: number;
  readonly hasRejoined: boolean;
  readonly steps: number;
  readonly evaluations: number;
  /** The results of its last tasks. */
  readonly lastResults: readonly object[];
}

/** Solves slices as a sequential run would: directly, or by waveform relaxation to convergence. */
export class FinePropagator {
  private readonly inFlight: Promise<unknown>[] = [];

  constructor(
    private readonly setup: Setup,
    private readonly network: ShardNetwork,
    private readonly tasks: Tasks,
  ) {}

  /** @param after The results that the start was computed from. */
  run(slice: Slice, start: Float64Array, after: readonly object[], previous?: SliceRun): Promise<SliceRun> {
    const { inFlight, network, tasks } = this;
    if (network.shards.length === 1) return this.solve(slice, start, after, previous);
    // A worker keeps one window of a shard between its rounds, so slices must not crowd each other out.
    const room = Math.max(1, Math.floor(tasks.capacity / network.parallelism));
    const earlier = inFlight.splice(0, inFlight.length - room + 1);
    const run = Promise.all(earlier).then(() => this.solve(slice, start, after, previous));
    inFlight.push(run);
    return run;
  }

  private async solve(
    { index, from, to }: Slice,
    start: Float64Array,
    after: readonly object[],
    previous?: SliceRun,
  ): Promise<SliceRun> {
    const { network } = this;
    const attempt = (previous?.attempt ?? 0) + 1;
    const report = { ...this.setup.report, steps: 0, evaluations: 0 };
    const stretches: Stretch[] = [];
    let lastResults = after;
    const dispatcher: Tasks = {
      capacity: 1,
      spreadOut: async () => {},
      solve: async (program, kind, task, { shard, sticky }) => {
        const affinity = `slice ${index}, shard ${shard}`;
        const placement = { window: index, sweep: attempt, shard, sticky, affinity, after: lastResults };
        const result = await this.tasks.solve(program, kind, task, placement);
        lastResults = [...lastResults, result].slice(-network.shards.length);
        return result;
      },
    };
    const context: RunContext = {
      dispatcher,
      emit() {},
      decide: (decision) => void stretches.at(-1)?.decisions.push(decision),
      commit: async (window) => void stretches.at(-1)?.windows.push(window),
    };
    const stretchLength = (to - from) / STRETCHES;
    const window = network.program.plan.worstRate > 0 ? firstWindow(this.setup, true) : stretchLength;
    const relaxation = new Relaxation({ ...this.setup, report }, context, network, window, {
      time: from,
      values: start,
    });
    const outcome = (fields: Partial<SliceRun>): SliceRun => {
      const { steps, evaluations } = report;
      return { stretches, attempt, hasRejoined: false, steps, evaluations, lastResults, ...fields };
    };

    for (let k = 1; k <= STRETCHES; k++) {
      const stretch: Stretch = { windows: [], decisions: [] };
      stretches.push(stretch);
      try {
        await relaxation.run(k === STRETCHES ? to : from + k * stretchLength);
      } catch (thrown) {
        if (thrown instanceof WaverelaxError && thrown.kind === 'numerics') return outcome({ failure: thrown });
        throw thrown;
      }
      stretch.end = relaxation.values;
      const lastTime = previous?.end && previous.stretches[k - 1].end;
      if (lastTime && jumpBetween(this.setup, stretch.end, lastTime) <= 1 && k < STRETCHES) {
        stretches.push(...previous.stretches.slice(k));
        return outcome({ end: previous.end, hasRejoined: true });
      }
      // On one thread nothing else would let a signal or a progress display in.
      if (this.tasks.capacity === 1) await nextTurn();
    }
    return outcome({ end: stretches[STRETCHES - 1].end });
  }
}

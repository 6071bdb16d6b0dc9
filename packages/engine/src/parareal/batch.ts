import { setImmediate as nextTurn } from 'node:timers/promises';
import { WaverelaxError } from '@waverelax/model';
import { concatenate } from '@waverelax/numerics';
import type { Decision } from '../contracts/report.ts';
import type { SavedState, Setup } from '../contracts/setup.ts';
import type { RunContext } from '../dispatch/strategy.ts';
import type { ConsistencySolver } from '../initial/consistency-solver.ts';
import { jumpBetween } from '../worker/jump.ts';
import type { CoarsePropagator } from './coarse.ts';
import type { FinePropagator } from './fine.ts';
import { Parareal, type SlicedProblem } from './iteration.ts';
import type { Slice, SliceRun } from './slice-run.ts';

export interface Propagators {
  readonly fine: FinePropagator;
  readonly coarse: CoarsePropagator;
  readonly consistency: ConsistencySolver;
  readonly isFcf: boolean;
}

/** Where a batch begins, which is all that a checkpoint holds. */
export interface BatchStart {
  /** The number of its first slice. */
  readonly first: number;
  readonly values: Float64Array;
  /** Set for good once the iteration has stalled. */
  readonly isSequential: boolean;
}

export const saveStart = ({ values, ...fields }: BatchStart): SavedState => ({
  fields,
  doubles: [values],
  integers: [],
});
export const restoreStart = ({ fields, doubles: [values] }: SavedState): BatchStart => ({
  ...(fields as Omit<BatchStart, 'values'>),
  values,
});

/**
 * Slices that are iterated together. The starts and trajectories of the open ones are too much for a checkpoint, so
 * a run that resumes repeats its batch from the beginning, in silence until it has caught up.
 */
export class Batch implements SlicedProblem<SliceRun> {
  readonly sliceCount: number;
  private readonly parareal: Parareal<SliceRun>;
  private isCatchingUp: boolean;
  private next: BatchStart;
  /** The last results of the runs that the starts rest on, by slice. */
  private readonly sources: (readonly object[])[] = [];

  constructor(
    private readonly setup: Setup,
    private readonly context: RunContext,
    private readonly propagators: Propagators,
    private readonly slices: readonly Slice[],
    private readonly start: BatchStart,
  ) {
    this.sliceCount = slices.length;
    this.parareal = new Parareal(this, propagators.isFcf);
    this.isCatchingUp = context.resume !== undefined && slices[0].from < context.resume.time;
    this.next = start;
  }

  /** Returns where the next batch begins. */
  async run(): Promise<BatchStart> {
    const { parareal } = this;
    this.propagators.coarse.forget?.();
    await parareal.begin(this.start.values);
    while (!parareal.isFinished && !parareal.hasStalled) await parareal.iterate();
    if (parareal.isFinished) return this.next;

    const [earlier, last] = [parareal.jumps[0], parareal.jumps[parareal.jumps.length - 1]];
    const evidence = `in ${parareal.jumps.length} iterations the jumps between slices went from ${earlier.toPrecision(2)} to ${last.toPrecision(2)} times what is allowed`;
    const reason = `Parareal has stalled, as it does on oscillations that do not fade: ${evidence}. Finishing sequentially.`;
    this.next = { ...this.next, isSequential: true };
    this.decide({ kind: 'fall-back', time: this.slices[this.next.first - this.start.first].from, reason });
    await parareal.finishSequentially();
    return this.next;
  }

  fine(slice: number, start: Float64Array, previous?: SliceRun): Promise<SliceRun> {
    if (previous) this.sources[slice] = previous.lastResults;
    return this.propagators.fine.run(this.slices[slice], start, this.sources.slice(0, slice + 1).flat(), previous);
  }

  async coarse(slice: number, start: Float64Array): Promise<Float64Array | undefined> {
    // The slice's tasks should be on their way before this thread is taken up.
    await nextTurn();
    const { coarse } = this.propagators;
    const before = coarse.evaluations;
    const end = coarse.propagate(start, this.slices[slice].from, this.slices[slice].to);
    if (!this.isCatchingUp) this.setup.report.evaluations += coarse.evaluations - before;
    return end;
  }

  complete(slice: number, guess: Float64Array, like: Float64Array): Float64Array {
    const state = guess.slice();
    // A difference of modes is no mode.
    for (const { assignments } of this.setup.system.events) {
      for (const { unknown } of assignments) state[unknown] = like[unknown];
    }
    try {
      this.propagators.consistency.makeConsistent(this.slices[slice].from, state);
      return state;
    } catch (thrown) {
      if (thrown instanceof WaverelaxError && thrown.kind === 'numerics') return like;
      throw thrown;
    }
  }

  distance(a: Float64Array, b: Float64Array): number {
    return jumpBetween(this.setup, a, b);
  }

  onRun({ steps, evaluations, hasRejoined }: SliceRun): void {
    if (this.isCatchingUp) return;
    const { report } = this.setup;
    const { iterations = 0, rejoinedRuns = 0 } = report.findings ?? {};
    report.steps += steps;
    report.evaluations += evaluations;
    report.sweeps++;
    report.findings = {
      iterations: Math.max(iterations, this.parareal.jumps.length + (this.next.isSequential ? 0 : 1)),
      rejoinedRuns: rejoinedRuns + Number(hasRejoined),
    };
  }

  onIteration(change: number): void {
    if (this.isCatchingUp || !Number.isFinite(change)) return;
    this.context.emit({ type: 'sweep', window: this.start.first, sweep: this.parareal.jumps.length, change });
  }

  /** The rows before a failure are good, and may show its cause, so they are handed on first. */
  async retire(slice: number, run: SliceRun): Promise<void> {
    const { context } = this;
    const { from } = this.slices[slice];
    const windows = run.stretches.flatMap((stretch) => stretch.windows);
    const to = windows.at(-1)?.to ?? from;
    this.sources[slice] = run.lastResults;
    if (run.end) this.next = { ...this.next, first: this.next.first + 1, values: run.end };
    for (const decision of run.stretches.flatMap((stretch) => stretch.decisions)) this.decide(decision);
    if (this.isCatchingUp) {
      this.isCatchingUp = to < (context.resume?.time ?? to);
    } else if (to > from) {
      const samples = concatenate(windows.map((window) => window.samples));
      const detail = concatenate(windows.flatMap((window) => window.detail ?? []));
      const isLast = run.end && slice === this.sliceCount - 1;
      await context.commit({ from, to, sweeps: run.attempt, samples, detail }, () =>
        saveStart(isLast ? this.next : this.start),
      );
    }
    if (run.failure) throw run.failure;
  }

  private decide(decision: Decision): void {
    if (!this.isCatchingUp) this.context.decide(decision);
  }
}

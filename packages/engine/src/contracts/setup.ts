import type { OpenBlackBox, Signal, System } from '@waverelax/model';
import type { OutputGrid, ResultChunk } from '@waverelax/waveform';
import { type Arrangement, subsystemCount } from './plan.ts';
import type { Sampling } from './program.ts';
import type { Report } from './report.ts';
import type { Settings } from './settings.ts';

/** The signals to record: which unknowns must be sampled for them, and how they follow from the samples. */
export interface Recording {
  readonly signals: readonly Signal[];
  readonly sampling: Sampling;
  /** The doubles in one row of samples. */
  readonly rowLength: number;
  /** The place of a signal's unknown among the sampled ones; -1 if it is computed from them, or is ground. */
  columnOf(signal: number): number;
  /** The places of the unknowns from which signals are computed. */
  readonly inputColumns: Int32Array;
  /** @param samples A row of `rowLength` for each of `times`. */
  chunk(times: Float64Array, samples: Float64Array): ResultChunk;
}

/** What is known before a method is chosen. */
export interface Setup {
  readonly system: System;
  readonly openBlackBox?: OpenBlackBox;
  readonly settings: Settings;
  readonly recording: Recording;
  readonly grid: OutputGrid;
  /** Consistent values of all unknowns at the start. */
  readonly initial: Float64Array;
  /** The number of workers to plan for. */
  readonly workers: number;
  /** A strategy fills in its method, subsystems, shards, decisions, steps and evaluations. */
  readonly report: Report;
}

export function reportArrangement({ report }: Setup, { method, plan, bounds }: Arrangement): void {
  report.method = method;
  report.subsystems = subsystemCount(plan.partition);
  report.shards = bounds.length - 1;
}

/** What a strategy needs to carry on after a window. `fields` must survive JSON. */
export interface SavedState {
  readonly fields: unknown;
  readonly doubles: readonly Float64Array[];
  readonly integers: readonly Int32Array[];
}

import type { OpenBlackBox, System } from '@waverelax/model';
import type { OutputGrid } from '@waverelax/waveform';
import type { Decision, PlanSummary, Report, RunEvent } from '../contracts/report.ts';
import type { Recording } from '../analyses/recording.ts';
import type { Settings } from '../contracts/settings.ts';
import type { Tasks } from './dispatcher.ts';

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

/** What a strategy needs to carry on after a window. `fields` must survive JSON. */
export interface SavedState {
  readonly fields: unknown;
  readonly doubles: readonly Float64Array[];
  readonly integers: readonly Int32Array[];
}

export type Save = () => SavedState | Promise<SavedState>;

export interface ConvergedWindow {
  readonly from: number;
  readonly to: number;
  readonly sweeps: number;
  /** How many windows it was, if a shard cut it up by itself. */
  readonly parts?: number;
  /** A row of the recording's sampled unknowns for each result row in the window. */
  readonly samples: Float64Array;
}

export interface RunContext {
  readonly dispatcher: Tasks;
  /** Where to carry on, if not from the start. */
  readonly resume?: { readonly time: number; readonly state: SavedState };
  emit(event: RunEvent): void;
  decide(decision: Decision): void;
  /** Hands on a window's results. Windows come in order, without gaps. `save` is called before it resolves, or not at all. */
  commit(window: ConvergedWindow, save: Save): Promise<void>;
}

/** One way through a run, planned and ready. */
export interface Strategy {
  readonly parallelism: number;
  describe(): Pick<PlanSummary, 'subsystems' | 'shards' | 'window'> & Partial<PlanSummary>;
  run(context: RunContext): Promise<void>;
}

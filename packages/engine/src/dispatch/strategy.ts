import type { RunOptions } from '@waverelax/options';
import type { Decision, PlanSummary, RunEvent } from '../contracts/report.ts';
import type { SavedState } from '../contracts/setup.ts';
import type { Tasks } from './dispatcher.ts';

export type Save = () => SavedState | Promise<SavedState>;

export interface ConvergedWindow {
  readonly from: number;
  readonly to: number;
  readonly sweeps: number;
  /** How many windows it was, if a shard cut it up by itself. */
  readonly parts?: number;
  /** A row of the recording's sampled unknowns for each result row in the window. */
  readonly samples: Float64Array;
  /** What they did between the rows. Absent if the method cannot tell. */
  readonly detail?: Float64Array;
}

export interface RunContext {
  readonly dispatcher: Tasks;
  /** Where to carry on, if not from the start. */
  readonly resume?: { readonly time: number; readonly state: SavedState };
  emit(event: RunEvent): void;
  decide(decision: Decision): void;
  /** Adds a warning to the report and tells the user at once, unless the report has it already. */
  warn(warning: string): void;
  /** Hands on a window's results. Windows come in order, without gaps. `save` is called before it resolves, or not at all. */
  commit(window: ConvergedWindow, save: Save): Promise<void>;
}

/** One way through a run, planned and ready. */
export interface Strategy {
  readonly parallelism: number;
  /** Options that have no effect on it, and that it does not refuse. The user is warned of those that are given. */
  readonly ignores?: readonly (keyof RunOptions)[];
  describe(): Pick<PlanSummary, 'subsystems' | 'shards' | 'window'> & Partial<PlanSummary>;
  run(context: RunContext): Promise<void>;
}

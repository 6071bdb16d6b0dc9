import type { ResultChunk } from '@waverelax/waveform';
import type { Executor } from './executor.ts';
import type { PlanSummary, Report, RunEvent } from './report.ts';

export interface RunHooks {
  /** Without one, tasks are solved on the calling thread, with the same bits. */
  readonly executor?: Executor;
  /** In place of `executor`: the run begins on the calling thread, and calls this once if it finds a use for more. */
  readonly startExecutor?: () => Promise<Executor>;
  readonly signal?: AbortSignal;
  /** A checkpoint of the same system, options and worker count, to carry on from. */
  readonly resume?: Uint8Array;
  /** The progress of the last window that the caller has. Those between `resume` and it are repeated in silence. */
  readonly storedProgress?: number;
  /** Must be set for `checkpoint` to work, unless there is an executor or `resume`. */
  readonly checkpoints?: boolean;
  onEvent?(event: RunEvent): void;
  /**
   * Receives each converged window's rows, of which there may be none. The run waits for it.
   * `checkpoint` encodes what is needed to carry on after this window; await it before returning.
   */
  onWindow(chunk: ResultChunk, checkpoint: () => Promise<Uint8Array>): void | Promise<void>;
}

/** A planned run, as `prepare(system, options, { workers })` returns it. */
export interface PreparedRun {
  /** The recorded signals, in the order of the result columns. */
  readonly signalNames: readonly string[];
  /** The number of rows on the grid of the interval. `rows` may add to them. */
  readonly rowCount: number;
  /** How many tasks the plan can keep busy at once, to begin with. At 1, an executor brings no speed yet. */
  readonly parallelism: number;
  /** Kept up to date during the run, so it also describes one that failed. */
  readonly report: Report;
  describe(): PlanSummary;
  /** Rejects with a `WaverelaxError`. */
  run(hooks: RunHooks): Promise<Report>;
}

import type { BoxWindow } from '@waverelax/model';
import type { Trace } from './trace.ts';

export interface Job {
  readonly window: BoxWindow;
  /** What the simulator noted at the end of the last window. */
  readonly notes: readonly number[];
  /** Puts the FMU back to the start of the window, where it stands at first. Absent if it cannot go back. */
  readonly rewind?: () => void;
}

export interface Advance {
  readonly trace: Trace;
  readonly notes: number[];
  readonly grid: Float64Array;
  readonly steps: number;
  readonly allSteps: number;
  /** The time at which the FMU asked to end the run, if it did. */
  readonly stoppedAt?: number;
  /** Whether its steps could not be made short enough for the tolerance. */
  readonly isUnresolved?: boolean;
  /** Takes the FMU through the window once more in the same way, from its start and with the same inputs. */
  again(): void;
}

/** Takes an FMU through windows, by one of its interfaces. */
export interface Simulator {
  /** Follows initialization. Returns the notes for the first window. */
  begin(): number[];
  advance(job: Job): Advance;
}

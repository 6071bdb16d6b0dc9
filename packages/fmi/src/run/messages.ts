import type { Abilities, BlackBox, BoxOutcome, BoxRun, BoxWindow, ErrorData } from '@waverelax/model';

/** What an FMU does in the second stretch of a probe, and whether it does so every time. */
export interface Trial {
  readonly expected: Float64Array;
  readonly isRepeatable: boolean;
  /** Set if it turned out to move only at multiples of this. */
  readonly internalStep?: number;
}

/** What the process of an FMU can be asked. `values` are those of all its scalars at the start of the run. */
export interface FmuCalls {
  open(box: BlackBox, run: BoxRun): void;
  start(inputs: Float64Array): Float64Array;
  solve(window: BoxWindow): BoxOutcome;
  trial(values: Float64Array): Trial;
  /** The second stretch again, from a saved state and after a detour. */
  repeatTrial(values: Float64Array): Float64Array;
  /** The serialised state after the first stretch, and the second stretch from such a state. */
  packTrial(values: Float64Array): Float64Array;
  continueTrial(values: Float64Array, packed: Float64Array): Float64Array;
}

export type Rollback = Abilities['rollback'];

export interface Request {
  readonly call: keyof FmuCalls;
  readonly args: readonly unknown[];
}

export interface Reply {
  readonly result?: unknown;
  readonly error?: ErrorData;
}

/** How the watchdog ends a process whose FMU hangs, which tells that from a crash. */
export const HANG_SIGNAL = 'SIGALRM';

/** The words that the two threads of the process share: a count of finished calls, and whether one may be under way. */
export const CALLS = 0;
export const BUSY = 1;

export interface WatchdogData {
  readonly pulse: Int32Array;
  readonly timeoutSeconds: number;
  readonly folder: string;
}

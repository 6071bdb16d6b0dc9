import type { ErrorData } from './errors.ts';
import type { System } from './system.ts';

/** `factor` times an unknown, plus `offset`. */
export interface Link {
  readonly unknown: number;
  readonly factor: number;
  readonly offset: number;
}

/** A subsystem whose equations are hidden in a program of its own. It is plain data. */
export interface BlackBox {
  readonly name: string;
  /** The program, and how it is to be set up. Only its runner can read them. */
  readonly payload: Uint8Array;
  readonly configuration: unknown;
  readonly inputs: readonly Link[];
  /** The unknowns that it computes, ascending. Their residuals `rate(i)` only stand in for its equations. */
  readonly outputs: readonly number[];
  /** Those of them that may follow an input without delay. */
  readonly feedthrough: readonly number[];
  /** What a probe found. The planner fills it in. */
  readonly abilities?: Abilities;
  /** Tells apart runs of one model, while their state lives in the workers. */
  readonly session?: string;
}

/** A system of equations as it was before it became part of a larger one. It knows best how it starts. */
export interface Member {
  readonly system: System;
  /** Its first unknown in the whole. */
  readonly first: number;
  /** Each input is read from the one-point table with this abscissa. */
  readonly inputs: readonly { readonly marker: number; readonly source: Link }[];
}

/** The parts of a system that was put together from several models. */
export interface Assembly {
  readonly members: readonly Member[];
  /** Unknowns that make a computed signal readable for others. The residual of each is itself less the signal. */
  readonly taps: readonly number[];
}

export interface Abilities {
  /**
   * How it returns to the start of a window: from a state that can travel, from one that stays in its process, by
   * running again from the start, or not at all, since even that gives other results.
   */
  readonly rollback: 'portable' | 'in-memory' | 'replay' | 'none';
  /** Its communication step, if it cannot adapt. */
  readonly fixedStep?: number;
  /** How it is integrated, for the plan. */
  readonly integrator: string;
  /** What the probe found amiss. */
  readonly doubt?: string;
}

/** What is the same in all windows of a run. */
export interface BoxRun {
  readonly start: number;
  readonly stop: number;
  readonly recordFrom: number;
  readonly interval: number;
  readonly maxStep?: number;
  readonly rtol: number;
  readonly atol: number;
  /** A communication step that the user has fixed. */
  readonly step?: number;
  readonly options: Readonly<Record<string, string | number | boolean>>;
}

/** A waveform's segments, or its level if there are none. */
export interface Curve {
  readonly segments: Float64Array;
  readonly level: number;
}

export interface BoxWindow {
  readonly from: number;
  readonly to: number;
  /** Of the box's outputs at `from`. */
  readonly values: Float64Array;
  /** As the last window left it; empty at the start of the run. */
  readonly memory: Float64Array;
  /** The unknown of each input's link, before factor and offset. */
  readonly inputs: readonly Curve[];
  /** As the last sweep of this window left it. Sweeps that share their steps differ only by what matters. */
  readonly grid?: Float64Array;
  /** Positions among the outputs: of those wanted as waveforms, and of those wanted at `rowTimes`. */
  readonly exports: readonly number[];
  readonly sampled: readonly number[];
  readonly rowTimes: Float64Array;
  readonly withRates: boolean;
  /** Whether the steps of the sampled outputs are wanted too: of all, or of those that each step reads anyway. */
  readonly detail?: 'all' | 'watched';
  /** Whether rows will be taken from the detail, which must then be as accurate as the waveforms. */
  readonly addsRows?: boolean;
}

export interface BoxSolution {
  readonly curves: readonly Curve[];
  readonly samples: Float64Array;
  /** In the form of waveform/detail.ts, with places among `sampled` for columns. */
  readonly detail: Float64Array;
  readonly values: Float64Array;
  readonly memory: Float64Array;
  readonly grid: Float64Array;
  /** In the final waveforms, and in all. */
  readonly steps: number;
  readonly allSteps: number;
  readonly warnings: readonly string[];
}

export type BoxOutcome =
  | { readonly kind: 'solved'; readonly solution: BoxSolution }
  /** Other inputs, or a shorter window, may do better. */
  | { readonly kind: 'failed'; readonly error: ErrorData; readonly time: number }
  /** The state that the window starts from lives in another process, or did. */
  | { readonly kind: 'state-lost' };

/** Runs one black box. Calls come one at a time, and reject if its program crashes or hangs. */
export interface BoxRunner {
  /** The outputs at the start of the run, for these values of the inputs' unknowns. */
  start(inputs: Float64Array): Promise<Float64Array>;
  /** @param mustRepeat Whether the run will solve windows more than once. If not, nothing is tried out. */
  probe(values: Float64Array, mustRepeat: boolean): Promise<Abilities>;
  solve(window: BoxWindow): Promise<BoxOutcome>;
  close(): void;
}

export type OpenBlackBox = (box: BlackBox, run: BoxRun) => Promise<BoxRunner>;

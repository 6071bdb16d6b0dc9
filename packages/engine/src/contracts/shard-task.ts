import type { ErrorData } from '@waverelax/model';
import type { Waveform } from '@waverelax/waveform';

/** Stands for an array that a task or a result leaves out. */
export const NO_NUMBERS = new Float64Array(0);

export interface SignalWaveform {
  readonly unknown: number;
  readonly waveform: Waveform;
}

/** What the window controller remembers from one task to the next. */
export interface WindowLengths {
  /** Of the next window, and of one that begins at a breakpoint after an idle time. */
  readonly length: number;
  readonly wakeLength: number;
  readonly wasIdle: boolean;
}

/** Lets a shard that reads no other cut the task into windows of its own, and stop short of its end. */
export interface LocalWindowsRequest extends WindowLengths {
  /** How often in a row it may shorten a window that failed. */
  readonly maxReductions: number;
  /** The cost after which it stops. */
  readonly budget: number;
}

export interface LocalWindowsResult extends WindowLengths {
  /** The time that state and samples reach. */
  readonly reached: number;
  readonly windows: number;
  readonly sweeps: number;
  readonly reductions: number;
}

/** Relax the subsystems of one shard over one window, with the waveforms of other shards held. */
export interface ShardTask<State = Float64Array> {
  readonly first: number;
  readonly count: number;
  /** The unknowns whose waveforms are wanted back. */
  readonly exports: Int32Array;
  readonly from: number;
  readonly to: number;
  readonly maxSweeps: number;
  /** The records of its subsystems at `from`. */
  readonly state: State;
  /**
   * The input waveforms of every outer sweep so far: all of them in the first round, then those that changed.
   * A worker that has just solved all rounds but the last solves only that; any other repeats them first.
   * So waveforms inside a shard never travel, and yet the task is pure.
   */
  readonly rounds: readonly (readonly SignalWaveform[])[];
  /** Tasks with the same token differ only in their number of rounds. */
  readonly token: string;
  /** How many times its last change a waveform is taken to be off, at least. Default 1. */
  readonly amplification?: number;
  readonly wantsCosts?: boolean;
  readonly localWindows?: LocalWindowsRequest;
  /** So many of the first rounds end after one sweep, converged or not. */
  readonly singleSweeps?: number;
  /** The worker keeps the state that it ends with, and answers with `cutValues` in its place. */
  readonly keepsState?: boolean;
}

export interface ShardFailure {
  readonly error: ErrorData;
  /** How far the integration came. */
  readonly time: number;
  /** Pairs of unknowns whose subsystems did not come to agree. */
  readonly offenders: readonly number[];
}

/** The work of one round. */
export interface Counters {
  steps: number;
  /** Single equations evaluated. */
  evaluations: number;
  /** An estimate from the counts, in nanoseconds of a typical core. Decisions go by this, never by the clock. */
  cost: number;
}

/** The work of several rounds. */
export interface Work extends Counters {
  readonly tasks: number;
}

export function addCounters(total: Counters, { steps, evaluations, cost }: Counters): void {
  total.steps += steps;
  total.evaluations += evaluations;
  total.cost += cost;
}

/** What the final waveforms of a window look like. */
export interface Activity {
  /** Steps in them, and the subsystems that took any. */
  readonly steps: number;
  readonly subsystems: number;
  /** For each equal part of the window, the most steps that any subsystem took in it. */
  readonly densestSteps: readonly number[];
  /** What one step of all subsystems together would cost. */
  readonly jointStepCost: number;
}

/** How far the outputs of a shard's subsystems followed their inputs, in tolerances. */
export interface Gain {
  readonly largest: number;
  /** If that is too much for the task's amplification. */
  readonly suspect?: Suspect;
}

/** The point at which a subsystem with too large a gain had stiffened most. */
export interface Suspect {
  readonly time: number;
  /** By what factor; 0 at the end of a window. */
  readonly stiffening: number;
  /** Its unknowns and inputs. */
  readonly unknowns: readonly number[];
  readonly values: readonly number[];
  /** The longest window with too large a gain. */
  readonly window: number;
}

export interface ShardResult<State = Float64Array> {
  readonly counters: Counters;
  /** The largest change of a waveform in each sweep of the round, in units of its tolerance. */
  readonly changes: readonly number[];
  /** If the task asked for them. `changes` are then those of its last window. */
  readonly localWindows?: LocalWindowsResult;
  /** Its single sweep left subsystems due, so it needs another round, and only `outputs` follow. */
  readonly isUnsettled?: boolean;
  /** If set, the fields after it are empty. */
  readonly failure?: ShardFailure;
  readonly activity: Activity;
  /** Over all rounds, unless the coupling is known to be weak. */
  readonly gain?: Gain;
  /** In the order of `exports`. */
  readonly outputs: readonly Waveform[];
  readonly state: State;
  /** The values of the exports in that state, if the task `keepsState`. */
  readonly cutValues?: Float64Array;
  /** Row after row, the shard's sampled unknowns in ascending order. */
  readonly samples: Float64Array;
  /** What they did between the rows, in the form of waveform/detail.ts. */
  readonly detail: Float64Array;
  /** The counted work of each subsystem in all rounds, if the task asked for it; else empty. */
  readonly costs: Float64Array;
  /** What a black box has to say about this solution. */
  readonly warnings?: readonly string[];
}

/** With arrays of its own, where those of `result` are views of a core's memory. */
export function copyOf(result: ShardResult): ShardResult {
  const { state, samples, detail, costs } = result;
  return { ...result, state: state.slice(), samples: samples.slice(), detail: detail.slice(), costs: costs.slice() };
}

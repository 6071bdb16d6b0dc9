import { type LoadRequest, type System, splitNames, WaverelaxError } from '@waverelax/model';
import {
  checkRange,
  checkValues,
  LOADING_OPTIONS,
  type ModelOptions,
  RUN_OPTIONS,
  type RunOptions,
  valuesIn,
} from '@waverelax/options';

const DEFAULT_SPAN = 1;
const DEFAULT_INTERVALS = 500;
const DEFAULT_TOLERANCE = 1e-6;
/** Below this, rounding errors outweigh the tolerance. */
const SMALLEST_RTOL = 1e-14;
const MAX_ROWS = 1e9;

/** While a circuit leaves an unstable start, up to the time `end`, its steps are no longer than `step`. */
export interface Onset {
  readonly end: number;
  readonly step: number;
}

/** A run's options, checked, with the defaults of the model and of the engine filled in. */
export interface Settings extends RunOptions {
  readonly start: number;
  readonly stop: number;
  readonly interval: number;
  /** The time of the first result row. */
  readonly recordFrom: number;
  readonly minStep?: number;
  readonly onset?: Onset;
  readonly rtol: number;
  readonly atol: number;
  readonly method: string;
  /** Whether rows may be added to those of the interval. */
  readonly addsRows?: boolean;
  /** Whether a failed verification fails the run. */
  readonly strict?: boolean;
}

export function invalidOption(message: string, hint?: string): WaverelaxError {
  return new WaverelaxError('invalid-option', message, { hint });
}

export const checkPositive = (name: string, value: number | undefined): void => checkRange(name, value, 'positive');

/** What a front end needs to know of the options, besides the files that they name. */
export function loadSettingsOf(options: ModelOptions): Omit<LoadRequest, 'main' | 'files' | 'inputs'> {
  const { inputs, libraryPath, ...loading } = valuesIn(LOADING_OPTIONS, options);
  const { start, stop, interval, atol, fastTerms = [], implicitTerms = [], methodOptions = {} } = options;
  // Any word in a method's options may be the name of a variable that it needs as an unknown.
  const named = Object.values(methodOptions).flatMap((value) => (typeof value === 'string' ? splitNames(value) : []));
  return { ...loading, start, stop, interval, atol, keep: [...fastTerms, ...implicitTerms, ...named] };
}

/** Takes only the options of a run: those of loading have done their work, and must not travel to the workers. */
export function resolveSettings({ experiment }: System, given: ModelOptions): Settings {
  const options = valuesIn(RUN_OPTIONS, given);
  checkValues(RUN_OPTIONS, options);
  const start = options.start ?? experiment.start ?? 0;
  const stop = options.stop ?? experiment.stop ?? start + DEFAULT_SPAN;
  if (!(Number.isFinite(start) && Number.isFinite(stop) && stop > start)) {
    throw invalidOption(`The stop time ${stop} must lie after the start time ${start}`);
  }
  const firstRow = Math.max(start, experiment.recordFrom ?? start);
  const recordFrom = firstRow < stop ? firstRow : start;
  const interval = options.interval ?? experiment.interval ?? (stop - recordFrom) / DEFAULT_INTERVALS;
  checkPositive('interval', interval);
  const maxStep = options.maxStep ?? experiment.maxStep;
  for (const [name, length] of Object.entries({ interval, window: options.window, step: options.step, maxStep })) {
    if (length !== undefined && (stop - start) / length > MAX_ROWS) {
      throw new WaverelaxError('limit-exceeded', `The ${name} ${length} fits more than ${MAX_ROWS} times into the run`);
    }
  }

  const rtol = options.rtol ?? experiment.rtol ?? DEFAULT_TOLERANCE;
  if (!(rtol >= SMALLEST_RTOL && rtol < 1))
    throw invalidOption(`rtol must lie between ${SMALLEST_RTOL} and 1, not ${rtol}`);
  // Whoever sets rtol alone expects all of the result to follow it, also where signals pass through zero.
  const ratio = experiment.atol === undefined ? 1 : experiment.atol / (experiment.rtol ?? DEFAULT_TOLERANCE);
  const atol = options.atol ?? ratio * rtol;
  const method = options.method ?? 'auto';
  const { minStep } = experiment;
  const { rows = 'auto' } = options;
  const addsRows = rows === 'faithful' || (rows === 'auto' && options.interval === undefined && experiment.isCircuit);
  const strict = options.verify && given.strict;
  return { ...options, addsRows, strict, start, stop, interval, recordFrom, maxStep, minStep, rtol, atol, method };
}

export const isPartitionForced = (settings: Settings): boolean => (settings.partition ?? 'auto') !== 'auto';

/** A forced method with a forced partition is run as given. */
export const mayChangePartition = (settings: Settings): boolean =>
  settings.method === 'auto' || !isPartitionForced(settings);

import { type System, WaverelaxError } from '@waverelax/model';
import { ACCELERATIONS, type RunOptions } from './options.ts';

const DEFAULT_SPAN = 1;
const DEFAULT_INTERVALS = 500;
const DEFAULT_TOLERANCE = 1e-6;
/** Below this, rounding errors outweigh the tolerance. */
const SMALLEST_RTOL = 1e-14;
const MAX_ROWS = 1e9;

/** A run's options, checked, with the defaults of the model and of the engine filled in. */
export interface Settings extends RunOptions {
  readonly start: number;
  readonly stop: number;
  readonly interval: number;
  /** The time of the first result row. */
  readonly recordFrom: number;
  readonly maxStep?: number;
  readonly minStep?: number;
  readonly rtol: number;
  readonly atol: number;
  readonly method: string;
}

export function invalidOption(message: string, hint?: string): WaverelaxError {
  return new WaverelaxError('invalid-option', message, { hint });
}

export function checkPositive(name: string, value: number | undefined): void {
  if (value === undefined || (Number.isFinite(value) && value > 0)) return;
  throw invalidOption(`${name} must be a positive number, not ${value}`);
}

function checkOptions(options: RunOptions): void {
  for (const name of ['interval', 'rtol', 'atol', 'window', 'step'] as const) checkPositive(name, options[name]);
  for (const name of ['maxSweeps', 'shards', 'slices', 'ratio'] as const) {
    const value = options[name];
    if (value !== undefined && !(Number.isInteger(value) && value > 0)) {
      throw invalidOption(`${name} must be a positive whole number, not ${value}`);
    }
  }
  if (options.acceleration !== undefined && !ACCELERATIONS.includes(options.acceleration)) {
    throw invalidOption(
      `There is no acceleration "${options.acceleration}"`,
      `Choose from ${ACCELERATIONS.join(', ')}.`,
    );
  }
}

export function resolveSettings({ experiment }: System, options: RunOptions): Settings {
  checkOptions(options);
  const start = options.start ?? experiment.start ?? 0;
  const stop = options.stop ?? experiment.stop ?? start + DEFAULT_SPAN;
  if (!(Number.isFinite(start) && Number.isFinite(stop) && stop > start)) {
    throw invalidOption(`The stop time ${stop} must lie after the start time ${start}`);
  }
  const firstRow = Math.max(start, experiment.recordFrom ?? start);
  const recordFrom = firstRow < stop ? firstRow : start;
  const interval = options.interval ?? experiment.interval ?? (stop - recordFrom) / DEFAULT_INTERVALS;
  checkPositive('interval', interval);
  for (const [name, length] of Object.entries({ interval, window: options.window, step: options.step })) {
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
  const { maxStep, minStep } = experiment;
  return { ...options, start, stop, interval, recordFrom, maxStep, minStep, rtol, atol, method };
}

export const isPartitionForced = (settings: Settings): boolean => (settings.partition ?? 'auto') !== 'auto';

/** A forced method with a forced partition is run as given. */
export const mayChangePartition = (settings: Settings): boolean =>
  settings.method === 'auto' || !isPartitionForced(settings);

import { suggest, WaverelaxError } from '@waverelax/model';
import type { SimulateOptions } from './types.ts';

const KINDS = {
  'a number': (value: unknown) => typeof value === 'number',
  'a string': (value: unknown) => typeof value === 'string',
  'true or false': (value: unknown) => typeof value === 'boolean',
  'a function': (value: unknown) => typeof value === 'function',
  'a list': Array.isArray,
  'a list of names': (value: unknown) => Array.isArray(value) && value.every((name) => typeof name === 'string'),
  'a string or a list': (value: unknown) => typeof value === 'string' || Array.isArray(value),
  'an object': (value: unknown) => typeof value === 'object' && value !== null && !Array.isArray(value),
  'an AbortSignal; `signals` says what to record': (value: unknown) => value instanceof AbortSignal,
};

const KIND_OF_OPTION: Record<keyof SimulateOptions, keyof typeof KINDS> = {
  set: 'an object',
  strict: 'true or false',
  keepIndex: 'true or false',
  seed: 'a number',
  inputs: 'a list',
  libraryPath: 'a list of names',
  start: 'a number',
  stop: 'a number',
  interval: 'a number',
  rtol: 'a number',
  atol: 'a number',
  signals: 'a list of names',
  method: 'a string',
  partition: 'a string or a list',
  window: 'a number',
  maxSweeps: 'a number',
  acceleration: 'a string',
  shards: 'a number',
  slices: 'a number',
  step: 'a number',
  ratio: 'a number',
  fast: 'a list of names',
  fastTerms: 'a list of names',
  implicitTerms: 'a list of names',
  methodOptions: 'an object',
  verify: 'true or false',
  threads: 'a number',
  signal: 'an AbortSignal; `signals` says what to record',
  onProgress: 'a function',
  onEvent: 'a function',
  onRows: 'a function',
};

/** For callers without types: a misspelt tolerance must not pass for the default. The engine checks the ranges. */
export function checkOptions(options: SimulateOptions): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(KIND_OF_OPTION, name)) {
      const hint = suggest(name, Object.keys(KIND_OF_OPTION));
      throw new WaverelaxError('invalid-option', `There is no option ${name}`, { hint });
    }
    const kind = KIND_OF_OPTION[name as keyof SimulateOptions];
    if (value !== undefined && !KINDS[kind](value))
      throw new WaverelaxError('invalid-option', `The option ${name} takes ${kind}`);
  }
}

import { suggest, WaverelaxError } from '@waverelax/model';
import { checkType, checkValues, MODEL_OPTIONS, type ModelOptions, NUMBER, type Rule } from '@waverelax/options';
import type { SimulateOptions } from './types.ts';

const FUNCTION: Rule = { text: 'a function', holds: (value) => typeof value === 'function' };

const LIBRARY_OPTIONS: Record<string, Rule> = {
  threads: NUMBER,
  signal: { text: 'an AbortSignal; `signals` says what to record', holds: (value) => value instanceof AbortSignal },
  onProgress: FUNCTION,
  onEvent: FUNCTION,
  onRows: FUNCTION,
} satisfies Record<Exclude<keyof SimulateOptions, keyof ModelOptions>, Rule>;

/** For callers without types: a misspelt tolerance must not pass for the default. */
export function checkOptions(options: SimulateOptions): void {
  const known = Object.keys({ ...MODEL_OPTIONS, ...LIBRARY_OPTIONS });
  for (const [name, value] of Object.entries(options)) {
    if (!known.includes(name)) {
      throw new WaverelaxError('invalid-option', `There is no option ${name}`, { hint: suggest(name, known) });
    }
    if (name in LIBRARY_OPTIONS) checkType(name, value, LIBRARY_OPTIONS[name]);
  }
  checkValues(MODEL_OPTIONS, options);
}

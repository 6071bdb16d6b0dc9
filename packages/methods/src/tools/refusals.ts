import { WaverelaxError } from '@waverelax/model';

export function unsuitable(message: string, hint?: string): WaverelaxError {
  return new WaverelaxError('unsuitable-method', message, { hint });
}

export function invalidOption(message: string, hint?: string): WaverelaxError {
  return new WaverelaxError('invalid-option', message, { hint });
}

const NAMES_SHOWN = 4;

/** The first few names of a set, for a message. */
export function listNames(names: readonly string[], members: ArrayLike<number>): string {
  const shown = Array.from({ length: Math.min(members.length, NAMES_SHOWN) }, (_, k) => names[members[k]]);
  const more = members.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** A number to three digits, for a message. */
export const rounded = (value: number): string => String(Number(value.toPrecision(3)));

import { listed, WaverelaxError } from '@waverelax/model';

export function unsuitable(message: string, hint?: string): WaverelaxError {
  return new WaverelaxError('unsuitable-method', message, { hint });
}

export function invalidOption(message: string, hint?: string): WaverelaxError {
  return new WaverelaxError('invalid-option', message, { hint });
}

const NAMES_SHOWN = 4;

/** The first few names of a set, for a message. */
export function listNames(names: readonly string[], members: ArrayLike<number>): string {
  return listed(members, (member) => names[member], NAMES_SHOWN);
}

/** A number to three digits, for a message. */
export const rounded = (value: number): string => String(Number(value.toPrecision(3)));

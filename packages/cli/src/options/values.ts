import { parseQuantity } from '@waverelax/loader/quantity';
import type { Parameters, ParameterValue, Sweep } from '@waverelax/loader/sweep';
import { InvalidArgumentError } from 'commander';

export function quantity(text: string): number {
  const value = parseQuantity(text);
  if (value === undefined) throw new InvalidArgumentError('It must be a number, such as 0.5, 1e-6 or 20n.');
  return value;
}

export function positive(text: string): number {
  const value = quantity(text);
  if (value <= 0) throw new InvalidArgumentError('It must be greater than 0.');
  return value;
}

function wholeFrom(least: number, text: string): number {
  const value = parseQuantity(text) ?? Number.NaN;
  if (!Number.isSafeInteger(value) || value < least)
    throw new InvalidArgumentError(`It must be a whole number, ${least} or more.`);
  return value;
}

export const whole = (text: string): number => wholeFrom(0, text);
export const count = (text: string): number => wholeFrom(1, text);

/** For an option that may be repeated. */
export const list = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

/** A scale factor is left for the model's language to read. */
function parameterValue(text: string): ParameterValue {
  if (text === 'true' || text === 'false') return text === 'true';
  return /^[-+.\d][\d.e+-]*$/i.test(text) && Number.isFinite(Number(text)) ? Number(text) : text;
}

function splitAssignment(text: string, example: string): [name: string, value: string] {
  const [, name, value] = /^\s*([^=]*[^=\s])\s*=\s*(.*\S)\s*$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError(`It must look like ${example}.`);
  return [name, value];
}

/** `NAME=VALUE`, repeatable. */
export function assignments(text: string, earlier: Parameters = {}): Parameters {
  const [name, value] = splitAssignment(text, 'N=500');
  return { ...earlier, [name]: parameterValue(value) };
}

/** Splits at the commas that are outside brackets, so that `{1,2},{3,4}` is two values. */
function splitValues(text: string): string[] {
  const values = [''];
  let depth = 0;
  for (const character of text) {
    if ('{[('.includes(character)) depth++;
    if ('}])'.includes(character)) depth--;
    if (character === ',' && depth === 0) values.push('');
    else values[values.length - 1] += character;
  }
  return values.map((value) => value.trim());
}

/** `NAME=A,B,C`, repeatable. */
export function sweep(text: string, earlier: Sweep = {}): Sweep {
  const [name, joined] = splitAssignment(text, 'R=1k,2k,5k');
  const values = splitValues(joined);
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`${name} is swept already.`);
  if (values.includes('')) throw new InvalidArgumentError('One of its values is empty.');
  if (new Set(values).size < values.length) throw new InvalidArgumentError('One of its values is there twice.');
  return { ...earlier, [name]: values.map(parameterValue) };
}

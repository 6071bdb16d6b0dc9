import { splitNames } from '@waverelax/model';
import type { MethodContext } from '../contracts/method.ts';
import { invalidOption } from './refusals.ts';

export interface Range {
  readonly least?: number;
  readonly most?: number;
  readonly whole?: boolean;
}

/** A numeric option, or undefined if it was not given. Both ends of the range are allowed. */
export function numberOption({ options }: MethodContext, key: string, range: Range = {}): number | undefined {
  const given = options[key];
  if (given === undefined) return undefined;
  const { least = -Infinity, most = Infinity, whole = false } = range;
  const value = typeof given === 'boolean' || given === '' ? Number.NaN : Number(given);
  if (Number.isFinite(value) && value >= least && value <= most && (!whole || Number.isInteger(value))) return value;
  const from = least > -Infinity ? ` from ${least}` : '';
  const upTo = most < Infinity ? ` up to ${most}` : '';
  throw invalidOption(`The option ${key} must be a ${whole ? 'whole ' : ''}number${from}${upTo}, not ${given}`);
}

/** One of a few words. The first is the default. */
export function choiceOption<Choice extends string>(
  { options }: MethodContext,
  key: string,
  choices: readonly Choice[],
): Choice {
  const given = String(options[key] ?? choices[0]);
  const choice = choices.find((candidate) => candidate === given);
  if (choice === undefined) throw invalidOption(`The option ${key} must be one of ${choices.join(', ')}, not ${given}`);
  return choice;
}

/** The unknowns of a list of patterns. Commas part them, except inside brackets or parentheses. */
export function unknownsListed(context: MethodContext, list: string): number[] {
  return [...new Set(splitNames(list).flatMap((pattern) => context.unknownsNamed(pattern)))];
}

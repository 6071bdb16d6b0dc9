import { WaverelaxError } from '@waverelax/model/errors';
import type { Kind, OptionTable } from './kinds.ts';

/** What a value must be. */
export interface Rule<Value = unknown> {
  readonly text: string;
  holds(value: Value): boolean;
}

const isString = (value: unknown): boolean => typeof value === 'string';

export const NUMBER: Rule = { text: 'a number', holds: (value) => typeof value === 'number' };
const STRING: Rule = { text: 'a string', holds: isString };
const OBJECT: Rule = {
  text: 'an object',
  holds: (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
};

export const TYPE_OF_KIND: Record<Kind, Rule> = {
  number: NUMBER,
  positive: NUMBER,
  whole: NUMBER,
  count: NUMBER,
  switch: { text: 'true or false', holds: (value) => typeof value === 'boolean' },
  text: STRING,
  choice: STRING,
  names: { text: 'a list of names', holds: (value) => Array.isArray(value) && value.every(isString) },
  assignments: OBJECT,
  sweep: OBJECT,
  partition: { text: 'a string or a list', holds: (value) => isString(value) || Array.isArray(value) },
  inputs: { text: 'a list', holds: Array.isArray },
};

const RANGE_OF_KIND: Partial<Record<Kind, Rule<number>>> = {
  positive: { text: 'a positive number', holds: (value) => Number.isFinite(value) && value > 0 },
  whole: { text: 'a whole number', holds: (value) => Number.isInteger(value) && value >= 0 },
  count: { text: 'a positive whole number', holds: (value) => Number.isInteger(value) && value > 0 },
};

export function checkType(name: string, value: unknown, type: Rule): void {
  if (value === undefined || type.holds(value)) return;
  throw new WaverelaxError('invalid-option', `The option ${name} takes ${type.text}`);
}

export function checkRange(name: string, value: number | undefined, kind: Kind): void {
  const range = RANGE_OF_KIND[kind];
  if (value === undefined || !range || range.holds(value)) return;
  throw new WaverelaxError('invalid-option', `${name} must be ${range.text}, not ${value}`);
}

/** Checks those of the values that the table lists, each by itself. */
export function checkValues(table: OptionTable, values: object): void {
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || !Object.hasOwn(table, name)) continue;
    const { kind, choices = [] } = table[name];
    checkType(name, value, TYPE_OF_KIND[kind]);
    checkRange(name, value, kind);
    if (kind === 'choice' && !choices.includes(value)) {
      const hint = `Choose from ${choices.join(', ')}.`;
      throw new WaverelaxError('invalid-option', `There is no ${name} "${value}"`, { hint });
    }
  }
}

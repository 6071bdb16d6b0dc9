import { parseQuantity } from '@waverelax/loader/quantity';
import type { Kind, ParameterValue } from '@waverelax/options';

function quantity(text: string): number {
  const value = parseQuantity(text);
  if (value === undefined) throw new Error(`${text} is not a number, such as 0.5, 1e-6 or 20n.`);
  return value;
}

/** Splits at spaces and commas, but not inside brackets, as in `T[1, 2]` or `x={1, 2}`. */
function items(text: string): string[] {
  const found = [''];
  let depth = 0;
  for (const character of text) {
    if ('[({'.includes(character)) depth++;
    if ('])}'.includes(character)) depth--;
    if (depth === 0 && /[\s,]/.test(character)) found.push('');
    else found[found.length - 1] += character;
  }
  return found.filter(Boolean);
}

function parameterValue(text: string): ParameterValue {
  if (text === 'true' || text === 'false') return text === 'true';
  return Number.isFinite(Number(text)) ? Number(text) : text;
}

/** `R=1k,2k C=1n` as each name with its values. */
function valueLists(text: string): [string, ParameterValue[]][] {
  const lists: [string, ParameterValue[]][] = [];
  for (const item of items(text.replace(/\s*=\s*/g, '='))) {
    const [, name, value] = /^(?:([^=]+)=)?([^=]+)$/.exec(item) ?? [];
    if (name !== undefined) lists.push([name, []]);
    const current = lists.at(-1);
    if (value === undefined || !current) throw new Error(`${item} is not of the form NAME=VALUE.`);
    current[1].push(parameterValue(value));
  }
  return lists;
}

function singleValues(text: string): Record<string, ParameterValue> {
  const entries = valueLists(text).map(([name, values]) => {
    if (values.length > 1) throw new Error(`${name} has several values. To try each, use Sweep.`);
    return [name, values[0]];
  });
  return Object.fromEntries(entries);
}

export function jsonObject(text: string): object {
  const value = JSON.parse(text);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw new Error('It must be an object.');
  return value;
}

/** How the text of a field becomes a value. */
export interface Reading {
  /** Throws a sentence if the text will not do. */
  read(text: string): unknown;
  readonly wide?: boolean;
}

export const READING_OF_KIND: Record<Exclude<Kind, 'switch'>, Reading> = {
  number: { read: quantity },
  positive: { read: quantity },
  whole: { read: quantity },
  count: { read: quantity },
  text: { read: String },
  choice: { read: String },
  partition: { read: String },
  names: { read: items, wide: true },
  inputs: { read: items, wide: true },
  assignments: { read: singleValues, wide: true },
  sweep: { read: (text) => Object.fromEntries(valueLists(text)), wide: true },
};

/** Splits the rest of a card into keys and their values. */
import { WaverelaxError } from '@waverelax/model';
import { fault } from './card.ts';
import type { Field, Fields } from './fields.ts';
import { type Formula, leavesOf } from './formula.ts';
import type { Scope } from './scope.ts';

export interface Entry {
  readonly key: Field;
  /** What follows the key. Fields are read as values only if a device asks for them. */
  readonly values: readonly (Field | Formula)[];
}

const OPERATOR = /^([*/^<>?]|[-+]($|[a-z_]))/;
const PLAIN_NUMBER = /^[-+]?[\d.]+(e[-+]?\d+)?[a-z]*$/;

export const isPlainNumber = (value: Field | Formula): boolean => 'text' in value && PLAIN_NUMBER.test(value.text);

export function readEntries(fields: Fields, scope: Scope): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  while (fields.next) {
    const key = fields.take('a name');
    entries.set(key.text, { key, values: readValues(key, fields, scope) });
  }
  return entries;
}

/** An expression without braces, such as `(a + b) / 2`, falls into several fields, and is read again as a whole. */
function readValues(key: Field, fields: Fields, scope: Scope): Entry['values'] {
  const values: Field[] = [];
  while (fields.next && ((key.isKey && values.length === 0) || fields.atLiteral())) {
    values.push(fields.next);
    fields.skipValue();
  }
  if (!key.isKey) return values;
  if (values.length === 0) throw fault('syntax', `Expected a value for ${key.text}`, fields.place);

  const { next, place } = fields;
  const isList = values.length > 1 && values.every(isPlainNumber);
  const isBracketed = !isList && key.card.text.slice(key.start, values[0].start).includes('(');
  if (!isBracketed && !(next && !next.isKey && OPERATOR.test(next.text))) return values;
  const whole = wholeFormula(key, fields);
  // After a number, `*` may begin a remark, and `+` may be a stray continuation mark.
  const isDoubtful = isPlainNumber(values[0]) && !isBracketed;
  if (whole && (!isDoubtful || hasOnlyKnownNames(whole, scope))) return [whole];
  fields.moveTo(place.start);
  return values;
}

function wholeFormula(key: Field, fields: Fields): Formula | undefined {
  try {
    return fields.formulaAfter(key);
  } catch (error) {
    if (error instanceof WaverelaxError && error.code === 'syntax') return undefined;
    throw error;
  }
}

const hasOnlyKnownNames = (formula: Formula, scope: Scope): boolean =>
  leavesOf(formula).every((leaf) => leaf.kind !== 'name' || leaf.name === 'temper' || scope.hasParameter(leaf.name));

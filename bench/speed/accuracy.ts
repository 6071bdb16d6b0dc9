import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { ROOT } from './process.ts';

export type Columns = ReadonlyMap<string, readonly number[]>;

const HALF_SUPPLY = 1.65;

export function columnsOf(csv: string): Columns {
  const [names, ...rows]: string[][] = parse(csv);
  return new Map(names.map((name, k) => [name, rows.map((row) => Number(row[k]))]));
}

const readReference = (file: string): string => readFileSync(join(ROOT, 'bench/references', file), 'utf8');
export const reference = (name: string): Columns => columnsOf(readReference(`${name}.csv`));

/** Columns are matched by position. One that is missing or short gives NaN, which passes no test. */
export function largestError(actual: Columns, expected: Columns): number {
  const found = [...actual.values()];
  const errors = [...expected.values()].flatMap((column, j) =>
    column.map((value, k) => Math.abs(found[j]?.[k] - value)),
  );
  return errors.reduce((a, b) => Math.max(a, b));
}

function crossings(times: readonly number[], values: readonly number[]): number[] {
  const found: number[] = [];
  for (let k = 1; k < values.length; k++) {
    const [before, after] = [values[k - 1] - HALF_SUPPLY, values[k] - HALF_SUPPLY];
    if (before < 0 !== after < 0) found.push(times[k - 1] + ((times[k] - times[k - 1]) * before) / (before - after));
  }
  return found;
}

/** In seconds: how far the worst edge of a logic circuit is off, and how far it may be. */
export function edgeError(kind: string, columns: Columns): { error: number; allowance: number } {
  const known: Record<string, { allowance: number; signals: Record<string, number[]> }> = JSON.parse(
    readReference('crossings.json'),
  );
  const { allowance, signals } = known[kind];
  const errors = Object.entries(signals).flatMap(([name, expected]) => {
    const found = crossings(columns.get('time') ?? [], columns.get(name) ?? []);
    return found.length === expected.length
      ? expected.map((time, k) => Math.abs(found[k] - time))
      : [Number.POSITIVE_INFINITY];
  });
  return { error: Math.max(...errors), allowance };
}

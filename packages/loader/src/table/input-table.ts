import type { InputSeries, SourceFile } from '@waverelax/model';
import { looksNumeric, type Row, splitRows, tableFault } from './cells.ts';
import { findDecimalMark, readNumber } from './decimal-mark.ts';
import { findLayout, type Layout } from './header.ts';

export interface InputTable {
  readonly series: InputSeries[];
  readonly warnings: string[];
}

/** Each unit of time is `factor` times ten to the `decade` seconds. */
const TIME_UNITS = [
  { pattern: /^(s|secs?|seconds?)$/i, decade: 0, factor: 1 },
  { pattern: /^(ms|msec)$/i, decade: -3, factor: 1 },
  { pattern: /^[u\u00b5\u03bc](s|sec)$/i, decade: -6, factor: 1 },
  { pattern: /^(ns|nsec)$/i, decade: -9, factor: 1 },
  { pattern: /^ps$/i, decade: -12, factor: 1 },
  { pattern: /^(min|minutes?)$/i, decade: 0, factor: 60 },
  { pattern: /^(h|hr|hours?)$/i, decade: 0, factor: 3600 },
  { pattern: /^(d|days?)$/i, decade: 0, factor: 86_400 },
];

/** Units that are not those of SI, and so are probably not those of the model. */
const SCALED_UNIT = /^([pnu\u00b5\u03bcmckM](V|A|W|N|Pa|Hz|m)|°[CF]|deg[CF]?|bar|rpm|km\/h|%)$/;

function timeUnitOf(file: SourceFile, { header, columns, timeColumn }: Layout) {
  const { unit = 's' } = columns[timeColumn];
  const known = TIME_UNITS.find(({ pattern }) => pattern.test(unit));
  if (known) return known;
  throw tableFault(file, header, timeColumn, `${unit} is not a unit of time`, 'Use s, ms, us, ns, ps, min, h or d.');
}

/**
 * The series of a table of measurements: a time column, and a column for each input. An empty cell means that the
 * input was not measured at that instant.
 */
export function parseInputTable(file: SourceFile): InputTable {
  const { rows, delimiter } = splitRows(file);
  const layout = findLayout(file, rows);
  const { header, columns, timeColumn, data } = layout;
  const mark = findDecimalMark(file, data, delimiter);
  const timeUnit = timeUnitOf(file, layout);

  function numberAt(row: Row, column: number, decade = 0): number {
    const cell = row.cells[column] ?? '';
    const value = readNumber(cell, mark, decade);
    if (value !== undefined) return value;
    const message = cell ? `${cell} is not a number` : 'This row has no time';
    const hint = `Cells hold plain numbers, in this table with a decimal ${mark === '.' ? 'point' : 'comma'}.`;
    throw tableFault(file, row, column, message, hint);
  }

  const all = columns.map(({ name }) => ({ name, times: [] as number[], values: [] as number[] }));
  const isMeasured = columns.map((_, column) => data.some(({ cells }) => looksNumeric(cells[column] ?? '')));
  let latest = -Infinity;
  for (const row of data) {
    const time = numberAt(row, timeColumn, timeUnit.decade) * timeUnit.factor;
    if (time < latest) {
      throw tableFault(file, row, timeColumn, `Time goes back, from ${latest} to ${time}`, 'Sort the rows by time.');
    }
    latest = time;
    row.cells.forEach((cell, column) => {
      // A data frame is saved with its row numbers in a first column that has no heading.
      const isRowNumber = column === 0 && !columns[0].name;
      if (cell === '' || column === timeColumn || isRowNumber) return;
      if (!columns[column]?.name) {
        const hint = 'Name the column. If commas are decimal marks here, separate the columns with semicolons.';
        throw tableFault(file, row, column, 'This value has no heading above it', hint);
      }
      if (!isMeasured[column]) return;
      all[column].times.push(time);
      all[column].values.push(numberAt(row, column));
    });
  }

  const table: InputTable = { series: [], warnings: [] };
  const warn = (warning: string) => table.warnings.push(`${file.name}: ${warning}`);
  columns.forEach(({ name, unit = '' }, column) => {
    if (column === timeColumn || !name) return;
    if (isMeasured[column]) table.series.push(all[column]);
    else warn(`the column ${name} holds no numbers, and is skipped`);
    if (SCALED_UNIT.test(unit)) warn(`${name} is in ${unit}, but is used without conversion`);
  });
  if (table.series.length === 0) throw tableFault(file, header, 0, 'No column but time holds numbers');
  return table;
}

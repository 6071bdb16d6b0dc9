import { type SourceFile, WaverelaxError } from '@waverelax/model';
import { type Info, parse } from 'csv-parse/sync';

export interface Row {
  /** From 1. */
  readonly line: number;
  /** Trimmed, and without the empty ones at the end. */
  readonly cells: readonly string[];
}

/** In order of trust: a comma may be a decimal mark, and a space may be part of a name. */
const DELIMITERS = ['\t', ';', '|', ','];

/** Spreadsheets begin an export with this line to declare its delimiter. */
const DECLARATION = /^"?sep=(.)"?$/im;

export const looksNumeric = (cell: string): boolean => /^[-+\u2212]?[.,]?\d[\d.,' ]*([ed][-+\u2212]?\d+)?$/i.test(cell);

/** An error that points at a cell. */
export function tableFault(file: SourceFile, row: Row, cell: number, message: string, hint?: string): WaverelaxError {
  const excerpt = file.text.split('\n', row.line)[row.line - 1] ?? '';
  let offset = 0;
  for (const earlier of row.cells.slice(0, cell))
    offset = Math.max(offset, excerpt.indexOf(earlier, offset)) + earlier.length;
  const column = Math.max(offset, excerpt.indexOf(row.cells[cell] ?? '', offset)) + 1;
  return new WaverelaxError('corrupt-data', message, {
    location: { file: file.name, line: row.line, column, excerpt },
    hint,
  });
}

/** The delimiter is read off the rows of numbers, since a title or a header may hold any character. */
function findDelimiter(text: string): string {
  const declared = DECLARATION.exec(text)?.[1];
  if (declared) return declared;
  const numeric = (text.match(/^[-+\u2212\d.,;|'"eE\t ]+$/gm) ?? []).filter((line) => /\d/.test(line));
  const sample = (numeric.length > 0 ? numeric : text.split('\n')).slice(-50).map((line) => line.trim());
  const isCommon = (delimiter: string) => 2 * sample.filter((line) => line.includes(delimiter)).length >= sample.length;
  const found = DELIMITERS.find(isCommon) ?? ' ';
  const hasDecimalCommas =
    found === ',' && sample.every((line) => /^[^\s,]+(,\d\S*)?( +[^\s,]+(,\d\S*)?)+$/.test(line));
  return hasDecimalCommas ? ' ' : found;
}

/** The rows that hold anything, and what separates their cells. */
export function splitRows(file: SourceFile): { rows: Row[]; delimiter: string } {
  const delimiter = findDelimiter(file.text);
  let text = file.text.replace(DECLARATION, '');
  if (delimiter === ' ') text = text.replace(/[ \t]+/g, ' ').replace(/^ /gm, '');

  let records: { record: string[]; info: Info }[];
  try {
    const options = { delimiter, info: true, relax_column_count: true, relax_quotes: true, skip_empty_lines: true };
    records = parse(text, options) as unknown as typeof records;
  } catch (thrown) {
    throw new WaverelaxError('corrupt-data', `${file.name} is not a table: ${(thrown as Error).message}`);
  }
  const rows = records.map(({ record, info }) => {
    const cells = record.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
    return { line: info.lines, cells: cells.slice(0, cells.findLastIndex(Boolean) + 1) };
  });
  return { rows: rows.filter((row) => row.cells.length > 0), delimiter };
}

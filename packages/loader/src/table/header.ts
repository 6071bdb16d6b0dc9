import { type SourceFile, WaverelaxError } from '@waverelax/model';
import { looksNumeric, type Row, tableFault } from './cells.ts';

export interface Column {
  /** Empty if the column has no heading. */
  readonly name: string;
  readonly unit?: string;
}

export interface Layout {
  readonly header: Row;
  readonly columns: readonly Column[];
  readonly timeColumn: number;
  readonly data: readonly Row[];
}

const TIME = /^(time|zeit|temps|tiempo|tempo)$/i;

/** `u [V]` and `time(ms)` carry a unit, but `u[1]` and `v(in)` are names. */
function readHeading(cell: string): Column {
  const heading = cell.replace(/^#\s*/, '');
  const match =
    /^(time|t)\s*(?:[([]\s*([^\d\s)\]]+)\s*[)\]]|[/_]\s*(.?s))$/i.exec(heading) ??
    /^(.*\S) +[([]([^)\]]*[^\d,\s)\]][^)\]]*)[)\]]$/.exec(heading);
  return match ? { name: match[1], unit: match[2] ?? match[3] } : { name: heading };
}

/** A column called `time` wins over one called `t`, since `T` is often a temperature. */
function timeColumnOf(columns: readonly Column[]): number {
  const tests = [(name: string) => TIME.test(name), (name: string) => name === 't', (name: string) => name === 'T'];
  const found = tests.map((test) => columns.findIndex(({ name }) => test(name)));
  return found.find((index) => index >= 0) ?? -1;
}

/** Such as #DIV/0! or #N/A, or the #### of a narrow column: a lost value, though it begins like a comment. */
const SPREADSHEET_ERROR = /^#([A-Z/0]+[!?]|N\/?[AV]|#+)$/;

function isComment({ cells }: Row): boolean {
  return /^(#|\/\/|%|\*)/.test(cells[0]) && !(cells.length > 1 && SPREADSHEET_ERROR.test(cells[0]));
}

const holdsUnits = (row: Row): boolean => row.cells.every((cell) => !/^([-+.,]?\d|#)/.test(cell));

/** Finds the header below any title, and the row of units that data loggers put under it. */
export function findLayout(file: SourceFile, rows: readonly Row[]): Layout {
  const isHeader = (row: Row) => row.cells.length > 1 && timeColumnOf(row.cells.map(readHeading)) >= 0;
  const firstData = rows.findIndex(
    (row) => row.cells.length > 1 && row.cells.every((cell) => !cell || looksNumeric(cell)),
  );
  const position = firstData < 0 ? rows.findIndex(isHeader) : rows.slice(0, firstData).findLastIndex(isHeader);
  if (position < 0) {
    const hint = 'An input table has a header such as "time,u1,u2", then one row of numbers for each instant.';
    const message = 'The table has no header with a time column and an input';
    if (rows.length === 0) throw new WaverelaxError('corrupt-data', `${file.name} is empty`, { hint });
    throw tableFault(file, rows[Math.max(0, firstData - 1)], 0, message, hint);
  }

  const header = rows[position];
  let columns = header.cells.map(readHeading);
  const timeColumn = timeColumnOf(columns);
  const below = rows.slice(position + 1).filter((row) => !isComment(row));
  if (below.length > 0 && holdsUnits(below[0])) {
    const units = below.shift()?.cells ?? [];
    columns = columns.map(({ name, unit }, i) => ({ name, unit: units[i]?.replace(/^[([]?-?|[)\]]$/g, '') || unit }));
  }
  if (below.length === 0) throw tableFault(file, header, 0, 'The table has no rows below its header');
  return { header, columns, timeColumn, data: below };
}

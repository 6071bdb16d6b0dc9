import type { SourceFile } from '@waverelax/model';
import { looksNumeric, type Row, tableFault } from './cells.ts';

type Mark = '.' | ',';

/** A number such as 1,234 or 12.500, whose mark may be a decimal one or may group thousands. */
const EITHER_WAY = /^[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}$/;

/** The decimal mark that a cell proves its table to have, if it proves any. */
function provenMark(cell: string): Mark | undefined {
  const marks = cell.match(/[.,]/g) as Mark[] | null;
  if (!marks || !looksNumeric(cell) || EITHER_WAY.test(cell)) return undefined;
  const last = marks[marks.length - 1];
  const onlyGroups = marks.length > 1 && marks[0] === last;
  if (!onlyGroups) return last;
  return last === '.' ? ',' : '.';
}

/** One mark holds for a whole table. A number that contradicts it is refused when it is read. */
export function findDecimalMark(file: SourceFile, rows: readonly Row[], delimiter: string): Mark {
  for (const { cells } of rows) {
    const mark = cells.map(provenMark).find(Boolean);
    if (mark) return mark;
  }
  // Semicolons are the sign of a locale in which a point may group thousands.
  const isDoubtful = (cell: string) => EITHER_WAY.test(cell) && (cell.includes(',') || delimiter === ';');
  const row = rows.find(({ cells }) => cells.some(isDoubtful));
  if (!row) return '.';
  const column = row.cells.findIndex(isDoubtful);
  const cell = row.cells[column];
  const readings = `${cell.replace(',', '.')} or ${cell.replace(/[.,]/, '')}`;
  const hint = `No other number shows which is the decimal mark. Write ${cell}0 for the first, or leave the mark out.`;
  throw tableFault(file, row, column, `${cell} is ambiguous: it may mean ${readings}`, hint);
}

const PLAIN = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/;
const GROUPED = { '.': /^[-+]?[1-9]\d{0,2}([,' ]\d{3})+(?=\.|$)/, ',': /^[-+]?[1-9]\d{0,2}([.' ]\d{3})+(?=,|$)/ };

/** The number in a cell times ten to the `decade`, or undefined if it holds none. */
export function readNumber(cell: string, mark: Mark, decade = 0): number | undefined {
  const ungrouped = cell
    .toLowerCase()
    .replaceAll('\u2212', '-')
    .replace('d', 'e')
    .replace(GROUPED[mark], (whole) => whole.replace(/[.,' ]/g, ''));
  if (mark === ',' && ungrouped.includes('.')) return undefined;
  const plain = ungrouped.replace(mark, '.');
  if (!PLAIN.test(plain)) return undefined;
  const [digits, exponent = '0'] = plain.split('e');
  const value = Number(`${digits}e${Number(exponent) + decade}`);
  return Number.isFinite(value) ? value : undefined;
}

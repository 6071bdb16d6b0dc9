import { PIECE, PIECE_COEFFICIENTS, PIECE_COLUMN, PIECE_END, PIECE_START } from './detail.ts';
import type { Polyline } from './polyline.ts';
import { polynomialBend, polynomialSlope, polynomialValue } from './polynomial.ts';
import { isBefore, shortestStep } from './time.ts';

/** The most straight lines that stand for one piece. */
const MOST_LINES = 48;

/** The last time that still shows the value before a jump. */
export const beforeJump = (time: number): number => time - 2 * shortestStep(time);

/** Reads the detail of a result. Where an unknown has no piece, it stays as it was. */
export class Course {
  /** The offsets of the pieces, column after column, and where each column's begin. */
  private readonly offsets: Int32Array;
  private readonly starts: Int32Array;
  /** For each column, the piece that it was last sampled in. */
  private readonly cursors: Int32Array;

  /**
   * @param firstRow The samples at a time from which the detail is complete.
   * @param width 2 if each value in a row is followed by its rate.
   */
  constructor(
    private readonly detail: Float64Array,
    private readonly firstRow: Float64Array,
    private readonly width: number,
  ) {
    const columns = firstRow.length / width;
    const starts = new Int32Array(columns + 1);
    for (let at = 0; at < detail.length; at += PIECE) starts[detail[at + PIECE_COLUMN] + 1]++;
    for (let column = 0; column < columns; column++) starts[column + 1] += starts[column];
    const next = starts.slice();
    this.offsets = new Int32Array(detail.length / PIECE);
    for (let at = 0; at < detail.length; at += PIECE) this.offsets[next[detail[at + PIECE_COLUMN]]++] = at;
    this.starts = starts;
    this.cursors = starts.slice();
  }

  pieceCount(column: number): number {
    return this.starts[column + 1] - this.starts[column];
  }

  /** A row of samples for each time. At a jump it has the value after it. Times near each other are quickest. */
  samplesAt(times: ArrayLike<number>): Float64Array {
    const { detail, firstRow, width } = this;
    const samples = new Float64Array(times.length * firstRow.length);
    for (let k = 0, next = 0; k < times.length; k++) {
      for (let column = 0; column < firstRow.length / width; column++, next += width) {
        const at = this.pieceAt(column, times[k]);
        if (at < 0) {
          samples[next] = firstRow[column * width];
          continue;
        }
        const offset = times[k] - detail[at + PIECE_END];
        samples[next] = polynomialValue(detail, at + PIECE_COEFFICIENTS, Math.min(offset, 0));
        if (width > 1 && offset <= 0) samples[next + 1] = polynomialSlope(detail, at + PIECE_COEFFICIENTS, offset);
      }
    }
    return samples;
  }

  /** The offset of the last piece that has begun by this time; -1 if none has. */
  private pieceAt(column: number, time: number): number {
    const { detail, offsets, starts } = this;
    let k = this.cursors[column];
    while (k < starts[column + 1] && !isBefore(time, detail[offsets[k] + PIECE_START])) k++;
    while (k > starts[column] && isBefore(time, detail[offsets[k - 1] + PIECE_START])) k--;
    this.cursors[column] = k;
    return k > starts[column] ? offsets[k - 1] : -1;
  }

  /** The starts and ends of a column's pieces, written from `next` on. Returns where they end. */
  writeEdges(column: number, edges: Float64Array, next: number): number {
    const { detail, offsets, starts } = this;
    let written = next;
    for (let k = starts[column]; k < starts[column + 1]; k++) {
      const start = detail[offsets[k] + PIECE_START];
      if (written === next || edges[written - 1] !== start) edges[written++] = start;
      edges[written++] = detail[offsets[k] + PIECE_END];
    }
    return written;
  }

  /** How far apart the values at the ends of a column's pieces are. */
  spread(column: number): number {
    const { detail, offsets, starts } = this;
    let least = this.firstRow[column * this.width];
    let greatest = least;
    for (let k = starts[column]; k < starts[column + 1]; k++) {
      const value = detail[offsets[k] + PIECE_COEFFICIENTS];
      if (value < least) least = value;
      if (value > greatest) greatest = value;
    }
    return greatest - least;
  }

  /**
   * Adds points of a column to `line`, so close that it stays within `accuracy` of the pieces.
   * @param isWhole Whether the unknown rests where it has no piece.
   */
  outline(column: number, accuracy: number, isWhole: boolean, line: Polyline): void {
    const { detail, offsets, starts } = this;
    let level = this.firstRow[column * this.width];
    let reached = Number.NEGATIVE_INFINITY;
    for (let k = starts[column]; k < starts[column + 1]; k++) {
      const coefficients = offsets[k] + PIECE_COEFFICIENTS;
      const start = detail[offsets[k] + PIECE_START];
      const end = detail[offsets[k] + PIECE_END];
      const length = end - start;
      const first = polynomialValue(detail, coefficients, -length);
      const follows = start === reached;
      if (!follows && k > starts[column]) line.add(reached, level);
      if ((follows || isWhole) && Math.abs(first - level) > accuracy) line.add(beforeJump(start), level);
      if (length > 0) line.add(start, first);
      const bend = polynomialBend(detail, coefficients, length);
      const lines = bend > accuracy ? Math.min(MOST_LINES, Math.ceil(Math.sqrt(bend / accuracy))) : 1;
      for (let left = lines - 1; left > 0; left--) {
        const offset = (-length * left) / lines;
        line.add(end + offset, polynomialValue(detail, coefficients, offset));
      }
      level = detail[coefficients];
      reached = end;
    }
    if (this.pieceCount(column) > 0) line.add(beforeJump(reached), level);
  }
}

/** The pieces that reach beyond a time. */
export function piecesAfter(detail: Float64Array, time: number): Float64Array {
  const offsets: number[] = [];
  for (let at = 0; at < detail.length; at += PIECE) if (detail[at + PIECE_END] > time) offsets.push(at);
  const kept = new Float64Array(offsets.length * PIECE);
  for (let k = 0; k < kept.length; k++) kept[k] = detail[offsets[Math.floor(k / PIECE)] + (k % PIECE)];
  return kept;
}

import { isBefore } from './time.ts';

/** Those that a double holds exactly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** The times of the result rows: one each `interval` from `first`, and one at `stop`. */
export class OutputGrid {
  readonly count: number;
  /** A power of ten that makes `first` and `interval` whole numbers; 0 if there is none. */
  private readonly scale: number;

  constructor(
    private readonly first: number,
    private readonly stop: number,
    private readonly interval: number,
  ) {
    this.count = Math.max(1, Math.ceil((stop - first) / interval - 1e-6)) + 1;
    const isWhole = (scale: number): boolean =>
      [first, interval].every((time) => Math.round(time * scale) / scale === time);
    this.scale = POWERS_OF_TEN.find((scale) => isWhole(scale) && Math.max(stop, -first) * scale < 1e15) ?? 0;
  }

  timeOf(row: number): number {
    if (row >= this.count - 1) return this.stop;
    // Rounding makes 3 × 0.1 the 0.3 that the user expects to read.
    const { scale } = this;
    if (scale > 0) return (Math.round(this.first * scale) + row * Math.round(this.interval * scale)) / scale;
    return row === 0 ? this.first : Number((this.first + row * this.interval).toPrecision(15));
  }

  /** The number of rows that windows up to `time` hold. A row at a window's end belongs to the next window, if any. */
  rowsBefore(time: number): number {
    if (time >= this.stop) return this.count;
    let row = Math.min(Math.max(0, Math.floor((time - this.first) / this.interval) - 1), this.count - 1);
    while (row < this.count - 1 && isBefore(this.timeOf(row), time)) row++;
    return row;
  }

  timesIn(from: number, to: number): Float64Array {
    const firstRow = this.rowsBefore(from);
    const times = new Float64Array(this.rowsBefore(to) - firstRow);
    for (let k = 0; k < times.length; k++) times[k] = this.timeOf(firstRow + k);
    return times;
  }
}

import { isBefore } from './time.ts';

/** The times of the result rows: one each `interval` from `first`, and one at `stop`. */
export class OutputGrid {
  readonly count: number;

  constructor(
    private readonly first: number,
    private readonly stop: number,
    private readonly interval: number,
  ) {
    this.count = Math.max(1, Math.ceil((stop - first) / interval - 1e-6)) + 1;
  }

  timeOf(row: number): number {
    if (row >= this.count - 1) return this.stop;
    // Rounding makes 3 × 0.1 the 0.3 that the user expects to read.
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

// The one place that decides when two times are the same instant, and where windows, rows and breakpoints fall.
import type { Breakpoints } from '@waverelax/model';

/** Times computed in different ways, such as 3 × 0.1 and 0.3, agree to about this. */
const RELATIVE_RESOLUTION = 32 * Number.EPSILON;
/** Keeps the resolution positive at time zero. */
const SMALLEST_RESOLUTION = 1e-30;

export const resolution = (time: number): number => RELATIVE_RESOLUTION * Math.abs(time) + SMALLEST_RESOLUTION;
export const sameInstant = (a: number, b: number): boolean => Math.abs(a - b) <= resolution(a);
export const isBefore = (a: number, b: number): boolean => a + resolution(a) < b;

/** Equations are evaluated at these rather than at a breakpoint, so that they see the side that the step is on. */
export const justAfter = (time: number): number => time + resolution(time) / 2;
export const justBefore = (time: number): number => time - resolution(time) / 2;

/** The shortest step worth trying. */
export const shortestStep = (time: number): number => 2 * resolution(time);

/** Where a step or window of about `length` should end, so that it neither passes `limit` nor leaves a sliver before it. */
export function endWithin(from: number, length: number, limit: number): number {
  const remaining = limit - from;
  if (remaining <= 1.1 * length) return limit;
  return from + (remaining < 2 * length ? remaining / 2 : length);
}

/** The end of the fixed window that begins at `from`. Counting from `start` keeps rounding from adding up. */
export function fixedWindowEnd(start: number, from: number, length: number, stop: number): number {
  const end = start + (Math.floor((from - start) / length + 1e-6) + 1) * length;
  return end < stop - 1e-6 * length ? end : stop;
}

/** The first of the breakpoints that lies after the instant `time`; Infinity if there is none. */
export function nextBreakpoint({ times, period }: Breakpoints, time: number): number {
  const after = time + resolution(time);
  if (period > 0) {
    let next = Number.POSITIVE_INFINITY;
    for (let k = 0; k < times.length; k++) {
      let cycles = Math.max(0, Math.floor((after - times[k]) / period));
      while (times[k] + cycles * period <= after) cycles++;
      next = Math.min(next, times[k] + cycles * period);
    }
    return next;
  }
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= after) low = middle + 1;
    else high = middle;
  }
  return low < times.length ? times[low] : Number.POSITIVE_INFINITY;
}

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

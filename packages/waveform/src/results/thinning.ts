import type { ResultChunk } from '../result-chunk.ts';
import { NO_ROWS } from './rows.ts';

/**
 * Thins a stream of rows to at most `points`, and keeps every peak of every signal (min-max decimation).
 *
 * The rows are cut into buckets, and each bucket becomes two rows at its first and last time. They hold each
 * signal's least and greatest value, in the order in which those occurred. So every value is one that the signal
 * took, less than a bucket away, and a signal that is monotonic in the bucket is exact. Given four points or more,
 * the first and the last row are buckets of their own.
 */
export class Thinner {
  /** How many rows come out, if all the expected rows go in. */
  readonly rowCount: number;
  private readonly width: number;
  private readonly expected: number;
  private readonly keepsEnds: boolean;
  private readonly buckets: number;
  private readonly least: Float64Array;
  private readonly greatest: Float64Array;
  /** 1 where the greatest value came after the least. */
  private readonly rises: Uint8Array;
  private seen = 0;
  private closed = 0;
  private held = 0;
  private firstTime = 0;
  private lastTime = 0;

  constructor(width: number, expectedRows: number, points: number) {
    this.width = width;
    this.expected = expectedRows;
    this.keepsEnds = points >= 4;
    this.buckets = this.keepsEnds ? Math.floor(points / 2) + 1 : 1;
    this.rowCount = expectedRows <= points ? expectedRows : Math.max(1, 2 * Math.floor(points / 2));
    const stored = this.rowCount < expectedRows ? width : 0;
    this.least = new Float64Array(stored);
    this.greatest = new Float64Array(stored);
    this.rises = new Uint8Array(stored);
  }

  /** The rows of the buckets that these rows complete. */
  push(chunk: ResultChunk): ResultChunk {
    if (this.rowCount === this.expected) return chunk;
    const times: number[] = [];
    const values: number[] = [];
    for (let row = 0; row < chunk.times.length; row++) {
      this.absorb(chunk, row);
      if (++this.seen === this.bucketEnd()) this.close(times, values);
    }
    return { times: Float64Array.from(times), values: Float64Array.from(values) };
  }

  /** The rows of the bucket that was left open, if fewer rows came than were expected. */
  flush(): ResultChunk {
    if (this.held === 0) return NO_ROWS;
    const times: number[] = [];
    const values: number[] = [];
    this.close(times, values);
    return { times: Float64Array.from(times), values: Float64Array.from(values) };
  }

  /** The number of rows seen when the open bucket is full. */
  private bucketEnd(): number {
    if (this.closed >= this.buckets - 1) return this.expected;
    return 1 + Math.floor((this.closed * (this.expected - 2)) / (this.buckets - 2));
  }

  private absorb({ times, values }: ResultChunk, row: number): void {
    const { width, least, greatest, rises } = this;
    const offset = row * width;
    this.lastTime = times[row];
    if (this.held++ === 0) {
      this.firstTime = times[row];
      least.set(values.subarray(offset, offset + width));
      greatest.set(least);
      return;
    }
    for (let j = 0; j < width; j++) {
      const value = values[offset + j];
      if (value > greatest[j]) {
        greatest[j] = value;
        rises[j] = 1;
      } else if (value < least[j]) {
        least[j] = value;
        rises[j] = 0;
      }
    }
  }

  private close(times: number[], values: number[]): void {
    const { width, least, greatest, rises } = this;
    times.push(this.firstTime);
    for (let j = 0; j < width; j++) values.push(rises[j] ? least[j] : greatest[j]);
    if (this.held > 1 && this.rowCount > 1) {
      times.push(this.lastTime);
      for (let j = 0; j < width; j++) values.push(rises[j] ? greatest[j] : least[j]);
    }
    this.held = 0;
    this.closed++;
  }
}

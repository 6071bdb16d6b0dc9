import { grown } from './buffers.ts';
import { polynomialValue } from './polynomial.ts';

/** A segment is eight doubles: its end, its activity, and six coefficients in powers of (t - end). */
export const SEGMENT = 8;
export const END = 0;
export const ACTIVITY = 1;
export const COEFFICIENTS = 2;

/** In place of an activity: the segment begins at a breakpoint, where readers must end a step and start afresh. */
export const AFTER_BREAKPOINT = -1.0;

export const NO_SEGMENTS: Float64Array = new Float64Array(0);

/**
 * One signal over one window, as a piecewise polynomial on the steps that computed it. A signal at rest has no
 * segments. At a boundary the earlier segment counts, and beyond the last it is extrapolated.
 *
 * A segment's activity, from 0 to 1, says whether the signal moves noticeably in it. Readers bound their steps
 * by the activity they span, so that they cannot step over a pulse.
 */
export class Waveform {
  segments: Float64Array = NO_SEGMENTS;
  /** The number of doubles in use. */
  length: i32 = 0;
  start: number = 0;
  /** The value, if there are no segments. */
  level: number = 0;

  static constant(start: number, level: number): Waveform {
    const waveform = new Waveform();
    waveform.start = start;
    waveform.level = level;
    return waveform;
  }

  get isConstant(): boolean {
    return this.length === 0;
  }

  get finalValue(): number {
    return this.length === 0 ? this.level : this.segments[this.length - SEGMENT + COEFFICIENTS];
  }

  /** Adds a segment and returns its offset, for the caller to write activity and coefficients. */
  append(end: number): i32 {
    const at = this.length;
    if (at === this.segments.length) this.segments = grown(this.segments, at + 16 * SEGMENT);
    this.segments[at + END] = end;
    this.length = at + SEGMENT;
    return at;
  }

  /** The offset of the segment that holds `time`. There must be segments. */
  segmentAt(time: number): i32 {
    let low = 0;
    let high = this.length / SEGMENT - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.segments[middle * SEGMENT + END] < time) low = middle + 1;
      else high = middle;
    }
    return low * SEGMENT;
  }

  valueAt(time: number): number {
    if (this.length === 0) return this.level;
    const at = this.segmentAt(time);
    return polynomialValue(this.segments, at + COEFFICIENTS, time - this.segments[at + END]);
  }

  copy(): Waveform {
    const copy = Waveform.constant(this.start, this.level);
    if (this.length > 0) copy.segments = this.segments.slice(0, this.length);
    copy.length = this.length;
    return copy;
  }
}

import { polynomialSlope, polynomialSwing, polynomialValue } from '@waverelax/waveform/polynomial';
import { resolution } from '@waverelax/waveform/time';
import { ACTIVITY, AFTER_BREAKPOINT, COEFFICIENTS, END, NO_SEGMENTS, SEGMENT } from '@waverelax/waveform/waveform';
import { READS_INPUT_RATES, type Subsystem } from './subsystem.ts';

/** The activity of an input that one step may span. Above 1, so that neighbours do not drag each other's steps down. */
const ACTIVITY_PER_STEP = 4.0;
/** A step ends before an active segment that is this many times shorter, rather than stumble into it. */
const MUCH_SHORTER = 8;

/** A place in an input that moves. */
class Cursor {
  segments: Float64Array = NO_SEGMENTS;
  at: i32 = 0;
  last: i32 = 0;
  /** Its place in the kernels' arrays. */
  slot: i32 = 0;

  /** Moves to the segment that holds `time`, which is seldom far. */
  seek(time: number): i32 {
    const { segments, last } = this;
    let at = this.at;
    while (at < last && segments[at + END] < time) at += SEGMENT;
    while (at > 0 && segments[at - SEGMENT + END] >= time) at -= SEGMENT;
    this.at = at;
    return at;
  }
}

/** Evaluates a subsystem's input waveforms into the kernels' arrays, and tells how far a step may safely go. */
export class InputReader {
  /** Set by `lookAhead`: the first breakpoint of an input, or Infinity. */
  breakpoint: number = 0;
  /** Whether an input has a breakpoint at the start of the window. */
  breaksAtStart: boolean = false;
  private readsRates: boolean = false;
  /** Constant inputs are written once, and need no cursor. */
  private movingCount: i32 = 0;
  private readonly cursors: Cursor[] = [];

  constructor(
    private readonly values: Float64Array,
    private readonly rates: Float64Array,
    capacity: i32,
  ) {
    for (let k = 0; k < capacity; k++) this.cursors.push(new Cursor());
  }

  bind(subsystem: Subsystem): void {
    const { size, inputs } = subsystem;
    this.readsRates = subsystem.has(READS_INPUT_RATES);
    this.breaksAtStart = false;
    this.movingCount = 0;
    for (let k = 0; k < inputs.length; k++) {
      const { waveform } = inputs[k];
      this.values[size + k] = waveform.level;
      this.rates[size + k] = 0;
      if (waveform.isConstant) continue;
      const cursor = this.cursors[this.movingCount++];
      cursor.segments = waveform.segments;
      cursor.at = 0;
      cursor.last = waveform.length - SEGMENT;
      cursor.slot = size + k;
      if (waveform.segments[ACTIVITY] === AFTER_BREAKPOINT) this.breaksAtStart = true;
    }
  }

  load(time: number): void {
    for (let k = 0; k < this.movingCount; k++) {
      const cursor = this.cursors[k];
      const { segments, slot } = cursor;
      const at = cursor.seek(time);
      const offset = time - segments[at + END];
      this.values[slot] = polynomialValue(segments, at + COEFFICIENTS, offset);
      if (this.readsRates) this.rates[slot] = polynomialSlope(segments, at + COEFFICIENTS, offset);
    }
  }

  /** Whether it is certain that the inputs that move keep within these bounds, which are indexed as the kernels' arrays. */
  stayWithin(from: number, to: number, low: Float64Array, high: Float64Array): boolean {
    for (let k = 0; k < this.movingCount; k++) {
      const cursor = this.cursors[k];
      const { segments, slot } = cursor;
      for (let at = cursor.seek(to); at >= 0 && segments[at + END] > from; at -= SEGMENT) {
        const start = at > 0 ? Math.max(from, segments[at - SEGMENT + END]) : from;
        const value = segments[at + COEFFICIENTS];
        const swing = polynomialSwing(segments, at + COEFFICIENTS, segments[at + END] - start);
        if (!(value - swing >= low[slot] && value + swing <= high[slot])) return false;
      }
    }
    return true;
  }

  /**
   * How far towards `horizon` a step from `time` may go without passing over anything that an input does.
   * @param leeway How many times as far as usual it may go.
   */
  lookAhead(time: number, horizon: number, leeway: number): number {
    let reach = horizon;
    let breakpoint = Number.POSITIVE_INFINITY;
    const after = time + resolution(time);
    // A step that ends within rounding of a breakpoint must know of it: the next one will look past it.
    const slack = resolution(horizon);
    for (let k = 0; k < this.movingCount; k++) {
      const cursor = this.cursors[k];
      const { segments, last } = cursor;
      let budget = leeway * ACTIVITY_PER_STEP;
      for (let at = cursor.seek(after); at < last && segments[at + END] <= reach + slack; at += SEGMENT) {
        const end = segments[at + END];
        const nextActivity = segments[at + SEGMENT + ACTIVITY];
        if (nextActivity === AFTER_BREAKPOINT) {
          breakpoint = Math.min(breakpoint, end);
          break;
        }
        budget -= Math.abs(segments[at + ACTIVITY]);
        const isBurstAhead =
          nextActivity > 0.5 && leeway * MUCH_SHORTER * (segments[at + SEGMENT + END] - end) < end - time;
        if (budget <= 0 || isBurstAhead) {
          reach = end;
          break;
        }
      }
    }
    this.breakpoint = breakpoint;
    return reach;
  }
}

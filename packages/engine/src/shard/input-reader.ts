import {
  ACTIVITY,
  AFTER_BREAKPOINT,
  COEFFICIENTS,
  END,
  NO_SEGMENTS,
  polynomialSlope,
  polynomialValue,
  resolution,
  SEGMENT,
} from '@waverelax/waveform';
import type { Subsystem } from './subsystem.ts';

/** The activity of an input that one step may span. Above 1, so that neighbours do not drag each other's steps down. */
const ACTIVITY_PER_STEP = 3;
/** A step ends before an active segment that is this many times shorter, rather than stumble into it. */
const MUCH_SHORTER = 8;

/** Evaluates a subsystem's input waveforms into the kernel's arrays, and tells how far a step may safely go. */
export class InputReader {
  /** Set by `lookAhead`: the first breakpoint of an input, or Infinity. */
  breakpoint = 0;
  /** Whether an input has a breakpoint at the start of the window. */
  breaksAtStart = false;
  private readsRates = false;
  /** Constant inputs are written once; these lists hold the others. */
  private movingCount = 0;
  private readonly segments: Float64Array[];
  private readonly lastSegments: Int32Array;
  private readonly slots: Int32Array;
  private readonly cursors: Int32Array;

  constructor(
    private readonly values: Float64Array,
    private readonly rates: Float64Array,
    capacity: number,
  ) {
    this.segments = new Array(capacity).fill(NO_SEGMENTS);
    this.lastSegments = new Int32Array(capacity);
    this.slots = new Int32Array(capacity);
    this.cursors = new Int32Array(capacity);
  }

  bind({ part, inputs }: Subsystem): void {
    this.readsRates = part.readsInputRates;
    this.breaksAtStart = false;
    let moving = 0;
    for (let k = 0; k < inputs.length; k++) {
      const { waveform } = inputs[k];
      this.values[part.size + k] = waveform.level;
      this.rates[part.size + k] = 0;
      if (waveform.isConstant) continue;
      this.segments[moving] = waveform.segments;
      this.lastSegments[moving] = waveform.length - SEGMENT;
      this.slots[moving] = part.size + k;
      this.cursors[moving++] = 0;
      if (waveform.segments[ACTIVITY] === AFTER_BREAKPOINT) this.breaksAtStart = true;
    }
    this.movingCount = moving;
  }

  load(time: number): void {
    for (let k = 0; k < this.movingCount; k++) {
      const segments = this.segments[k];
      const at = this.seek(k, time);
      const offset = time - segments[at + END];
      this.values[this.slots[k]] = polynomialValue(segments, at + COEFFICIENTS, offset);
      if (this.readsRates) this.rates[this.slots[k]] = polynomialSlope(segments, at + COEFFICIENTS, offset);
    }
  }

  /** How far towards `horizon` a step from `time` may go without passing over anything that an input does. */
  lookAhead(time: number, horizon: number): number {
    let reach = horizon;
    let breakpoint = Number.POSITIVE_INFINITY;
    const after = time + resolution(time);
    for (let k = 0; k < this.movingCount; k++) {
      const segments = this.segments[k];
      const last = this.lastSegments[k];
      let budget = ACTIVITY_PER_STEP;
      for (let at = this.seek(k, after); at < last && segments[at + END] <= reach; at += SEGMENT) {
        const end = segments[at + END];
        const nextActivity = segments[at + SEGMENT + ACTIVITY];
        if (nextActivity === AFTER_BREAKPOINT) {
          if (end < breakpoint) breakpoint = end;
          break;
        }
        budget -= Math.abs(segments[at + ACTIVITY]);
        const isBurstAhead = nextActivity > 0.5 && MUCH_SHORTER * (segments[at + SEGMENT + END] - end) < end - time;
        if (budget <= 0 || isBurstAhead) {
          reach = end;
          break;
        }
      }
    }
    this.breakpoint = breakpoint;
    return reach;
  }

  private seek(k: number, time: number): number {
    const segments = this.segments[k];
    const last = this.lastSegments[k];
    let at = this.cursors[k];
    while (at < last && segments[at + END] < time) at += SEGMENT;
    while (at > 0 && segments[at - SEGMENT + END] >= time) at -= SEGMENT;
    this.cursors[k] = at;
    return at;
  }
}

import type { Stepper } from '@waverelax/numerics/integrators/stepper';
import { grown } from '@waverelax/waveform/buffers';
import { Detail, PIECE, PIECE_COEFFICIENTS, PIECE_COLUMN, PIECE_END, PIECE_START } from '@waverelax/waveform/detail';
import { polynomialSwing, shiftPolynomial } from '@waverelax/waveform/polynomial';
import type { Configuration } from './configuration.ts';
import { RECORD_VALUES } from './record.ts';
import type { Subsystem } from './subsystem.ts';

/** An unknown rests until it has moved by this share of its tolerance. */
const REST = 0.003;

/** Keeps what the sampled unknowns do between the rows, in the form of waveform/detail.ts. */
export class DetailLog {
  /** Of the windows of the task that have converged. */
  kept: Float64Array = new Float64Array(0);
  keptLength: i32 = 0;
  private keptBeforeWindow: i32 = 0;
  /** Of every solve in the window. */
  private pieces: Float64Array = new Float64Array(0);
  private length: i32 = 0;
  /** For each sampled unknown of the shard: where it last moved, and its mean slope on the way there. */
  private readonly times: Float64Array;
  private readonly values: Float64Array;
  private readonly slopes: Float64Array;

  /** @param state The records at the start of the window. */
  constructor(
    private readonly configuration: Configuration,
    private readonly state: Float64Array,
  ) {
    const count = configuration.sampleColumns.length;
    this.times = new Float64Array(count);
    this.values = new Float64Array(count);
    this.slopes = new Float64Array(count);
  }

  beginWindow(): void {
    this.length = 0;
    this.keptBeforeWindow = this.keptLength;
  }

  beginSolve(subsystem: Subsystem, from: number): void {
    const { sampled } = subsystem;
    subsystem.detailStart = this.length;
    subsystem.detailEnd = this.length;
    for (let k = 0; k < sampled.length; k += 2) {
      this.times[sampled[k + 1]] = from;
      this.values[sampled[k + 1]] = this.state[subsystem.offset + RECORD_VALUES + sampled[k]];
      this.slopes[sampled[k + 1]] = 0;
    }
  }

  keepStep(subsystem: Subsystem, stepper: Stepper, start: number, end: number, afterBreakpoint: boolean): void {
    const { detail } = this.configuration;
    if (detail === Detail.None) return;
    this.pieces = grown(this.pieces, this.length + PIECE * subsystem.sampled.length);
    if (detail === Detail.Whole) this.keepMoves(subsystem, stepper, start, end);
    else this.keepTurns(subsystem, stepper, start, end, afterBreakpoint || end !== stepper.time);
    subsystem.detailEnd = this.length;
  }

  /** Keeps the last solve of each, in place of those of an earlier round. */
  finishWindow(subsystems: Subsystem[]): void {
    const { pieces } = this;
    let next = this.keptBeforeWindow;
    for (let s = 0; s < subsystems.length; s++) {
      const { detailStart, detailEnd, logEnd } = subsystems[s];
      if (logEnd === 0) continue;
      const kept = grown(this.kept, next + detailEnd - detailStart);
      for (let at = detailStart; at < detailEnd; at++) kept[next++] = pieces[at];
      this.kept = kept;
    }
    this.keptLength = next;
  }

  private keepMoves(subsystem: Subsystem, stepper: Stepper, start: number, end: number): void {
    const { pieces, values } = this;
    const { sampled, atol, rtol } = subsystem;
    // In a short step, a rate may be large though the value hardly moves.
    const rest = this.configuration.sampleWidth > 1 ? 0.0 : REST;
    for (let k = 0; k < sampled.length; k += 2) {
      const place = sampled[k + 1];
      const at = this.draft(stepper, sampled[k], place, start, end);
      const move = Math.abs(pieces[at] - values[place]) + polynomialSwing(pieces, at, end - start);
      if (move <= rest * (rtol * Math.abs(pieces[at]) + atol[sampled[k]])) continue;
      values[place] = pieces[at];
      this.length += PIECE;
    }
  }

  /** A parabola cannot turn in a step over which it keeps more than half of its mean slope in the step before. */
  private keepTurns(subsystem: Subsystem, stepper: Stepper, start: number, end: number, isRough: boolean): void {
    const { times, values, slopes } = this;
    const { sampled, atol, rtol } = subsystem;
    for (let k = 0; k < sampled.length; k += 2) {
      const place = sampled[k + 1];
      const span = end - times[place];
      const expected = slopes[place] * span;
      let value = stepper.value(sampled[k]);
      const rise = value - values[place];
      if (Math.abs(rise) + Math.abs(expected) <= REST * (rtol * Math.abs(value) + atol[sampled[k]])) continue;
      if (isRough || 2 * rise * expected <= expected * expected) {
        this.keepLastPoint(place);
        value = this.pieces[this.draft(stepper, sampled[k], place, start, end)];
        this.length += PIECE;
      }
      slopes[place] = span > 0 ? (value - values[place]) / span : 0;
      values[place] = value;
      times[place] = end;
    }
  }

  /** As a piece of no length, since a peak may lie just before a jump. */
  private keepLastPoint(place: i32): void {
    const at = this.begin(place, this.times[place], this.times[place]);
    for (let term = 0; term < PIECE - PIECE_COEFFICIENTS; term++)
      this.pieces[at + term] = term === 0 ? this.values[place] : 0;
    this.length += PIECE;
  }

  /** Writes the next piece without yet counting it. Returns the offset of its coefficients. */
  private draft(stepper: Stepper, unknown: i32, place: i32, start: number, end: number): i32 {
    const at = this.begin(place, start, end);
    stepper.polynomial(unknown, this.pieces, at);
    if (end !== stepper.time) shiftPolynomial(this.pieces, at, end - stepper.time);
    return at;
  }

  private begin(place: i32, start: number, end: number): i32 {
    const { pieces, length } = this;
    pieces[length + PIECE_COLUMN] = this.configuration.sampleColumns[place];
    pieces[length + PIECE_START] = start;
    pieces[length + PIECE_END] = end;
    return length + PIECE_COEFFICIENTS;
  }
}

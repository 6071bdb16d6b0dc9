import type { Stepper } from '@waverelax/numerics/integrators/stepper';
import { grown } from '@waverelax/waveform/buffers';
import { Detail, PIECE, PIECE_COEFFICIENTS, PIECE_COLUMN, PIECE_END, PIECE_START } from '@waverelax/waveform/detail';
import { polynomialSwing, polynomialValue, shiftPolynomial } from '@waverelax/waveform/polynomial';
import type { Configuration } from './configuration.ts';
import { RECORD_VALUES } from './record.ts';
import type { Subsystem } from './subsystem.ts';
import { Track } from './track.ts';

/** An unknown rests until it has moved by this share of its tolerance. */
const REST = 0.003;
/** Less than this share of how far an unknown has ranged in a solve cannot be seen. */
const INVISIBLE = 1e-3;
/** A turn counts if it is this share of the noise. */
const TURN_OF_NOISE = 0.7;

/** With more sampled unknowns than this, the economies below apply. */
const MANY_UNKNOWNS = 100;
/** A piece serves for further steps while it is off by no more than these shares of a tolerance and of the rate. */
const EXTENSION_ERROR = 0.2;
const EXTENSION_RATE_ERROR = 0.005;
/** Turns are sought in every so-manyth step, if that is still twice between rows. */
const STRIDE = 4;

/** Keeps what the sampled unknowns do between the rows, in the form of waveform/detail.ts. */
export class DetailLog {
  /** Of the windows of the task that have converged. */
  kept: Float64Array = new Float64Array(0);
  keptLength: i32 = 0;
  private keptBeforeWindow: i32 = 0;
  /** Of every solve in the window. */
  private pieces: Float64Array = new Float64Array(0);
  private length: i32 = 0;
  /** By place among the sampled unknowns of the shard. */
  private readonly tracks: Track[] = [];
  private stepsSinceSearch: i32 = 0;

  /** @param state The records at the start of the window. */
  constructor(
    private readonly configuration: Configuration,
    private readonly state: Float64Array,
  ) {
    const columns = configuration.sampleColumns;
    for (let place = 0; place < columns.length; place++) this.tracks.push(new Track(columns[place]));
  }

  beginWindow(): void {
    this.length = 0;
    this.keptBeforeWindow = this.keptLength;
  }

  beginSolve(subsystem: Subsystem, from: number): void {
    const { sampled, offset } = subsystem;
    this.stepsSinceSearch = 0;
    subsystem.detailStart = this.length;
    subsystem.detailEnd = this.length;
    for (let k = 0; k < sampled.length; k += 2)
      this.tracks[sampled[k + 1]].begin(from, this.state[offset + RECORD_VALUES + sampled[k]]);
  }

  keepStep(subsystem: Subsystem, stepper: Stepper, start: number, end: number, afterBreakpoint: boolean): void {
    const { detail } = this.configuration;
    if (detail === Detail.None) return;
    const isRough = afterBreakpoint || end !== stepper.time;
    this.pieces = grown(this.pieces, this.length + PIECE * subsystem.sampled.length);
    if (detail === Detail.Whole) this.keepMoves(subsystem, stepper, start, end, isRough);
    else this.keepTurns(subsystem, stepper, start, end, isRough);
    subsystem.detailEnd = this.length;
  }

  /** Keeps the last solve of each, in place of those of an earlier round. */
  finishWindow(subsystems: Subsystem[]): void {
    const { pieces } = this;
    if (!this.configuration.allowsLatency && subsystems.length === 1 && subsystems[0].detailStart === 0) {
      // The direct solver's task is one solve, and nothing need be moved.
      this.kept = pieces;
      this.keptLength = subsystems[0].logEnd === 0 ? 0 : subsystems[0].detailEnd;
      return;
    }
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

  private keepMoves(subsystem: Subsystem, stepper: Stepper, start: number, end: number, isRough: boolean): void {
    const { pieces, tracks } = this;
    const { sampled, atol, rtol } = subsystem;
    // In a short step, a rate may be large though the value hardly moves.
    const rest = this.configuration.sampleWidth > 1 ? 0.0 : REST;
    const mayExtend = !isRough && sampled.length > 2 * MANY_UNKNOWNS;
    for (let k = 0; k < sampled.length; k += 2) {
      const track = tracks[sampled[k + 1]];
      const tolerance = rtol * Math.abs(track.value) + atol[sampled[k]];
      if (mayExtend && track.time === start && this.extend(track, end, stepper.value(sampled[k]), tolerance)) continue;
      const at = this.draft(stepper, sampled[k], track, start, end);
      if (Math.abs(pieces[at] - track.value) + polynomialSwing(pieces, at, end - start) <= rest * tolerance) continue;
      track.moveTo(end, pieces[at]);
      track.lastPiece = at;
      this.length += PIECE;
    }
  }

  /** Lets the last piece cover one more step, if it foretells the value at its end. */
  private extend(track: Track, end: number, value: number, tolerance: number): boolean {
    const { pieces } = this;
    const at = track.lastPiece;
    if (at === 0) return false;
    const length = end - track.time;
    const foretold = polynomialValue(pieces, at, length);
    const allowed = Math.min(EXTENSION_ERROR * tolerance, INVISIBLE * track.reach + REST * tolerance);
    if (!(Math.abs(foretold - value) <= allowed)) return false;
    const rise = value - track.value;
    const allowedRise = EXTENSION_RATE_ERROR * Math.abs(rise) + (allowed * length) / this.configuration.interval;
    if (Math.abs(foretold - pieces[at] - rise) > allowedRise) return false;
    shiftPolynomial(pieces, at, length);
    pieces[at - PIECE_COEFFICIENTS + PIECE_END] = end;
    track.moveTo(end, value);
    return true;
  }

  /** A parabola cannot turn in a step over which it keeps more than half of its mean slope in the step before. */
  private keepTurns(subsystem: Subsystem, stepper: Stepper, start: number, end: number, isRough: boolean): void {
    const { tracks, configuration } = this;
    const { sampled, atol, rtol } = subsystem;
    const isShort = sampled.length > 2 * MANY_UNKNOWNS && 2 * STRIDE * (end - start) < configuration.interval;
    if (isShort && !isRough && ++this.stepsSinceSearch < STRIDE) return;
    this.stepsSinceSearch = 0;
    const noise = TURN_OF_NOISE * configuration.noise;
    const keepsAll = tracks.length <= MANY_UNKNOWNS;
    for (let k = 0; k < sampled.length; k += 2) {
      const track = tracks[sampled[k + 1]];
      const span = end - track.time;
      const expected = track.slope * span;
      let value = stepper.value(sampled[k]);
      const rise = value - track.value;
      const move = Math.abs(rise) + Math.abs(expected);
      if (move <= INVISIBLE * track.reach || move <= noise * (rtol * Math.abs(value) + atol[sampled[k]])) continue;
      const mayTurn = 2 * rise * expected <= expected * expected;
      if (isRough || (mayTurn && (keepsAll || track.isNotableTurn(value, rise / span)))) {
        this.keepLastPoint(track);
        value = this.pieces[this.draft(stepper, sampled[k], track, start, end)];
        this.length += PIECE;
      }
      track.slope = span > 0 ? (value - track.value) / span : 0;
      track.moveTo(end, value);
    }
  }

  /** As a piece of no length, since a peak may lie just before a jump. */
  private keepLastPoint(track: Track): void {
    const at = this.begin(track, track.time, track.time);
    for (let term = 0; term < PIECE - PIECE_COEFFICIENTS; term++) this.pieces[at + term] = term === 0 ? track.value : 0;
    this.length += PIECE;
  }

  /** Writes the next piece without yet counting it. Returns the offset of its coefficients. */
  private draft(stepper: Stepper, unknown: i32, track: Track, start: number, end: number): i32 {
    const at = this.begin(track, start, end);
    stepper.polynomial(unknown, this.pieces, at);
    if (end !== stepper.time) shiftPolynomial(this.pieces, at, end - stepper.time);
    return at;
  }

  private begin(track: Track, start: number, end: number): i32 {
    const { pieces, length } = this;
    pieces[length + PIECE_COLUMN] = track.column;
    pieces[length + PIECE_START] = start;
    pieces[length + PIECE_END] = end;
    return length + PIECE_COEFFICIENTS;
  }
}

import { POLYNOMIAL_TERMS, type Stepper } from '@waverelax/numerics/integrators/stepper';
import { grown } from '@waverelax/waveform/buffers';
import { polynomialSlope, polynomialSwing, polynomialValue, shiftPolynomial } from '@waverelax/waveform/polynomial';
import { isBefore } from '@waverelax/waveform/time';
import { ACTIVITY, AFTER_BREAKPOINT, COEFFICIENTS, type Waveform } from '@waverelax/waveform/waveform';
import type { Configuration } from './configuration.ts';
import { DetailLog } from './detail-log.ts';
import type { Subsystem } from './subsystem.ts';
import { WaveformPool } from './waveform-pool.ts';

/** A segment is fully active if the signal moves by this many tolerances in it. */
const ACTIVE_SWING = 20;

/** Keeps what others need of a subsystem's steps: the waveforms of its outputs, its samples at the result rows, and the detail between them. */
export class Trace {
  samples: Float64Array = new Float64Array(0);
  rowTimes: Float64Array = new Float64Array(0);
  /** The task's rows, and those of the window: a task may hold many. */
  private rowCount: i32 = 0;
  private firstRow: i32 = 0;
  private endRow: i32 = 0;
  private taskEnd: number = 0;
  private from: number = 0;
  private to: number = 0;
  private nextRow: i32 = 0;
  private readonly rtol: number;
  private readonly width: i32;
  private readonly rowLength: i32;
  private readonly coefficients: Float64Array = new Float64Array(POLYNOMIAL_TERMS);
  readonly pool: WaveformPool = new WaveformPool();
  readonly detail: DetailLog;

  constructor(configuration: Configuration, state: Float64Array) {
    this.detail = new DetailLog(configuration, state);
    this.rtol = configuration.rtol;
    this.width = configuration.sampleWidth;
    this.rowLength = configuration.rowLength;
  }

  /** Makes room for the rows of a task that ends at `end`, whose times the caller then writes. */
  reserveRows(count: i32, end: number): void {
    this.taskEnd = end;
    this.firstRow = 0;
    this.rowCount = count;
    this.detail.keptLength = 0;
    this.rowTimes = grown(this.rowTimes, count);
    this.samples = grown(this.samples, count * this.rowLength);
  }

  beginWindow(from: number, to: number): void {
    this.from = from;
    this.to = to;
    this.detail.beginWindow();
    this.firstRow = this.rowsBefore(from, this.firstRow);
    this.endRow = to === this.taskEnd ? this.rowCount : this.rowsBefore(to, this.firstRow);
  }

  /** A row at the end of a step or window is left to the next, so that it shows the value after a jump. */
  private rowsBefore(time: number, atLeast: i32): i32 {
    let rows = atLeast;
    while (rows < this.rowCount && isBefore(this.rowTimes[rows], time)) rows++;
    return rows;
  }

  beginSolve(subsystem: Subsystem): void {
    const { outputs } = subsystem;
    this.nextRow = this.firstRow;
    this.detail.beginSolve(subsystem, this.from);
    for (let k = 0; k < outputs.length; k++) outputs[k].next = this.emptyWaveform(outputs[k].waveform.length);
  }

  /** With room for `length` doubles. */
  emptyWaveform(length: i32): Waveform {
    return this.pool.take(this.from, length);
  }

  /** Keeps the stepper's last step from `start` to `end`, which is short of its end if an event came first. */
  keepStep(subsystem: Subsystem, stepper: Stepper, start: number, end: number, afterBreakpoint: boolean): void {
    const { outputs } = subsystem;
    for (let k = 0; k < outputs.length; k++) {
      const { next, local, atol } = outputs[k];
      this.pool.reserve(next);
      const at = next.append(end);
      const { segments } = next;
      stepper.polynomial(local, segments, at + COEFFICIENTS);
      if (end !== stepper.time) shiftPolynomial(segments, at + COEFFICIENTS, end - stepper.time);
      const tolerance = this.rtol * Math.abs(segments[at + COEFFICIENTS]) + atol;
      const activity = polynomialSwing(segments, at + COEFFICIENTS, end - start) / (ACTIVE_SWING * tolerance);
      segments[at + ACTIVITY] = afterBreakpoint ? AFTER_BREAKPOINT : Math.min(activity, 1);
    }
    if (subsystem.sampled.length === 0) return;
    this.sample(subsystem.sampled, stepper, end);
    this.detail.keepStep(subsystem, stepper, start, end, afterBreakpoint);
  }

  private sample(sampled: i32[], stepper: Stepper, end: number): void {
    const { rowTimes, samples, coefficients, rowLength, width } = this;
    const firstRow = this.nextRow;
    const endRow = end === this.to ? this.endRow : this.rowsBefore(end, firstRow);
    this.nextRow = endRow;
    for (let k = 0; k < sampled.length && firstRow < endRow; k += 2) {
      stepper.polynomial(sampled[k], coefficients, 0);
      for (let row = firstRow; row < endRow; row++) {
        const at = row * rowLength + width * sampled[k + 1];
        samples[at] = polynomialValue(coefficients, 0, rowTimes[row] - stepper.time);
        if (width > 1) samples[at + 1] = polynomialSlope(coefficients, 0, rowTimes[row] - stepper.time);
      }
    }
  }

  /** A row at the very start of the window shows the values there, not a polynomial's rounding of them. */
  sampleStart(sampled: i32[], values: Float64Array, offset: i32): void {
    const { samples, firstRow, rowLength, width } = this;
    if (firstRow === this.endRow || this.rowTimes[firstRow] !== this.from) return;
    for (let k = 0; k < sampled.length; k += 2)
      samples[firstRow * rowLength + width * sampled[k + 1]] = values[offset + sampled[k]];
  }

  /** Drops the steps of a solve in which nothing moved. */
  flatten(subsystem: Subsystem): void {
    const { outputs } = subsystem;
    subsystem.detailEnd = subsystem.detailStart;
    for (let k = 0; k < outputs.length; k++) {
      this.pool.giveBack(outputs[k].next);
      outputs[k].next = outputs[k].level;
    }
  }

  /** Samples unknowns that hold the values from `offset` on throughout the window. */
  sampleConstant(sampled: i32[], values: Float64Array, offset: i32): void {
    const { samples, rowLength, width } = this;
    for (let k = 0; k < sampled.length; k += 2) {
      for (let at = this.firstRow * rowLength + width * sampled[k + 1]; at < this.endRow * rowLength; at += rowLength) {
        samples[at] = values[offset + sampled[k]];
        if (width > 1) samples[at + 1] = 0;
      }
    }
  }
}

import { POLYNOMIAL_TERMS, type Stepper } from '@waverelax/numerics';
import {
  ACTIVITY,
  AFTER_BREAKPOINT,
  COEFFICIENTS,
  polynomialSlope,
  polynomialSwing,
  polynomialValue,
  resolution,
  shiftPolynomial,
  Waveform,
} from '@waverelax/waveform';
import { type ProgramData, sampleWidth } from '../tasks/program.ts';
import type { Subsystem } from './subsystem.ts';

/** A segment is fully active if the signal moves by this many tolerances in it. */
const ACTIVE_SWING = 10;

/** Keeps what others need of a subsystem's steps: the waveforms of its outputs, and its samples at the result rows. */
export class Trace {
  samples = new Float64Array(0);
  private rowTimes: Float64Array = new Float64Array(0);
  private from = 0;
  private to = 0;
  private nextRow = 0;
  private readonly rtol: number;
  private readonly width: number;
  private readonly rowLength: number;
  private readonly coefficients = new Float64Array(POLYNOMIAL_TERMS);
  /** Waveforms no longer in use. Memory follows the active signals, and a step allocates nothing. */
  private readonly spare: Waveform[] = [];

  constructor(program: ProgramData, sampledCount: number) {
    this.rtol = program.settings.rtol;
    this.width = sampleWidth(program.sampling);
    this.rowLength = this.width * sampledCount;
  }

  beginWindow(from: number, to: number, rowTimes: Float64Array): void {
    this.from = from;
    this.to = to;
    this.rowTimes = rowTimes;
    this.samples = new Float64Array(rowTimes.length * this.rowLength);
  }

  beginSolve({ outputs }: Subsystem): void {
    this.nextRow = 0;
    for (let k = 0; k < outputs.length; k++) {
      const waveform = this.spare.pop() ?? new Waveform();
      waveform.start = this.from;
      waveform.length = 0;
      outputs[k].next = waveform;
    }
  }

  recycle(waveform: Waveform): void {
    this.spare.push(waveform);
  }

  /** Keeps the stepper's last step from `start` to `end`, which is short of its end if an event came first. */
  keepStep(subsystem: Subsystem, stepper: Stepper, start: number, end: number, afterBreakpoint: boolean): void {
    const { outputs } = subsystem;
    for (let k = 0; k < outputs.length; k++) {
      const { next, local, atol } = outputs[k];
      const at = next.append(end);
      const { segments } = next;
      stepper.polynomial(local, segments, at + COEFFICIENTS);
      if (end !== stepper.time) shiftPolynomial(segments, at + COEFFICIENTS, end - stepper.time);
      const tolerance = this.rtol * Math.abs(segments[at + COEFFICIENTS]) + atol;
      const activity = polynomialSwing(segments, at + COEFFICIENTS, end - start) / (ACTIVE_SWING * tolerance);
      segments[at + ACTIVITY] = afterBreakpoint ? AFTER_BREAKPOINT : Math.min(activity, 1);
    }
    if (subsystem.sampled.length > 0) this.sample(subsystem, stepper, end);
  }

  /** A row at the end of a step is left to the next, so that it shows the value after a jump. */
  private sample({ sampled }: Subsystem, stepper: Stepper, end: number): void {
    const { rowTimes, samples, coefficients, rowLength, width } = this;
    const firstRow = this.nextRow;
    const limit = end === this.to ? Number.POSITIVE_INFINITY : end - resolution(end);
    while (this.nextRow < rowTimes.length && rowTimes[this.nextRow] < limit) this.nextRow++;
    const endRow = this.nextRow;
    for (let k = 0; k < sampled.length && firstRow < endRow; k += 2) {
      stepper.polynomial(sampled[k], coefficients, 0);
      for (let row = firstRow; row < endRow; row++) {
        const at = row * rowLength + width * sampled[k + 1];
        samples[at] = polynomialValue(coefficients, 0, rowTimes[row] - stepper.time);
        if (width > 1) samples[at + 1] = polynomialSlope(coefficients, 0, rowTimes[row] - stepper.time);
      }
    }
  }

  /** Drops the steps of a solve in which nothing moved. */
  flatten({ outputs }: Subsystem): void {
    for (let k = 0; k < outputs.length; k++) {
      this.recycle(outputs[k].next);
      outputs[k].next = outputs[k].level;
    }
  }

  /** Samples a subsystem that holds the values from `offset` on throughout the window. */
  sampleConstant({ sampled }: Subsystem, values: Float64Array, offset: number): void {
    const { samples, rowLength, width } = this;
    for (let k = 0; k < sampled.length; k += 2) {
      for (let at = width * sampled[k + 1]; at < samples.length; at += rowLength) {
        samples[at] = values[offset + sampled[k]];
        if (width > 1) samples[at + 1] = 0;
      }
    }
  }
}

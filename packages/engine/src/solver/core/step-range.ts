import { POLYNOMIAL_TERMS, type Stepper } from '@waverelax/numerics/integrators/stepper';
import { polynomialSwing, shiftPolynomial } from '@waverelax/waveform/polynomial';
import { COEFFICIENTS, END, SEGMENT, type Waveform } from '@waverelax/waveform/waveform';
import type { Subsystem } from './subsystem.ts';

/** Bounds one unknown or input of a subsystem over a part of its last step. */
export class StepRange {
  low: number = 0;
  high: number = 0;
  tolerance: number = 0;
  private readonly coefficients: Float64Array = new Float64Array(POLYNOMIAL_TERMS);

  /**
   * @param slot Its place in the kernels' arrays.
   * @param ignoresNoise Whether it counts as constant if it moves by less than its tolerance.
   */
  find(subsystem: Subsystem, stepper: Stepper, slot: i32, from: number, to: number, ignoresNoise: boolean): void {
    const { size, inputs } = subsystem;
    this.low = Number.POSITIVE_INFINITY;
    this.high = Number.NEGATIVE_INFINITY;
    if (slot < size) {
      stepper.polynomial(slot, this.coefficients, 0);
      this.include(from - stepper.time, to - stepper.time);
    } else {
      this.includeWaveform(inputs[slot - size].waveform, from, to);
    }
    const middle = (this.low + this.high) / 2;
    const atol = slot < size ? subsystem.atol[slot] : inputs[slot - size].atol;
    this.tolerance = subsystem.rtol * Math.abs(middle) + atol;
    if (!ignoresNoise || this.high - this.low > this.tolerance) return;
    this.low = middle;
    this.high = middle;
  }

  private includeWaveform(waveform: Waveform, from: number, to: number): void {
    if (waveform.isConstant) {
      this.low = waveform.level;
      this.high = waveform.level;
      return;
    }
    const { segments, length } = waveform;
    for (let at = segmentAt(waveform, from), start = from; at < length && start <= to; at += SEGMENT) {
      const end = segments[at + END];
      for (let k = 0; k < POLYNOMIAL_TERMS; k++) this.coefficients[k] = segments[at + COEFFICIENTS + k];
      this.include(start - end, Math.min(to - end, 0));
      start = end;
    }
  }

  /** Adds the values of the polynomial in `coefficients` between two arguments. */
  private include(from: number, to: number): void {
    const { coefficients } = this;
    shiftPolynomial(coefficients, 0, (from + to) / 2);
    const swing = polynomialSwing(coefficients, 0, Math.abs(to - from) / 2);
    this.low = Math.min(this.low, coefficients[0] - swing);
    this.high = Math.max(this.high, coefficients[0] + swing);
  }
}

/** The place of the first segment that does not end before `time`, or else of the last. */
function segmentAt(waveform: Waveform, time: number): i32 {
  let low = 0;
  let high = (waveform.length / SEGMENT - 1) as i32;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (waveform.segments[middle * SEGMENT + END] < time) low = middle + 1;
    else high = middle;
  }
  return low * SEGMENT;
}

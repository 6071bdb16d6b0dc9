import { polynomialSlope, polynomialValue } from '@waverelax/waveform/polynomial';
import { resolution } from '@waverelax/waveform/time';
import { POLYNOMIAL_TERMS, type Stepper } from '../integrators/stepper.ts';
import type { HybridProblem } from './hybrid-problem.ts';

/** Guards are tested at the end of each of so many parts of a step, however short it is. */
const PARTS = 4;

/** Evaluates the equations within a step, and finds the first instant at which a guard is positive. */
export class EventLocator {
  /** The instant that `firstPositive` tried before its result. */
  lastNegative: number = 0;
  private stepEnd: number = 0;
  private readonly polynomials: Float64Array;
  private readonly chargeRates: Float64Array;

  constructor(
    private readonly problem: HybridProblem,
    capacity: i32,
  ) {
    this.polynomials = new Float64Array(POLYNOMIAL_TERMS * capacity);
    this.chargeRates = new Float64Array(capacity);
  }

  /** The first of a few instants of the loaded step, which began at `start`, at which a guard is positive; or Infinity. */
  firstPositive(start: number): number {
    this.lastNegative = start;
    for (let part = 1; part <= PARTS; part++) {
      const time = part === PARTS ? this.stepEnd : start + ((this.stepEnd - start) * part) / PARTS;
      if (this.guardAt(time) > 0) return time;
      this.lastNegative = time;
    }
    return Number.POSITIVE_INFINITY;
  }

  /** Regula falsi, with every other trial a bisection, as a guard may jump. The guard is positive at the result. */
  narrow(from: number, to: number): number {
    let low = from;
    let high = to;
    let lowGuard = this.guardAt(low);
    let highGuard = this.guardAt(high);
    const precision = resolution(to) / 4;
    for (let trial = 0; high - low > precision; trial++) {
      const secant = low - (lowGuard * (high - low)) / (highGuard - lowGuard);
      const guess = trial % 2 === 0 && Number.isFinite(secant) ? secant : 0.5 * (low + high);
      const time = Math.min(Math.max(guess, low + precision / 2), high - precision / 2);
      const guard = this.guardAt(time);
      if (guard > 0) {
        high = time;
        highGuard = guard;
      } else {
        low = time;
        lowGuard = guard;
      }
    }
    return high;
  }

  /** Takes the polynomials of the stepper's last step. */
  load(stepper: Stepper): void {
    for (let i = 0; i < this.problem.stateSize; i++) stepper.polynomial(i, this.polynomials, POLYNOMIAL_TERMS * i);
    this.stepEnd = stepper.time;
  }

  /** Puts the problem at a time within the loaded step. */
  moveTo(time: number): void {
    const { problem, polynomials } = this;
    for (let i = 0; i < problem.stateSize; i++) {
      problem.setState(i, polynomialValue(polynomials, POLYNOMIAL_TERMS * i, time - this.stepEnd));
    }
    problem.setTime(time);
  }

  /** The largest guard at a time within the loaded step. */
  guardAt(time: number): number {
    this.moveWithRates(time);
    const largest = this.problem.largestGuard();
    this.clearRates();
    return largest;
  }

  /** The stepper's defect at a time within the loaded step, which has this length. */
  defectAt(time: number, stepper: Stepper, length: number): number {
    const { size, stateSize } = this.problem;
    this.moveWithRates(time);
    for (let i = size; i < stateSize; i++) this.chargeRates[i - size] = this.rateAt(i, time);
    const defect = stepper.defect(length, this.chargeRates);
    this.clearRates();
    return defect;
  }

  private moveWithRates(time: number): void {
    const { size, rates } = this.problem;
    this.moveTo(time);
    for (let i = 0; i < size; i++) rates[i] = this.rateAt(i, time);
  }

  private rateAt(i: i32, time: number): number {
    return polynomialSlope(this.polynomials, POLYNOMIAL_TERMS * i, time - this.stepEnd);
  }

  /** An explicit stepper counts on finding them zero. */
  private clearRates(): void {
    const { size, rates } = this.problem;
    for (let i = 0; i < size; i++) rates[i] = 0;
  }
}

import { polynomialSlope, polynomialValue } from '@waverelax/waveform/polynomial';
import { resolution } from '@waverelax/waveform/time';
import { POLYNOMIAL_TERMS, type Stepper } from '../integrators/stepper.ts';
import type { HybridProblem } from './hybrid-problem.ts';

/** Guards are tested at this many points of a step, so that one which comes and goes within it is seen. */
const PROBES = 4;

/** Finds the first instant in a step at which a guard is positive. */
export class EventLocator {
  private stepEnd: number = 0;
  private readonly polynomials: Float64Array;

  constructor(
    private readonly problem: HybridProblem,
    capacity: i32,
  ) {
    this.polynomials = new Float64Array(POLYNOMIAL_TERMS * capacity);
  }

  /**
   * The instant within the step just taken from `start`, or Infinity.
   * @param checksStart Whether a guard may be positive from the outset, as after a jump.
   */
  locate(stepper: Stepper, start: number, checksStart: boolean): number {
    this.load(stepper);
    if (checksStart && this.guardAt(start) > 0) return start;
    for (let probe = 1, before = start; probe <= PROBES; probe++) {
      const time = probe === PROBES ? this.stepEnd : start + ((this.stepEnd - start) * probe) / PROBES;
      if (this.guardAt(time) > 0) return this.narrow(before, time);
      before = time;
    }
    return Number.POSITIVE_INFINITY;
  }

  /** Regula falsi, with every other trial a bisection, as a guard may jump. The guard is positive at the result. */
  private narrow(from: number, to: number): number {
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
    const { problem, polynomials } = this;
    this.moveTo(time);
    for (let i = 0; i < problem.size; i++) {
      problem.rates[i] = polynomialSlope(polynomials, POLYNOMIAL_TERMS * i, time - this.stepEnd);
    }
    const largest = problem.largestGuard();
    // An explicit stepper counts on finding them zero.
    for (let i = 0; i < problem.size; i++) problem.rates[i] = 0;
    return largest;
  }
}

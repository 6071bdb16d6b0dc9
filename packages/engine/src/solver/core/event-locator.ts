import { POLYNOMIAL_TERMS, type Stepper } from '@waverelax/numerics/integrators/stepper';
import { polynomialSlope, polynomialValue } from '@waverelax/waveform/polynomial';
import { resolution } from '@waverelax/waveform/time';
import { fireEvent } from './host.ts';
import type { SubsystemProblem } from './subsystem-problem.ts';

/** Guards are tested at this many points of a step, so that one which comes and goes within it is seen. */
const PROBES = 4;

/** Finds the first instant in a step at which a guard is positive. */
export class EventLocator {
  private stepEnd: number = 0;
  private readonly polynomials: Float64Array;

  constructor(
    private readonly problem: SubsystemProblem,
    capacity: i32,
  ) {
    this.polynomials = new Float64Array(POLYNOMIAL_TERMS * capacity);
  }

  /**
   * The instant within the step just taken from `start`, or Infinity.
   * @param checksStart Whether a guard may be positive from the outset, as after a jump.
   */
  locate(stepper: Stepper, start: number, checksStart: boolean): number {
    for (let i = 0; i < this.problem.stateSize; i++) stepper.polynomial(i, this.polynomials, POLYNOMIAL_TERMS * i);
    this.stepEnd = stepper.time;
    if (checksStart && this.largestGuard(start) > 0) return start;
    for (let probe = 1, before = start; probe <= PROBES; probe++) {
      const time = probe === PROBES ? this.stepEnd : start + ((this.stepEnd - start) * probe) / PROBES;
      if (this.largestGuard(time) > 0) return this.narrow(before, time);
      before = time;
    }
    return Number.POSITIVE_INFINITY;
  }

  /** Regula falsi, with every other trial a bisection, as a guard may jump. The guard is positive at the result. */
  private narrow(from: number, to: number): number {
    let low = from;
    let high = to;
    let lowGuard = this.largestGuard(low);
    let highGuard = this.largestGuard(high);
    const precision = resolution(to) / 4;
    for (let trial = 0; high - low > precision; trial++) {
      const secant = low - (lowGuard * (high - low)) / (highGuard - lowGuard);
      const guess = trial % 2 === 0 && Number.isFinite(secant) ? secant : 0.5 * (low + high);
      const time = Math.min(Math.max(guess, low + precision / 2), high - precision / 2);
      const guard = this.largestGuard(time);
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

  private largestGuard(time: number): number {
    const { problem, polynomials } = this;
    for (let i = 0; i < problem.size; i++) {
      problem.values[i] = polynomialValue(polynomials, POLYNOMIAL_TERMS * i, time - this.stepEnd);
      problem.rates[i] = polynomialSlope(polynomials, POLYNOMIAL_TERMS * i, time - this.stepEnd);
    }
    problem.setTime(time);
    problem.evaluateEvents();
    // An explicit stepper counts on finding them zero.
    for (let i = 0; i < problem.size; i++) problem.rates[i] = 0;
    let largest = Number.NEGATIVE_INFINITY;
    for (let k = 0; k < problem.subsystem.eventCount; k++)
      if (problem.residuals[k] > largest) largest = problem.residuals[k];
    return largest;
  }

  /** Fires the first event that is due at a located instant, and leaves the state after it in the problem. */
  fire(time: number): boolean {
    const { problem, polynomials } = this;
    this.largestGuard(time);
    for (let i = problem.size; i < problem.stateSize; i++) {
      problem.setState(i, polynomialValue(polynomials, POLYNOMIAL_TERMS * i, time - this.stepEnd));
    }
    return fireEvent(problem.subsystem.index, time);
  }
}

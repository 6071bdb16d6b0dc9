import { type StateEvent, WaverelaxError } from '@waverelax/model';
import { POLYNOMIAL_TERMS, type Stepper } from '@waverelax/numerics';
import { polynomialSlope, polynomialValue, resolution } from '@waverelax/waveform';
import type { SubsystemProblem } from './subsystem-problem.ts';

/** Guards are tested at this many points of a step, so that one which comes and goes within it is seen. */
const PROBES = 4;
/** Events chatter if a burst of them, beyond a few for each, falls within this share of the run. */
const BURST_SPAN = 1e-7;
const BURST_EVENTS = 200;
const BURST_EVENTS_EACH = 10;

/** Finds the first instant in a step at which a guard is positive, and fires the event. */
export class EventLocator {
  private events: readonly StateEvent[] = [];
  private stepEnd = 0;
  private burstStart = 0;
  private burstSize = 0;
  private readonly polynomials: Float64Array;

  constructor(
    private readonly problem: SubsystemProblem,
    private readonly span: number,
  ) {
    this.polynomials = new Float64Array(POLYNOMIAL_TERMS * problem.capacity);
  }

  bind(events: readonly StateEvent[]): void {
    this.events = events;
    this.burstStart = Number.NEGATIVE_INFINITY;
  }

  /**
   * The instant within the step just taken from `start`, or Infinity.
   * @param checksStart Whether a guard may be positive from the outset, as after a jump.
   */
  locate(stepper: Stepper, start: number, checksStart: boolean): number {
    for (let i = 0; i < this.problem.size; i++) stepper.polynomial(i, this.polynomials, POLYNOMIAL_TERMS * i);
    this.stepEnd = stepper.time;
    if (checksStart && this.largestGuard(start) > 0) return start;
    for (let probe = 1, before = start; probe <= PROBES; probe++) {
      const time = probe === PROBES ? this.stepEnd : start + (probe / PROBES) * (this.stepEnd - start);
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
    let largest = Number.NEGATIVE_INFINITY;
    for (let k = 0; k < this.events.length; k++) if (problem.residuals[k] > largest) largest = problem.residuals[k];
    return largest;
  }

  /** Fires the first event that is due at a located instant, and leaves the values after it in `problem.values`. */
  fire(time: number, unknowns: Int32Array): WaverelaxError | undefined {
    const { problem, events } = this;
    this.largestGuard(time);
    let index = 0;
    let firstValue = events.length;
    while (!(problem.residuals[index] > 0)) firstValue += events[index++].assignments.length;
    const { description, location, assignments, fails } = events[index];
    if (fails) return new WaverelaxError('assertion-failed', `At time ${time}: ${description}`, { location });

    for (let k = 0; k < assignments.length; k++) {
      problem.values[unknowns.indexOf(assignments[k].unknown)] = problem.residuals[firstValue + k];
    }
    if (time - this.burstStart > BURST_SPAN * this.span) {
      this.burstStart = time;
      this.burstSize = 0;
    }
    if (++this.burstSize <= BURST_EVENTS + BURST_EVENTS_EACH * events.length) return undefined;
    return new WaverelaxError('chattering', `At time ${time}, the condition ${description} switches without end`, {
      location,
      hint: 'Give it hysteresis, or smooth the switch.',
    });
  }
}

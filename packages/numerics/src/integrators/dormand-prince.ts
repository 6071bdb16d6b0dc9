import type { Problem } from './problem.ts';
import { stepFactor } from './step-size.ts';
import { REPEATED_STEP_LENIENCE, Stepper } from './stepper.ts';

const ORDER = 5;
const SAFETY = 0.85;
const MAX_GROWTH = 6.0;
/** The edge of the stability region on the negative real axis, less a margin. */
const STABILITY_LIMIT = 3.0;
/** Accuracy alone keeps a step times the dominant eigenvalue near rtol^(1/5). This many times that is stiff too. */
const ACCURACY_LIMIT = 50.0;
/** A step at the stability limit scores 1 and any other takes off a little. This score means stiff. */
const STIFF_SCORE = 12;

/**
 * The embedded Runge-Kutta pair 5(4) of Dormand and Prince 1980, with the dense output of Shampine 1986 and the
 * stiffness test of Hairer and Wanner 1996, IV.2. Residual i must be c x'[i] + g(t, x) with a constant c.
 */
export class DormandPrince extends Stepper {
  private length: number = 0;
  private stiffness: number = 0;
  private errorLimit: number = 1;
  private hasStepped: boolean = false;
  /** Of the last attempt: the step times an estimate of the dominant eigenvalue, squared. */
  private squaredStiffness: number = 0;
  private squaredStiffnessLimit: number = 0;
  /** The values at both ends of the step, the slopes of its seven stages, and -1/c. */
  private start: Float64Array;
  private end: Float64Array;
  private k1: Float64Array;
  private readonly k2: Float64Array;
  private readonly k3: Float64Array;
  private readonly k4: Float64Array;
  private readonly k5: Float64Array;
  private readonly k6: Float64Array;
  private k7: Float64Array;
  private readonly scales: Float64Array;

  /** @param capacity The size of the largest problem it will see. */
  constructor(
    private readonly problem: Problem,
    capacity: i32,
  ) {
    super();
    this.start = new Float64Array(capacity);
    this.end = new Float64Array(capacity);
    this.k1 = new Float64Array(capacity);
    this.k2 = new Float64Array(capacity);
    this.k3 = new Float64Array(capacity);
    this.k4 = new Float64Array(capacity);
    this.k5 = new Float64Array(capacity);
    this.k6 = new Float64Array(capacity);
    this.k7 = new Float64Array(capacity);
    this.scales = new Float64Array(capacity);
    this.usedOrder = ORDER;
  }

  restart(time: number, step: number): void {
    this.wake(time, step);
  }

  wake(time: number, step: number): void {
    for (let i = 0; i < this.problem.size; i++) this.end[i] = this.problem.values[i];
    this.time = time;
    this.proposedStep = step;
    this.setStiffness(0);
    this.squaredStiffnessLimit = square(
      Math.min(STABILITY_LIMIT, ACCURACY_LIMIT / stepFactor(this.problem.rtol, ORDER)),
    );
    this.errorLimit = 1;
    this.hasStepped = false;
  }

  resume(time: number, state: Float64Array, offset: i32): void {
    this.wake(time, state[offset]);
    this.setStiffness(state[offset + 1]);
  }

  save(state: Float64Array, offset: i32): i32 {
    state[offset] = this.proposedStep;
    state[offset + 1] = this.stiffness;
    return offset + 2;
  }

  repeat(_order: i32): void {
    this.errorLimit = REPEATED_STEP_LENIENCE;
  }

  step(end: number, shortest: number): boolean {
    const { time, start, k1 } = this;
    if (!this.hasStepped) this.findFirstSlope();
    // The last stage of one step is the first of the next.
    this.start = this.end;
    this.end = start;
    this.k1 = this.k7;
    this.k7 = k1;

    let target = end;
    let error = this.attempt(target);
    let maxGrowth = MAX_GROWTH;
    while (!(error <= this.errorLimit)) {
      const factor = error < Number.POSITIVE_INFINITY ? Math.max(SAFETY * stepFactor(error, ORDER), 0.1) : 0.1;
      target = time + factor * (target - time);
      if (target - time < shortest) return false;
      this.errorLimit = 1;
      maxGrowth = 1;
      error = this.attempt(target);
    }

    this.errorLimit = 1;
    this.hasStepped = true;
    this.length = target - time;
    this.time = target;
    this.proposedStep = this.length * Math.min(SAFETY * stepFactor(error, ORDER), maxGrowth);
    const isAtLimit = this.squaredStiffness > this.squaredStiffnessLimit;
    this.setStiffness(isAtLimit ? this.stiffness + 1 : Math.max(this.stiffness - 0.25, 0));
    return true;
  }

  private setStiffness(score: number): void {
    this.stiffness = score;
    this.isStiff = score >= STIFF_SCORE;
  }

  /** With the rates at zero, where they then stay, a residual is -c times the slope. */
  private findFirstSlope(): void {
    const { problem, scales } = this;
    for (let i = 0; i < problem.size; i++) {
      problem.values[i] = this.end[i];
      problem.rates[i] = 0;
    }
    problem.setTime(this.time);
    problem.linearize(0, 1);
    for (let i = 0; i < problem.size; i++) {
      scales[i] = -1 / problem.diagonal(i);
      this.k7[i] = scales[i] * problem.residuals[i];
    }
  }

  private evaluateAt(time: number): void {
    this.problem.setTime(time);
    this.problem.evaluate();
  }

  /** Each loop stores the slope just evaluated and forms the next stage. Returns the weighted error. */
  private attempt(target: number): number {
    const { problem, time, start, end, scales, k1, k2, k3, k4, k5, k6 } = this;
    const { size, values, residuals } = problem;
    const h = target - time;

    for (let i = 0; i < size; i++) values[i] = start[i] + h * (1.0 / 5) * k1[i];
    this.evaluateAt(time + h / 5);
    for (let i = 0; i < size; i++) {
      const slope = scales[i] * residuals[i];
      k2[i] = slope;
      values[i] = start[i] + h * ((3.0 / 40) * k1[i] + (9.0 / 40) * slope);
    }
    this.evaluateAt(time + (3.0 / 10) * h);
    for (let i = 0; i < size; i++) {
      const slope = scales[i] * residuals[i];
      k3[i] = slope;
      values[i] = start[i] + h * ((44.0 / 45) * k1[i] - (56.0 / 15) * k2[i] + (32.0 / 9) * slope);
    }
    this.evaluateAt(time + (4.0 / 5) * h);
    for (let i = 0; i < size; i++) {
      const slope = scales[i] * residuals[i];
      const earlier = (19372.0 / 6561) * k1[i] - (25360.0 / 2187) * k2[i] + (64448.0 / 6561) * k3[i];
      k4[i] = slope;
      values[i] = start[i] + h * (earlier - (212.0 / 729) * slope);
    }
    this.evaluateAt(time + (8.0 / 9) * h);
    for (let i = 0; i < size; i++) {
      const slope = scales[i] * residuals[i];
      const earlier = (9017.0 / 3168) * k1[i] - (355.0 / 33) * k2[i] + (46732.0 / 5247) * k3[i] + (49.0 / 176) * k4[i];
      k5[i] = slope;
      values[i] = start[i] + h * (earlier - (5103.0 / 18656) * slope);
    }
    this.evaluateAt(target);
    let valueGap = 0.0;
    for (let i = 0; i < size; i++) {
      const slope = scales[i] * residuals[i];
      const earlier = (35.0 / 384) * k1[i] + (500.0 / 1113) * k3[i] + (125.0 / 192) * k4[i] - (2187.0 / 6784) * k5[i];
      const value = start[i] + h * (earlier + (11.0 / 84) * slope);
      valueGap += square(value - values[i]);
      k6[i] = slope;
      values[i] = value;
      end[i] = value;
    }
    problem.evaluate();
    return this.estimateError(h, valueGap);
  }

  private estimateError(h: number, valueGap: number): number {
    const { size, residuals, rtol, atol } = this.problem;
    const { start, scales, k1, k3, k4, k5, k6, k7 } = this;
    let error = 0.0;
    let slopeGap = 0.0;
    for (let i = 0; i < size; i++) {
      const slope = scales[i] * residuals[i];
      const early = (71.0 / 57600) * k1[i] - (71.0 / 16695) * k3[i] + (71.0 / 1920) * k4[i];
      const late = -(17253.0 / 339200) * k5[i] + (22.0 / 525) * k6[i] - (1.0 / 40) * slope;
      const estimate = Math.abs(h * (early + late));
      const tolerance = rtol * Math.abs(start[i]) + atol[i];
      slopeGap += square(slope - k6[i]);
      k7[i] = slope;
      if (estimate <= error * tolerance) continue;
      this.worstUnknown = i;
      if (!Number.isFinite(estimate)) return Number.POSITIVE_INFINITY;
      error = estimate / tolerance;
    }
    this.squaredStiffness = valueGap > 0 ? (h * h * slopeGap) / valueGap : 0;
    return error;
  }

  defect(length: number, _chargeRates: Float64Array): number {
    const { problem, scales } = this;
    problem.evaluate();
    for (let i = 0; i < problem.size; i++) problem.residuals[i] *= length * scales[i];
    return problem.residualsInTolerances();
  }

  value(i: i32): number {
    return this.end[i];
  }

  polynomial(i: i32, coefficients: Float64Array, offset: i32): void {
    const { length: h, start, end, k1, k3, k4, k5, k6, k7 } = this;
    const rise = end[i] - start[i];
    const startBend = h * k1[i] - rise;
    const endBend = rise - h * k7[i] - startBend;
    const quartic =
      h *
      (-(12715105075.0 / 11282082432) * k1[i] +
        (87487479700.0 / 32700410799) * k3[i] -
        (10690763975.0 / 1880347072) * k4[i] +
        (701980252875.0 / 199316789632) * k5[i] -
        (1453857185.0 / 822651844) * k6[i] +
        (69997945.0 / 29380423) * k7[i]);
    const reciprocal = 1 / h;
    const squared = reciprocal * reciprocal;
    coefficients[offset] = end[i];
    coefficients[offset + 1] = k7[i];
    coefficients[offset + 2] = (quartic - startBend - 2 * endBend) * squared;
    coefficients[offset + 3] = (2 * quartic - endBend) * squared * reciprocal;
    coefficients[offset + 4] = quartic * squared * squared;
    coefficients[offset + 5] = 0;
  }
}

function square(x: number): number {
  return x * x;
}

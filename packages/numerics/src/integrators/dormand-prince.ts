import type { Problem } from './problem.ts';
import { stepFactor } from './step-size.ts';
import { REPEATED_STEP_LENIENCE, Stepper } from './stepper.ts';

/** Kept for each unknown: its value at the start of the step, the seven stage slopes, its value at the end, and -1/c. */
const STRIDE = 10;
const END = 8;
const SCALE = 9;

const ORDER = 5;
const SAFETY = 0.8;
const MAX_GROWTH = 6.0;
/** The edge of the stability region on the negative real axis, less a margin. */
const STABILITY_LIMIT = 3;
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
  private readonly stages: Float64Array;

  /** @param capacity The size of the largest problem it will see. */
  constructor(
    private readonly problem: Problem,
    capacity: i32,
  ) {
    super();
    this.stages = new Float64Array(STRIDE * capacity);
    this.usedOrder = ORDER;
  }

  restart(time: number, step: number): void {
    this.wake(time, step);
  }

  wake(time: number, step: number): void {
    for (let i = 0; i < this.problem.size; i++) this.stages[STRIDE * i + END] = this.problem.values[i];
    this.time = time;
    this.proposedStep = step;
    this.stiffness = 0;
    this.isStiff = false;
    this.errorLimit = 1;
    this.hasStepped = false;
  }

  resume(time: number, state: Float64Array, offset: i32): void {
    this.wake(time, state[offset]);
    this.stiffness = state[offset + 1];
    this.isStiff = this.stiffness >= STIFF_SCORE;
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
    const { stages, time } = this;
    // With the rates at zero, a residual is -c times the slope.
    for (let i = 0; i < this.problem.size; i++) this.problem.rates[i] = 0;
    if (!this.hasStepped) this.findFirstSlope();
    for (let at = 0, last = STRIDE * this.problem.size; at < last; at += STRIDE) {
      stages[at] = stages[at + END];
      stages[at + 1] = stages[at + 7];
    }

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
    const isAtLimit = this.squaredStiffness > STABILITY_LIMIT * STABILITY_LIMIT;
    this.stiffness = isAtLimit ? this.stiffness + 1 : Math.max(this.stiffness - 0.25, 0);
    this.isStiff = this.stiffness >= STIFF_SCORE;
    return true;
  }

  private findFirstSlope(): void {
    const { problem, stages } = this;
    for (let i = 0; i < problem.size; i++) problem.values[i] = stages[STRIDE * i + END];
    problem.setTime(this.time);
    problem.linearize(0, 1);
    for (let i = 0; i < problem.size; i++) {
      const scale = -1 / problem.diagonal(i);
      stages[STRIDE * i + SCALE] = scale;
      stages[STRIDE * i + 7] = scale * problem.residuals[i];
    }
  }

  /** Each loop stores the slope just evaluated and forms the next stage. Returns the weighted error. */
  private attempt(end: number): number {
    const { problem, stages: k, time } = this;
    const { size, values, residuals } = problem;
    const h = end - time;

    for (let i = 0, at = 0; i < size; i++, at += STRIDE) values[i] = k[at] + h * (1.0 / 5) * k[at + 1];
    problem.setTime(time + h / 5);
    problem.evaluate();
    for (let i = 0, at = 0; i < size; i++, at += STRIDE) {
      k[at + 2] = k[at + SCALE] * residuals[i];
      values[i] = k[at] + h * ((3.0 / 40) * k[at + 1] + (9.0 / 40) * k[at + 2]);
    }
    problem.setTime(time + (3.0 / 10) * h);
    problem.evaluate();
    for (let i = 0, at = 0; i < size; i++, at += STRIDE) {
      k[at + 3] = k[at + SCALE] * residuals[i];
      values[i] = k[at] + h * ((44.0 / 45) * k[at + 1] - (56.0 / 15) * k[at + 2] + (32.0 / 9) * k[at + 3]);
    }
    problem.setTime(time + (4.0 / 5) * h);
    problem.evaluate();
    for (let i = 0, at = 0; i < size; i++, at += STRIDE) {
      k[at + 4] = k[at + SCALE] * residuals[i];
      const early = (19372.0 / 6561) * k[at + 1] - (25360.0 / 2187) * k[at + 2];
      values[i] = k[at] + h * (early + (64448.0 / 6561) * k[at + 3] - (212.0 / 729) * k[at + 4]);
    }
    problem.setTime(time + (8.0 / 9) * h);
    problem.evaluate();
    for (let i = 0, at = 0; i < size; i++, at += STRIDE) {
      k[at + 5] = k[at + SCALE] * residuals[i];
      const early = (9017.0 / 3168) * k[at + 1] - (355.0 / 33) * k[at + 2] + (46732.0 / 5247) * k[at + 3];
      values[i] = k[at] + h * (early + (49.0 / 176) * k[at + 4] - (5103.0 / 18656) * k[at + 5]);
    }
    problem.setTime(end);
    problem.evaluate();
    let valueGap = 0.0;
    for (let i = 0, at = 0; i < size; i++, at += STRIDE) {
      k[at + 6] = k[at + SCALE] * residuals[i];
      const early = (35.0 / 384) * k[at + 1] + (500.0 / 1113) * k[at + 3] + (125.0 / 192) * k[at + 4];
      const value = k[at] + h * (early - (2187.0 / 6784) * k[at + 5] + (11.0 / 84) * k[at + 6]);
      valueGap += square(value - values[i]);
      values[i] = value;
      k[at + END] = value;
    }
    problem.evaluate();
    return this.estimateError(h, valueGap);
  }

  private estimateError(h: number, valueGap: number): number {
    const { size, residuals, rtol, atol } = this.problem;
    const k = this.stages;
    let error = 0.0;
    let slopeGap = 0.0;
    for (let i = 0, at = 0; i < size; i++, at += STRIDE) {
      k[at + 7] = k[at + SCALE] * residuals[i];
      slopeGap += square(k[at + 7] - k[at + 6]);
      const early = (71.0 / 57600) * k[at + 1] - (71.0 / 16695) * k[at + 3] + (71.0 / 1920) * k[at + 4];
      const late = -(17253.0 / 339200) * k[at + 5] + (22.0 / 525) * k[at + 6] - (1.0 / 40) * k[at + 7];
      const weighted = Math.abs(h * (early + late)) / (rtol * Math.abs(k[at]) + atol[i]);
      if (weighted <= error) continue;
      this.worstUnknown = i;
      if (Number.isNaN(weighted)) return Number.POSITIVE_INFINITY;
      error = weighted;
    }
    this.squaredStiffness = valueGap > 0 ? (h * h * slopeGap) / valueGap : 0;
    return error;
  }

  value(i: i32): number {
    return this.stages[STRIDE * i + END];
  }

  polynomial(i: i32, coefficients: Float64Array, offset: i32): void {
    const { stages: k, length: h } = this;
    const at = STRIDE * i;
    const rise = k[at + END] - k[at];
    const startBend = h * k[at + 1] - rise;
    const endBend = rise - h * k[at + 7] - startBend;
    const quartic =
      h *
      (-(12715105075.0 / 11282082432) * k[at + 1] +
        (87487479700.0 / 32700410799) * k[at + 3] -
        (10690763975.0 / 1880347072) * k[at + 4] +
        (701980252875.0 / 199316789632) * k[at + 5] -
        (1453857185.0 / 822651844) * k[at + 6] +
        (69997945.0 / 29380423) * k[at + 7]);
    const reciprocal = 1 / h;
    const squared = reciprocal * reciprocal;
    coefficients[offset] = k[at + END];
    coefficients[offset + 1] = k[at + 7];
    coefficients[offset + 2] = (quartic - startBend - 2 * endBend) * squared;
    coefficients[offset + 3] = (2 * quartic - endBend) * squared * reciprocal;
    coefficients[offset + 4] = quartic * squared * squared;
    coefficients[offset + 5] = 0;
  }
}

function square(x: number): number {
  return x * x;
}

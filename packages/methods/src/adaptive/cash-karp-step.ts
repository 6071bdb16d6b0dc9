import { interpolateHermite } from '../tools/hermite.ts';
import { type RightHandSide, RungeKutta, type Tableau } from '../tools/runge-kutta.ts';
import { addScaled, copyAt, fillAt, vectors } from '../tools/vectors.ts';

/** Cash and Karp 1990. Fok advances with the weights of order 4. */
const CASH_KARP: Tableau = {
  a: [
    [],
    [1 / 5],
    [3 / 40, 9 / 40],
    [3 / 10, -9 / 10, 6 / 5],
    [-11 / 54, 5 / 2, -70 / 27, 35 / 27],
    [1631 / 55296, 175 / 512, 575 / 13824, 44275 / 110592, 253 / 4096],
  ],
  b: [2825 / 27648, 0, 18575 / 48384, 13525 / 55296, 277 / 14336, 1 / 4],
};
const FIFTH_ORDER = [37 / 378, 0, 250 / 621, 125 / 594, 0, 512 / 1771];
const ERROR_WEIGHTS = CASH_KARP.b.map((weight, j) => weight - FIFTH_ORDER[j]);

/** One step of some rows, with its error estimate and Fok's cubic through it. */
export class CashKarpStep {
  readonly start: Float64Array;
  readonly end: Float64Array;
  readonly errors: Float64Array;
  private readonly stages: RungeKutta;
  private readonly endSlopes: Float64Array;
  private readonly cubicSlopes: Float64Array;
  private readonly quartic: Float64Array;
  private isSampled = false;
  private time = 0;
  private length = 0;

  constructor(size: number) {
    [this.start, this.end, this.errors, this.endSlopes, this.cubicSlopes, this.quartic] = vectors(6, size);
    this.stages = new RungeKutta(CASH_KARP, size);
  }

  take(rows: Int32Array, field: RightHandSide, from: Float64Array, time: number, length: number): void {
    const { start, end, errors, stages } = this;
    this.time = time;
    this.length = length;
    this.isSampled = false;
    copyAt(rows, start, from);
    copyAt(rows, end, start);
    stages.step(rows, field, end, time, length);
    fillAt(rows, errors, 0);
    stages.combine(rows, ERROR_WEIGHTS, length, errors);
  }

  /**
   * For results, which need more than Fok's cubic gives: Hermite's cubic, raised to a quartic by the slope at one more
   * point (Enright, Jackson, Nørsett and Thomsen 1986). The first sample of a step costs two evaluations.
   */
  sample(field: RightHandSide, time: number, target: Float64Array): void {
    const { length, cubicSlopes, quartic } = this;
    const left = { time: this.time, values: this.start, slopes: this.stages.slopes[0] };
    const right = { time: this.time + length, values: this.end, slopes: this.endSlopes };
    if (!this.isSampled) {
      field.evaluate(right.time, right.values, right.slopes);
      interpolateHermite(left, right, this.time + length / 4, target, cubicSlopes);
      field.evaluate(this.time + length / 4, target, quartic);
      addScaled(quartic, -1, cubicSlopes);
      this.isSampled = true;
    }
    interpolateHermite(left, right, time, target, cubicSlopes);
    const s = (time - this.time) / length;
    // The slope of (s (1 - s))^2 is 3/16 at s = 1/4.
    addScaled(target, (16 / 3) * length * (s * (1 - s)) ** 2, quartic);
  }

  /** A degree below 3 drops the higher terms. */
  interpolate(rows: Int32Array, time: number, target: Float64Array, degree = 3): void {
    const { start, length } = this;
    const { slopes } = this.stages;
    const s = (time - this.time) / length;
    const quadratic = degree >= 2 ? s ** 2 / 2 : 0;
    const cubic = degree >= 3 ? s ** 3 / 6 : 0;
    const first = length * (s - (8 / 3) * quadratic + (10 / 3) * cubic);
    const fourth = length * ((25 / 6) * quadratic - (25 / 3) * cubic);
    const fifth = length * (5 * cubic - (3 / 2) * quadratic);
    for (let k = 0; k < rows.length; k++) {
      const i = rows[k];
      target[i] = start[i] + first * slopes[0][i] + fourth * slopes[3][i] + fifth * slopes[4][i];
    }
  }
}

/** The active rows, reading their latent neighbours from the cubic of the macro step. */
export class ActiveRows implements RightHandSide {
  constructor(
    readonly rows: Int32Array,
    private readonly fields: readonly RightHandSide[],
    private readonly latentInputs: Int32Array,
    private readonly macro: CashKarpStep,
    private readonly degree: number,
  ) {}

  evaluate(time: number, stage: Float64Array, slopes: Float64Array): void {
    this.macro.interpolate(this.latentInputs, time, stage, this.degree);
    for (let k = 0; k < this.fields.length; k++) this.fields[k].evaluate(time, stage, slopes);
  }
}

import { WaverelaxError } from '@waverelax/model';
import {
  addScaled,
  createLinearSolver,
  FULL_NEWTON,
  type LinearSolver,
  LineSearch,
  Newton,
  type NewtonOptions,
  type NewtonSystem,
} from '@waverelax/numerics';
import type { Rows } from './compiled-model.ts';
import { listNames } from './refusals.ts';

/** Iterates until the correction is this share of the run's tolerance, or near rounding. */
const TOLERANCE_SHARE = 1e-3;
const ROUNDING = 1e-14;
const MAX_ITERATIONS = 250;
const OPTIONS: NewtonOptions = { ...FULL_NEWTON, slowRate: 0.1 };

/** The names and typical magnitudes of the unknowns by which some equations are indexed. */
export interface Labels {
  readonly names: readonly string[];
  readonly nominal: Float64Array;
}

/**
 * Solves F(t, x, weight (x - base)) = 0 for the unknowns of some rows, the others held: every implicit stage has this
 * form. Unlike `DampedNewton` it expects a good guess, and keeps a factorisation for as long as that serves.
 */
export class ImplicitBlock implements NewtonSystem {
  readonly unknowns: Int32Array;
  private readonly solver: LinearSolver;
  private readonly correction: Float64Array;
  private readonly tolerance: Float64Array;
  private readonly newton = new Newton();
  private readonly search: LineSearch;
  /** Noise in the residuals can stop the corrections from shrinking, which does no harm within the run's tolerance. */
  private isWithinTolerance = false;
  private factoredWeight = Number.NaN;
  private generation = -1;
  private wasSingular = false;
  private time = 0;
  private weight = 0;
  private base: Float64Array;

  constructor(
    readonly rows: Rows,
    private readonly labels: Labels = rows.model.system.unknowns,
  ) {
    const { size, pattern } = rows.part;
    this.unknowns = rows.unknowns;
    this.solver = createLinearSolver(pattern);
    this.correction = new Float64Array(size);
    this.tolerance = new Float64Array(size);
    this.base = new Float64Array(0);
    const nominal = Float64Array.from(rows.unknowns, (unknown) => labels.nominal[unknown]);
    this.search = new LineSearch(rows.kernels.values, this.correction, nominal, () => {
      this.updateRates();
      rows.evaluateLoaded(this.time);
      this.solveLinear();
    });
  }

  /** `values` holds a guess and the inputs, `rates` the rates of the inputs. Both receive the block's solution. */
  solve(time: number, values: Float64Array, rates: Float64Array, weight: number, base: Float64Array): void {
    if (!this.trySolve(time, values, rates, weight, base)) throw this.failure(time);
  }

  /** Leaves `values` and `rates` as they were if it fails. */
  trySolve(time: number, values: Float64Array, rates: Float64Array, weight: number, base: Float64Array): boolean {
    this.begin(time, values, rates, weight, base);
    this.search.reset();
    if (!this.newton.solve(this, OPTIONS, MAX_ITERATIONS) && !this.isWithinTolerance) return false;
    this.store(values, rates);
    return true;
  }

  /** A single Newton step. Returns its length in units of the tolerance to which `solve` iterates. */
  improve(time: number, values: Float64Array, rates: Float64Array, weight: number, base: Float64Array): number {
    this.begin(time, values, rates, weight, base);
    if (!this.factor()) throw this.failure(time);
    const length = this.correctionLength();
    this.finish();
    this.store(values, rates);
    return length;
  }

  /** Why the last solve failed. */
  failure(time: number): WaverelaxError {
    const names = listNames(this.labels.names, this.unknowns);
    if (this.wasSingular) {
      const message = `The equations for ${names} are singular, or not finite, at time ${time}`;
      return new WaverelaxError('singular-system', message, { hint: 'Try a shorter --step, or another split.' });
    }
    const message = `Newton's method found no solution for ${names} at time ${time}`;
    return new WaverelaxError('not-converged', message, { hint: 'Try a shorter --step.' });
  }

  private begin(time: number, values: Float64Array, rates: Float64Array, weight: number, base: Float64Array): void {
    const { rows, unknowns, tolerance } = this;
    if (this.generation !== rows.model.generation) {
      this.generation = rows.model.generation;
      this.factoredWeight = Number.NaN;
      this.solver.reset();
    }
    this.time = time;
    this.weight = weight;
    this.base = base;
    this.wasSingular = false;
    rows.load(values, rates);
    const { rtol, atol } = rows.model.context;
    const relative = Math.max(TOLERANCE_SHARE * rtol, ROUNDING);
    const absolute = Math.max(TOLERANCE_SHARE * atol, ROUNDING);
    for (let k = 0; k < unknowns.length; k++) {
      const i = unknowns[k];
      tolerance[k] = relative * Math.abs(values[i]) + absolute * this.labels.nominal[i];
    }
    this.updateRates();
  }

  /** Without a new matrix, the correction is the one that the line search has left. */
  findCorrection(refreshes: boolean): number {
    const length = refreshes && !this.factor() ? Number.NaN : this.correctionLength();
    this.isWithinTolerance = length <= 1 / TOLERANCE_SHARE;
    return this.rows.part.hasConstantJacobian && Number.isFinite(length) ? 0 : length;
  }

  advance(): boolean {
    const hasMoved = this.search.advance(this.isWithinTolerance);
    if (!hasMoved) this.updateRates();
    return hasMoved;
  }

  finish(): void {
    addScaled(this.rows.kernels.values, -1, this.correction);
    this.updateRates();
  }

  /** Also finds the correction. */
  private factor(): boolean {
    const { rows, time, weight } = this;
    if (rows.part.hasConstantJacobian && weight === this.factoredWeight) {
      rows.evaluateLoaded(time);
    } else {
      this.wasSingular = !this.solver.factor(rows.linearizeLoaded(time, 1, weight));
      this.factoredWeight = this.wasSingular ? Number.NaN : weight;
      if (this.wasSingular) return false;
    }
    this.solveLinear();
    return true;
  }

  private solveLinear(): void {
    const { correction } = this;
    const { residuals } = this.rows.kernels;
    for (let k = 0; k < correction.length; k++) correction[k] = residuals[k];
    this.solver.solve(correction);
  }

  private correctionLength(): number {
    const { correction, tolerance } = this;
    let length = 0;
    for (let k = 0; k < correction.length; k++) length = Math.max(length, Math.abs(correction[k]) / tolerance[k]);
    return length;
  }

  private updateRates(): void {
    const { unknowns, weight, base } = this;
    const { values, rates } = this.rows.kernels;
    for (let k = 0; k < unknowns.length; k++) rates[k] = weight * (values[k] - base[unknowns[k]]);
  }

  private store(values: Float64Array, rates: Float64Array): void {
    const { unknowns } = this;
    const { kernels } = this.rows;
    for (let k = 0; k < unknowns.length; k++) {
      values[unknowns[k]] = kernels.values[k];
      rates[unknowns[k]] = kernels.rates[k];
    }
  }
}

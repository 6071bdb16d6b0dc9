import { WaverelaxError } from '@waverelax/model';
import { createLinearSolver, type LinearSolver } from '@waverelax/numerics';
import type { Rows } from './compiled-model.ts';
import { listNames } from './refusals.ts';

/** Iterates until the correction is this share of the run's tolerance, or near rounding. */
const TOLERANCE_SHARE = 1e-3;
const ROUNDING = 1e-14;
const MOST_JACOBIANS = 200;
const LEAST_DAMPING = 1e-6;
/** A factorisation is kept while each correction is at most this share of the one before. */
const GOOD_CONTRACTION = 0.1;

/** The names and typical magnitudes of the unknowns by which some equations are indexed. */
export interface Labels {
  readonly names: readonly string[];
  readonly nominal: Float64Array;
}

/**
 * Solves F(t, x, weight (x - base)) = 0 for the unknowns of some rows, the others held: every implicit stage has this
 * form. Newton's method, damped by the natural monotonicity test (Deuflhard 2004). Unlike `DampedNewton` it expects a
 * good guess, and keeps a factorisation for as long as that serves.
 */
export class ImplicitBlock {
  readonly unknowns: Int32Array;
  private readonly solver: LinearSolver;
  private readonly correction: Float64Array;
  private readonly direction: Float64Array;
  private readonly origin: Float64Array;
  private readonly tolerance: Float64Array;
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
    this.direction = new Float64Array(size);
    this.origin = new Float64Array(size);
    this.tolerance = new Float64Array(size);
    this.base = this.origin;
  }

  /** `values` holds a guess and the inputs, `rates` the rates of the inputs. Both receive the block's solution. */
  solve(time: number, values: Float64Array, rates: Float64Array, weight: number, base: Float64Array): void {
    if (!this.trySolve(time, values, rates, weight, base)) throw this.failure(time);
  }

  /** Leaves `values` and `rates` as they were if it fails. */
  trySolve(time: number, values: Float64Array, rates: Float64Array, weight: number, base: Float64Array): boolean {
    this.begin(time, values, rates, weight, base);
    if (!this.iterate()) return false;
    this.store(values, rates);
    return true;
  }

  /** A single Newton step. Returns its length in units of the tolerance to which `solve` iterates. */
  improve(time: number, values: Float64Array, rates: Float64Array, weight: number, base: Float64Array): number {
    this.begin(time, values, rates, weight, base);
    if (!this.factor()) throw this.failure(time);
    const length = this.findCorrection();
    this.move(this.rows.kernels.values, 1, this.correction);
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
      rows.kernels.rates[k] = weight * (values[i] - base[i]);
    }
  }

  private iterate(): boolean {
    const { rows, correction, direction, origin } = this;
    const x = rows.kernels.values;
    for (let jacobians = 0; jacobians < MOST_JACOBIANS; jacobians++) {
      if (!this.factor()) return false;
      let previous = this.findCorrection();
      if (!Number.isFinite(previous)) return false;
      if (previous <= 1 || rows.part.hasConstantJacobian) {
        this.move(x, 1, correction);
        return true;
      }

      for (let k = 0; k < origin.length; k++) origin[k] = x[k];
      direction.set(correction);
      let length = this.lengthAfter(origin, 1, direction);
      // Noise in the residuals can stop the corrections from shrinking, which does no harm within the run's tolerance.
      if (length >= previous && length <= 1 / TOLERANCE_SHARE) return true;
      for (let damping = 0.5; !(length < previous) && damping > LEAST_DAMPING; damping /= 2) {
        length = this.lengthAfter(origin, damping, direction);
      }
      while (length > 1 && length <= GOOD_CONTRACTION * previous) {
        previous = length;
        length = this.lengthAfter(x, 1, correction);
      }
      if (length <= 1) {
        this.move(x, 1, correction);
        return true;
      }
    }
    return false;
  }

  /** Also leaves the residuals in the work arrays. */
  private factor(): boolean {
    const { rows, time, weight } = this;
    if (rows.part.hasConstantJacobian && weight === this.factoredWeight) {
      rows.evaluateLoaded(time);
      return true;
    }
    this.wasSingular = !this.solver.factor(rows.linearizeLoaded(time, 1, weight));
    this.factoredWeight = this.wasSingular ? Number.NaN : weight;
    return !this.wasSingular;
  }

  private findCorrection(): number {
    const { correction, tolerance } = this;
    const { residuals } = this.rows.kernels;
    for (let k = 0; k < correction.length; k++) correction[k] = residuals[k];
    this.solver.solve(correction);
    let length = 0;
    for (let k = 0; k < correction.length; k++) length = Math.max(length, Math.abs(correction[k]) / tolerance[k]);
    return length;
  }

  /** Moves, and returns the length of the correction that would follow. */
  private lengthAfter(from: Float64Array, damping: number, step: Float64Array): number {
    this.move(from, damping, step);
    this.rows.evaluateLoaded(this.time);
    return this.findCorrection();
  }

  private move(from: Float64Array, damping: number, step: Float64Array): void {
    const { unknowns, weight, base } = this;
    const { values, rates } = this.rows.kernels;
    for (let k = 0; k < unknowns.length; k++) {
      values[k] = from[k] - damping * step[k];
      rates[k] = weight * (values[k] - base[unknowns[k]]);
    }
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

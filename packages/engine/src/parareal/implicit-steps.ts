import { compileWhole, type Image, Kernels, type Part } from '@waverelax/kernel';
import {
  addScaled,
  createLinearSolver,
  DampedNewton,
  FULL_NEWTON,
  type LinearSolver,
  Newton,
  type NewtonOptions,
  type NewtonSystem,
  type NewtonTolerances,
  SparseMatrix,
} from '@waverelax/numerics';
import { justBefore } from '@waverelax/waveform';
import type { Setup } from '../contracts/setup.ts';
import { solverInCore } from '../solver/core-solver.ts';
import type { CoarsePropagator } from './coarse.ts';

/** The rows of a Butcher table whose stages share one diagonal entry, and whose last stage is the result. */
export type DiagonalScheme = readonly (readonly number[])[];

const GAMMA = 1 - Math.SQRT1_2;
/** Both are L-stable: a coarse propagator that fails to damp stiff errors makes Parareal diverge. */
export const SDIRK2: DiagonalScheme = [[GAMMA], [1 - GAMMA, GAMMA]];
export const IMPLICIT_EULER: DiagonalScheme = [[1]];

/** Rough stages on an older one would keep a trace of the start, which the true solution has long forgotten. */
const STEPS_PER_JACOBIAN = 2;
const MAX_ITERATIONS = 20;
/** A stage ends with a correction of this share of its first. It need not be accurate, only smooth in the start. */
const ROUGH_SHARE = 0.01;
const ROUGH: NewtonOptions = { ...FULL_NEWTON, slowRate: 0.75 };
/** But only the unknowns pass to the next slice, so at the very end they must match the charges closely. */
const ACCURATE: NewtonOptions = { ...FULL_NEWTON, tolerance: 1e-3 };

/** A few fixed steps of a singly diagonally implicit Runge-Kutta scheme on the whole model. They pass over events. */
export class ImplicitSteps implements CoarsePropagator, NewtonSystem {
  evaluations = 0;
  private readonly kernels: Kernels;
  private readonly part: Part;
  private readonly linear: LinearSolver;
  /** For the damped iteration, which has vectors of its own. */
  private spareLinear?: LinearSolver;
  private readonly tolerances: NewtonTolerances;
  /** The unknowns x, and after them the charges q if there are any. */
  private readonly state: Float64Array;
  private readonly x: Float64Array;
  private readonly charges: Float64Array;
  private readonly capacitances: SparseMatrix;
  /** In a stage, the rates of the state are rateWeight (state - base). */
  private readonly base: Float64Array;
  private readonly stepStart: Float64Array;
  private readonly guess: Float64Array;
  private readonly stageRates: readonly Float64Array[];
  private time = 0;
  private rateWeight = 0;
  private isFactored = false;
  private readonly newton = new Newton();
  /** How many tolerances count as one in this stage; 0 until its first correction tells. */
  private leeway = 0;

  constructor(
    { system, settings }: Pick<Setup, 'system' | 'settings'>,
    private readonly scheme: DiagonalScheme,
    private readonly steps: number,
    image?: Image,
  ) {
    this.kernels = image ? new Kernels(system.equations, image) : compileWhole(system.equations).kernels;
    this.part = this.kernels.parts[0];
    this.linear = solverInCore(this.kernels, this.part.pattern);
    this.tolerances = { rtol: settings.rtol, atol: settings.atol, nominal: system.unknowns.nominal };
    const { size, pattern, hasCharges } = this.part;
    const vector = (): Float64Array => new Float64Array(hasCharges ? 2 * size : size);
    this.state = vector();
    this.x = this.state.subarray(0, size);
    this.charges = this.state.subarray(size);
    this.capacitances = new SparseMatrix(size, pattern.columnStarts, pattern.rows, this.kernels.capacitances);
    this.base = vector();
    this.stepStart = vector();
    this.guess = new Float64Array(size);
    this.stageRates = scheme.map(vector);
  }

  propagate(values: Float64Array, from: number, to: number, steps = this.steps): Float64Array | undefined {
    const { scheme, stageRates, state, x } = this;
    const length = (to - from) / steps;
    x.set(values);
    this.time = from;
    if (this.part.hasCharges) this.evaluate(x, false);
    this.rateWeight = 1 / (scheme[0][0] * length);
    this.isFactored = false;
    for (let step = 0; step < steps; step++) {
      if (step % STEPS_PER_JACOBIAN === 0 && !this.part.hasConstantJacobian) this.isFactored = false;
      this.stepStart.set(state);
      for (let stage = 0; stage < scheme.length; stage++) {
        const row = scheme[stage];
        this.base.set(this.stepStart);
        for (let j = 0; j < stage; j++) addScaled(this.base, length * row[j], stageRates[j]);
        this.time = justBefore(from + length * (step + row.reduce((sum, weight) => sum + weight)));
        const isLast = step === steps - 1 && stage === scheme.length - 1;
        if (!this.solveStage(isLast && this.part.hasCharges)) return undefined;
        this.ratesAt(state, stageRates[stage]);
      }
    }
    return x.slice();
  }

  forget(): void {
    this.linear.reset();
  }

  private solveStage(isAccurate: boolean): boolean {
    const { x } = this;
    this.guess.set(x);
    this.leeway = isAccurate ? 1 : 0;
    if (this.newton.solve(this, isAccurate ? ACCURATE : ROUGH, MAX_ITERATIONS, !this.isFactored)) return true;
    x.set(this.guess);
    this.isFactored = false;
    const problem = {
      residuals: (at: Float64Array) => this.evaluate(at, false),
      jacobian: (at: Float64Array) => {
        this.evaluate(at, true);
        return this.kernels.matrix;
      },
    };
    this.spareLinear ??= createLinearSolver(this.part.pattern);
    this.spareLinear.reset();
    const { kind } = new DampedNewton(this.part.pattern, this.spareLinear).solve(problem, x, this.tolerances);
    if (this.part.hasCharges) this.evaluate(x, false);
    return kind === 'converged';
  }

  /** Leaves the correction in the kernels' residuals. */
  findCorrection(refreshes: boolean): number {
    const { x } = this;
    const { rtol, atol, nominal } = this.tolerances;
    const correction = this.evaluate(x, refreshes);
    if (refreshes) this.isFactored = this.linear.factor(this.kernels.matrix);
    if (!this.isFactored) return Number.NaN;
    this.linear.solve(correction);
    let size = 0;
    for (let i = 0; i < x.length; i++) {
      size = Math.max(size, Math.abs(correction[i]) / (rtol * Math.abs(x[i] - correction[i]) + atol * nominal[i]));
    }
    this.leeway ||= Math.max(1, ROUGH_SHARE * size);
    return size / this.leeway;
  }

  /** Steps are not damped: a stage that needs it goes to `DampedNewton`. */
  advance(): boolean {
    this.finish();
    return true;
  }

  finish(): void {
    const { x } = this;
    const { residuals } = this.kernels;
    if (this.part.hasCharges) this.capacitances.addProduct(this.charges, -1, residuals);
    for (let i = 0; i < x.length; i++) x[i] -= residuals[i];
  }

  private ratesAt(x: Float64Array, rates: Float64Array): void {
    const { base, rateWeight } = this;
    for (let i = 0; i < x.length; i++) rates[i] = rateWeight * (x[i] - base[i]);
  }

  private evaluate(x: Float64Array, withJacobian: boolean): Float64Array {
    const { kernels, part, rateWeight, charges, base } = this;
    kernels.values.set(x);
    this.ratesAt(x, kernels.rates);
    this.evaluations += part.size;
    if (withJacobian) kernels.linearize(part, this.time, 1, rateWeight);
    else kernels.evaluate(part, this.time);
    for (let i = 0; i < charges.length; i++) {
      charges[i] = kernels.charges[i];
      kernels.residuals[i] += rateWeight * (charges[i] - base[part.size + i]);
    }
    return kernels.residuals;
  }
}

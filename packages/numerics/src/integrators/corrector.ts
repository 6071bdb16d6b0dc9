import { DIVERGING_RATE, Newton, type NewtonOptions, type NewtonSystem } from '../newton/newton.ts';
import type { Problem } from './problem.ts';

/** Sizes are in units of the step's tolerance. */
const FROM_NEARBY: NewtonOptions = {
  tolerance: 0.2,
  testsByRate: true,
  slowRate: Number.POSITIVE_INFINITY,
  noise: 0.02,
};
const FROM_AFAR: NewtonOptions = { tolerance: 0.01, testsByRate: false, slowRate: 0, noise: 0 };
const MAX_ITERATIONS = 4;
/** Of a value: a change below this share is rounding. */
const ROUNDING = 1e-13;
/** A kept factorisation serves while the leading coefficient stays within this factor. */
const MAX_COEFFICIENT_DRIFT = 1.35;
const MAX_MATRIX_AGE = 50;
/** A kept matrix that contracts more slowly than this is replaced at the next step. */
const SLOW_RATE = 0.25;
const LARGEST_SMALL_SYSTEM = 8;
/** Where values can jump, as at a diode, an old matrix may be wrong by decades. Only a large one repays that risk. */
const LARGEST_SMALL_JUMPING_SYSTEM = 150;
/** Operations per equation above which a model is taken to be made of strongly nonlinear devices. */
const DEVICE_OPERATIONS = 60.0;

/**
 * The equations of an implicit step, in which x' and q' change by `coefficient` times the change in x and q. A matrix
 * is kept from step to step, and corrected for a stale coefficient, as in Brenan, Campbell and Petzold 1996, 5.2.
 */
export class Corrector implements NewtonSystem {
  /** The change from the prediction, and the reciprocal tolerances that the caller sets. */
  readonly correction: Float64Array;
  readonly weights: Float64Array;
  /** Also set by the caller: the charges at which their rates would be zero. */
  readonly baseCharges: Float64Array;
  /** The weighted max norm of `correction`. */
  size: number = 0;
  /** The contraction rate last seen. It is raised while no second iteration confirms it. */
  rate: number = 1;
  /** Whether a factorisation is worth keeping from step to step. */
  keepsMatrix: boolean = false;
  wasSingular: boolean = false;
  private readonly newton: Newton = new Newton();
  /** Of the solve under way. `scale` makes up for a matrix with another coefficient. */
  private coefficient: number = 0;
  private scale: number = 1;
  private isAfar: boolean = false;
  private factoredCoefficient: number = 0;
  private matrixAge: i32 = 0;
  private isMatrixPoor: boolean = false;

  constructor(
    private readonly problem: Problem,
    capacity: i32,
  ) {
    this.correction = new Float64Array(capacity);
    this.weights = new Float64Array(capacity);
    this.baseCharges = new Float64Array(capacity);
  }

  /** Call when the problem has changed. */
  reset(rate: number): void {
    this.keepsMatrix = false;
    this.rate = rate;
    this.factoredCoefficient = 0;
    this.wasSingular = false;
  }

  /** Drops a kept matrix. Returns whether it was an old one, so that trying the same step again may help. */
  discardMatrix(): boolean {
    this.factoredCoefficient = 0;
    return this.matrixAge > 0;
  }

  /** Makes the state `before` the prediction of an implicit Euler step, with tolerances this much stricter than usual. */
  predictConstant(before: Float64Array, strictness: number): void {
    const { problem } = this;
    const { size } = problem;
    for (let i = 0; i < size; i++) {
      problem.values[i] = before[i];
      problem.rates[i] = 0;
      this.correction[i] = 0;
      this.weights[i] = strictness / (problem.rtol * Math.abs(before[i]) + problem.atol[i]);
    }
    for (let i = size; i < problem.stateSize; i++) this.baseCharges[i - size] = before[i];
  }

  /** Corrects the prediction in `problem.values` and `problem.rates`, and finds the charges; `correction` must be zero. */
  solve(coefficient: number): boolean {
    const { newton } = this;
    const keeps = this.canKeepMatrix(coefficient);
    const drift = keeps ? coefficient / this.factoredCoefficient : 1.0;
    const driftRate = Math.abs(1 - drift) / (1 + drift);
    if (keeps) this.matrixAge++;
    this.begin(coefficient, 2 / (1 + drift), false);
    this.rate = this.problem.hasConstantJacobian ? 0 : Math.min(1.5 * this.rate + 0.002, DIVERGING_RATE);
    const converged = newton.solve(this, FROM_NEARBY, MAX_ITERATIONS, !keeps, Math.max(this.rate, driftRate));
    if (newton.rate >= 0) this.rate = Math.max(newton.rate - driftRate, 0);
    if (newton.slowestRate > SLOW_RATE) this.isMatrixPoor = true;
    return converged;
  }

  /** The same by full Newton with backtracking, for a poor prediction. */
  solveFromAfar(coefficient: number, iterations: i32): boolean {
    const keeps = this.problem.hasConstantJacobian && coefficient === this.factoredCoefficient;
    this.begin(coefficient, 1, true);
    return this.newton.solve(this, FROM_AFAR, iterations, !keeps);
  }

  /** See `Stepper.defect`. It is the correction of an implicit step, so that a stiff residual counts for little. */
  defect(length: number, chargeRates: Float64Array): number {
    const { problem, baseCharges } = this;
    const keeps = this.factoredCoefficient > 0 && (this.keepsMatrix || problem.hasConstantJacobian);
    const coefficient = keeps ? this.factoredCoefficient : 1 / length;
    for (let i = 0; problem.hasCharges && i < problem.size; i++) {
      baseCharges[i] = problem.charges[i] - chargeRates[i] / coefficient;
    }
    if (keeps) this.evaluate(coefficient);
    else if (!this.factor(coefficient)) return 0;
    problem.solver.solve(problem.residuals);
    return problem.residualsInTolerances();
  }

  private begin(coefficient: number, scale: number, isAfar: boolean): void {
    this.coefficient = coefficient;
    this.scale = scale;
    this.isAfar = isAfar;
  }

  /**
   * Leaves the correction in the problem's residuals, and subtracts it at once: nearly all are taken whole, and a
   * second pass over the unknowns would slow a large model's step by a twentieth.
   */
  findCorrection(refreshes: boolean): number {
    const { problem } = this;
    if (!refreshes) this.evaluate(this.coefficient);
    else if (!this.factor(this.coefficient)) return Number.NaN;
    problem.solver.solve(problem.residuals);
    const size = this.subtract(this.scale);
    const mayEndEarly = this.isAfar && size < Number.POSITIVE_INFINITY;
    return mayEndEarly && (problem.hasConstantJacobian || this.isDownToRounding()) ? 0 : size;
  }

  /** A growing correction has overshot, as onto the steep side of an exponential: takes back most of it. */
  advance(rate: number): boolean {
    if (rate > 1) this.subtract(0.5 / rate - 1);
    return true;
  }

  finish(): void {
    if (this.problem.hasCharges) this.correctCharges();
  }

  /** Fills the problem's residuals and matrix with those of the step. */
  linearize(coefficient: number): void {
    this.problem.linearize(1, coefficient);
    if (this.problem.hasCharges) this.addChargeRates(coefficient);
  }

  private evaluate(coefficient: number): void {
    this.problem.evaluate();
    if (this.problem.hasCharges) this.addChargeRates(coefficient);
  }

  private addChargeRates(coefficient: number): void {
    const { size, residuals, charges } = this.problem;
    const { baseCharges } = this;
    for (let i = 0; i < size; i++) residuals[i] += coefficient * (charges[i] - baseCharges[i]);
  }

  /**
   * The charges are still those of the last trial. They move on as the last linear solve supposed, stale matrix and
   * all. So what flows out of one row flows into another exactly, however early the iteration stopped.
   */
  private correctCharges(): void {
    const { size, residuals, charges, capacitances, columnStarts, rowIndices } = this.problem;
    const staleness = this.factoredCoefficient / this.coefficient;
    for (let column = 0; column < size; column++) {
      const change = staleness * residuals[column];
      for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
        charges[rowIndices[entry]] -= capacitances[entry] * change;
      }
    }
  }

  /** The weights are those of the old values. An unknown that has jumped far above them cannot meet them. */
  private isDownToRounding(): boolean {
    const { problem } = this;
    for (let i = 0; i < problem.size; i++) {
      const change = Math.abs(problem.residuals[i]);
      if (change * this.weights[i] > FROM_AFAR.tolerance && change > ROUNDING * Math.abs(problem.values[i]))
        return false;
    }
    return true;
  }

  /** The unknown with the largest weighted correction, or with none that is finite. */
  worstUnknown(): i32 {
    if (this.wasSingular) return this.problem.solver.singularColumn;
    let worst = 0;
    let largest = 0.0;
    for (let i = 0; i < this.problem.size; i++) {
      const weighted = Math.abs(this.correction[i]) * this.weights[i];
      if (!Number.isFinite(weighted)) return i;
      if (weighted <= largest) continue;
      largest = weighted;
      worst = i;
    }
    return worst;
  }

  private canKeepMatrix(coefficient: number): boolean {
    const isYoung = (this.matrixAge < MAX_MATRIX_AGE && !this.isMatrixPoor) || this.problem.hasConstantJacobian;
    return (
      this.keepsMatrix &&
      isYoung &&
      coefficient < MAX_COEFFICIENT_DRIFT * this.factoredCoefficient &&
      this.factoredCoefficient < MAX_COEFFICIENT_DRIFT * coefficient
    );
  }

  private factor(coefficient: number): boolean {
    const { problem } = this;
    this.linearize(coefficient);
    this.wasSingular = !problem.solver.factor(problem.matrix);
    this.factoredCoefficient = this.wasSingular ? 0 : coefficient;
    this.matrixAge = 0;
    this.isMatrixPoor = false;
    const mayJump = problem.minStep > 0 && !problem.hasConstantJacobian;
    const isSmall = problem.size <= (mayJump ? LARGEST_SMALL_JUMPING_SYSTEM : LARGEST_SMALL_SYSTEM);
    this.keepsMatrix = !this.wasSingular && !isSmall && this.isCostlyToFactor();
    return !this.wasSingular;
  }

  private isCostlyToFactor(): boolean {
    const { size, operations, solver, hasConstantJacobian } = this.problem;
    return hasConstantJacobian || operations < DEVICE_OPERATIONS * size || solver.factorCost > 2 * operations;
  }

  /** Subtracts this share of the solved residuals. Returns the size of the change, which may not be finite. */
  private subtract(share: number): number {
    const { size, values, rates, residuals } = this.problem;
    const { correction, weights, coefficient } = this;
    let changeSize = 0.0;
    let correctionSize = 0.0;
    let total = 0.0;
    for (let i = 0; i < size; i++) {
      const change = share * residuals[i];
      const corrected = correction[i] - change;
      correction[i] = corrected;
      values[i] -= change;
      rates[i] -= coefficient * change;
      const weightedChange = Math.abs(change) * weights[i];
      const weightedCorrection = Math.abs(corrected) * weights[i];
      if (weightedChange > changeSize) changeSize = weightedChange;
      if (weightedCorrection > correctionSize) correctionSize = weightedCorrection;
      total += weightedChange;
    }
    this.size = correctionSize;
    return total < Number.POSITIVE_INFINITY ? changeSize : total;
  }
}

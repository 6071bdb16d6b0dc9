import type { LinearSolver, SparsePattern } from './linear-solver.ts';
import { NONE, nonFiniteColumn } from './pattern.ts';
import { KEEP_PIVOT_THRESHOLD } from './pivot.ts';
import { PivotPlans } from './pivot-plan.ts';
import { PLAIN_HOST, type SparseFactors, type SparseHost } from './sparse-factors.ts';

/** Stands in for the sum of an empty row, so that its scale is finite. */
const TINY_ROW_SUM = 1e-300;

/** Row scales only judge the pivots, and cost a quarter of a circuit's factorisation, so they serve this many more. */
const SCALES_KEPT = 8;

/**
 * Sparse LU for matrices of circuits and grids, after Davis and Palamadai Natarajan (2010).
 *
 * It first assumes pivots on a zero-free diagonal, and keeps whichever pivots it has for as long as they pass a
 * threshold test. Only when one fails does it search for new ones. Row scales enter the tests, never the factors.
 */
export class SparseLu implements LinearSolver {
  singularColumn = NONE;
  private readonly pattern: SparsePattern;
  private readonly plans: PivotPlans;
  private readonly rowScales: Float64Array;
  private scalesAge = 0;
  private factors: SparseFactors | undefined = undefined;

  constructor(pattern: SparsePattern, host: SparseHost = PLAIN_HOST) {
    this.pattern = pattern;
    this.plans = new PivotPlans(pattern, host);
    this.rowScales = new Float64Array(pattern.size);
  }

  get factorCost(): number {
    return this.expectedFactors()?.factorCost ?? 0;
  }

  get solveCost(): number {
    return this.expectedFactors()?.solveCost ?? 0;
  }

  factor(values: Float64Array): boolean {
    if (this.factors && this.scalesAge++ < SCALES_KEPT && this.refactor(values)) return true;
    this.scalesAge = 0;
    if (!this.scaleRows(values)) return this.fail(Math.max(nonFiniteColumn(this.pattern, values), 0));
    return this.refactor(values) || this.factorAfresh(values);
  }

  private refactor(values: Float64Array): boolean {
    return this.factors?.arithmetic.compute(values, this.rowScales, KEEP_PIVOT_THRESHOLD) === NONE;
  }

  solve(vector: Float64Array): void {
    (this.factors as SparseFactors).arithmetic.solve(vector);
  }

  reset(): void {
    this.factors = undefined;
  }

  /** The factors in use, or before there are any, those that the pattern alone suggests. */
  private expectedFactors(): SparseFactors | undefined {
    if (this.factors) return this.factors;
    const plan = this.plans.planWithout([]);
    return plan.kind === 'plan' ? plan.onDiagonal : undefined;
  }

  private factorAfresh(values: Float64Array): boolean {
    const plan = this.plans.planFor(values);
    if (plan.kind === 'singular') return this.fail(plan.column);
    const outcome = plan.factor(values, this.rowScales);
    if (outcome.kind === 'singular') return this.fail(outcome.column);
    this.factors = outcome.factors;
    return true;
  }

  private fail(column: number): false {
    this.singularColumn = column;
    return false;
  }

  /** Returns whether every row has a finite sum. */
  private scaleRows(values: Float64Array): boolean {
    const { rowScales } = this;
    const { size, columnStarts, rows } = this.pattern;
    rowScales.fill(TINY_ROW_SUM);
    for (let k = 0, end = columnStarts[size]; k < end; k++) rowScales[rows[k]] += Math.abs(values[k]);
    for (let row = 0; row < size; row++) {
      if (!Number.isFinite(rowScales[row])) return false;
      rowScales[row] = 1 / rowScales[row];
    }
    return true;
  }
}

import { matchRows } from './block-triangular.ts';
import { diagonalStructure, type FactorStructure, searchPivots } from './elimination.ts';
import type { LinearSolver, SparsePattern } from './linear-solver.ts';
import { type Ordering, orderForElimination } from './ordering.ts';
import { NONE, nonFiniteColumn } from './pattern.ts';
import { KEEP_PIVOT_THRESHOLD } from './pivot.ts';
import { SparseFactors } from './sparse-factors.ts';

/** Stands in for the sum of an empty row, so that its scale is finite. */
const TINY_ROW_SUM = 1e-300;

/** Returns a solver that never succeeds if no values could make a matrix of this pattern regular. */
export function createSparseLu(pattern: SparsePattern): LinearSolver {
  const matching = matchRows(pattern);
  if (matching.unmatchedColumn === NONE) return new SparseLu(pattern, orderForElimination(pattern, matching));
  return {
    singularColumn: matching.unmatchedColumn,
    factorCost: 0,
    solveCost: 0,
    factor: () => false,
    solve: (vector) => void vector.fill(Number.NaN, 0, pattern.size),
    reset: () => {},
  };
}

/**
 * Sparse LU for matrices of circuits and grids, after Davis and Palamadai Natarajan (2010).
 *
 * It first assumes pivots on the diagonal, and keeps whichever pivots it has for as long as they pass a threshold
 * test. Only when one fails does it search for new ones. Row scales enter the tests alone, never the factors.
 */
class SparseLu implements LinearSolver {
  singularColumn = NONE;
  private readonly pattern: SparsePattern;
  private readonly ordering: Ordering;
  private readonly rowScales: Float64Array;
  private readonly onDiagonal: SparseFactors;
  /** Those of the last search. They outlive `reset`, as the next search often ends with the same pivots. */
  private searched: SparseFactors;
  private factors: SparseFactors;

  constructor(pattern: SparsePattern, ordering: Ordering) {
    this.pattern = pattern;
    this.ordering = ordering;
    this.rowScales = new Float64Array(pattern.size);
    this.onDiagonal = new SparseFactors(ordering, diagonalStructure(ordering));
    this.searched = this.onDiagonal;
    this.factors = this.onDiagonal;
  }

  get factorCost(): number {
    return this.factors.factorCost;
  }

  get solveCost(): number {
    return this.factors.solveCost;
  }

  factor(values: Float64Array): boolean {
    const { ordering, rowScales } = this;
    if (!this.scaleRows(values)) {
      this.singularColumn = Math.max(nonFiniteColumn(this.pattern, values), 0);
      return false;
    }
    if (this.factors.compute(values, rowScales, KEEP_PIVOT_THRESHOLD) === NONE) return true;

    const search = searchPivots(ordering, values, rowScales);
    if (search.kind === 'found') this.adopt(search.structure);
    const failedStep = search.kind === 'found' ? this.factors.compute(values, rowScales, 0) : search.step;
    if (failedStep === NONE) return true;
    this.singularColumn = ordering.columns[failedStep];
    return false;
  }

  solve(vector: Float64Array): void {
    this.factors.solve(vector);
  }

  reset(): void {
    this.factors = this.onDiagonal;
  }

  private adopt(structure: FactorStructure): void {
    const isKnown = this.searched.pivotRows.every((row, step) => row === structure.pivotRows[step]);
    if (!isKnown) this.searched = new SparseFactors(this.ordering, structure);
    this.factors = this.searched;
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

import type { SparsePattern } from './linear-solver.ts';
import type { Ordering } from './ordering.ts';
import { inverted, NONE, withRoom } from './pattern.ts';
import { CHOOSE_PIVOT_THRESHOLD, isUsableInverse } from './pivot.ts';

/** A choice of pivots and the fill it causes. Rows are numbered by their steps, and are not sorted. */
export interface FactorStructure {
  readonly pivotRows: Int32Array;
  /** Both without the diagonal. */
  readonly lower: SparsePattern;
  readonly upper: SparsePattern;
}

/** The structure of L and U if every pivot is on the diagonal. It takes no arithmetic. */
export function diagonalStructure(ordering: Ordering): FactorStructure {
  const elimination = new Elimination(ordering);
  for (let step = 0; step < ordering.columns.length; step++) {
    elimination.findReach(step);
    elimination.acceptPivot(step, ordering.diagonalRows[step]);
  }
  return elimination.structure();
}

export type PivotSearch =
  | { readonly kind: 'found'; readonly structure: FactorStructure }
  | { readonly kind: 'singular'; readonly step: number };

/**
 * Left-looking elimination (Gilbert and Peierls 1988) with threshold pivoting that prefers the diagonal.
 * Rows are compared as if multiplied by `rowScales`.
 */
export function searchPivots(ordering: Ordering, values: Float64Array, rowScales: Float64Array): PivotSearch {
  const { size, columnStarts, rows, sources } = ordering.withinStages;
  const elimination = new Elimination(ordering);
  const preferredRows = ordering.diagonalRows.slice();
  const preferringStep = inverted(preferredRows);
  const column = new Float64Array(size);
  // Pruning reorders the columns of L, so the arithmetic keeps its own copy.
  const lowerRows: number[] = [];
  const lowerValues: number[] = [];

  for (let step = 0; step < size; step++) {
    elimination.findReach(step);
    const { lowerStarts, upperStarts, upperSteps, pivotRows } = elimination;
    const candidates = elimination.lowerRows.subarray(lowerStarts[step], lowerStarts[step + 1]);
    for (let k = columnStarts[step]; k < columnStarts[step + 1]; k++) column[rows[k]] = values[sources[k]];
    for (let k = upperStarts[step + 1] - 1; k >= upperStarts[step]; k--) {
      const earlier = upperSteps[k];
      const upper = column[pivotRows[earlier]];
      column[pivotRows[earlier]] = 0;
      for (let entry = lowerStarts[earlier], end = lowerStarts[earlier + 1]; entry < end; entry++) {
        column[lowerRows[entry]] -= lowerValues[entry] * upper;
      }
    }

    const preferred = preferredRows[step];
    const pivotRow = choosePivot(column, candidates, preferred, rowScales);
    const inverse = 1 / column[pivotRow];
    if (!isUsableInverse(inverse)) return { kind: 'singular', step };
    // The step that has lost its diagonal row gets the one passed over here.
    preferredRows[preferringStep[pivotRow]] = preferred;
    preferringStep[preferred] = preferringStep[pivotRow];
    for (const row of candidates) {
      if (row !== pivotRow) {
        lowerRows.push(row);
        lowerValues.push(column[row] * inverse);
      }
      column[row] = 0;
    }
    elimination.acceptPivot(step, pivotRow);
  }
  return { kind: 'found', structure: elimination.structure() };
}

function choosePivot(column: Float64Array, candidates: Int32Array, preferred: number, rowScales: Float64Array): number {
  let best = preferred;
  let largest = (Math.abs(column[preferred]) * rowScales[preferred]) / CHOOSE_PIVOT_THRESHOLD;
  for (const row of candidates) {
    const magnitude = Math.abs(column[row]) * rowScales[row];
    if (magnitude > largest) {
      largest = magnitude;
      best = row;
    }
  }
  return best;
}

/** The symbolic side of elimination: which entries each column of L and U has, given the pivots before it. */
class Elimination {
  readonly pivotRows: Int32Array;
  readonly lowerStarts: Int32Array;
  lowerRows: Int32Array;
  readonly upperStarts: Int32Array;
  /** Within a column, each step comes before those that update it. */
  upperSteps: Int32Array;
  private readonly matrix: SparsePattern;
  private readonly stepOfRow: Int32Array;
  /** Where the search may stop in a column of L that has been pruned, or else `NONE`. */
  private readonly prunedEnds: Int32Array;
  private readonly reachedIn: Int32Array;
  private readonly pathSteps: Int32Array;
  private readonly pathEntries: Int32Array;

  constructor({ withinStages }: Ordering) {
    const { size, columnStarts } = withinStages;
    this.matrix = withinStages;
    this.pivotRows = new Int32Array(size);
    this.lowerStarts = new Int32Array(size + 1);
    this.lowerRows = new Int32Array(4 * columnStarts[size]);
    this.upperStarts = new Int32Array(size + 1);
    this.upperSteps = new Int32Array(4 * columnStarts[size]);
    this.stepOfRow = new Int32Array(size).fill(NONE);
    this.prunedEnds = new Int32Array(size).fill(NONE);
    this.reachedIn = new Int32Array(size).fill(NONE);
    this.pathSteps = new Int32Array(size);
    this.pathEntries = new Int32Array(size);
  }

  /** Searches depth first from the entries of the step's column. Rows not yet pivots, the candidates, go into L. */
  findReach(step: number): void {
    const { size, columnStarts, rows } = this.matrix;
    const { lowerStarts, upperStarts, stepOfRow, prunedEnds, reachedIn, pathSteps, pathEntries } = this;
    let lowerEnd = lowerStarts[step];
    let upperEnd = upperStarts[step];
    this.lowerRows = withRoom(this.lowerRows, lowerEnd + size);
    this.upperSteps = withRoom(this.upperSteps, upperEnd + size);
    const { lowerRows, upperSteps } = this;

    let depth = 0;
    let current = step;
    let entry = columnStarts[step];
    let end = columnStarts[step + 1];
    while (entry < end || depth > 0) {
      if (entry < end) {
        const row = depth === 0 ? rows[entry] : lowerRows[entry];
        entry++;
        if (reachedIn[row] === step) continue;
        reachedIn[row] = step;
        if (stepOfRow[row] === NONE) {
          lowerRows[lowerEnd++] = row;
          continue;
        }
        pathSteps[depth] = current;
        pathEntries[depth++] = entry;
        current = stepOfRow[row];
        entry = lowerStarts[current];
      } else {
        upperSteps[upperEnd++] = current;
        current = pathSteps[--depth];
        entry = pathEntries[depth];
      }
      if (depth === 0) end = columnStarts[step + 1];
      else end = prunedEnds[current] === NONE ? lowerStarts[current + 1] : prunedEnds[current];
    }
    lowerStarts[step + 1] = lowerEnd;
    upperStarts[step + 1] = upperEnd;
  }

  /** Takes one of the candidates out of L. */
  acceptPivot(step: number, pivotRow: number): void {
    const { lowerRows, lowerStarts, upperStarts, upperSteps, prunedEnds } = this;
    this.pivotRows[step] = pivotRow;
    this.stepOfRow[pivotRow] = step;
    let kept = lowerStarts[step];
    for (let entry = kept, end = lowerStarts[step + 1]; entry < end; entry++) {
      if (lowerRows[entry] !== pivotRow) lowerRows[kept++] = lowerRows[entry];
    }
    lowerStarts[step + 1] = kept;
    for (let k = upperStarts[step], end = upperStarts[step + 1]; k < end; k++) {
      if (prunedEnds[upperSteps[k]] === NONE) this.prune(upperSteps[k], pivotRow);
    }
  }

  structure(): FactorStructure {
    const { size } = this.matrix;
    const { lowerRows, lowerStarts, stepOfRow } = this;
    for (let entry = 0, end = lowerStarts[size]; entry < end; entry++) lowerRows[entry] = stepOfRow[lowerRows[entry]];
    return {
      pivotRows: this.pivotRows,
      lower: { size, columnStarts: lowerStarts, rows: lowerRows },
      upper: { size, columnStarts: this.upperStarts, rows: this.upperSteps },
    };
  }

  /**
   * Symmetric pruning (Eisenstat and Liu 1992). If an earlier column that updates this one holds the pivot row,
   * its remaining candidates are reached through this column, and later searches can skip them.
   */
  private prune(earlier: number, pivotRow: number): void {
    const { lowerRows, stepOfRow } = this;
    const first = this.lowerStarts[earlier];
    const end = this.lowerStarts[earlier + 1];
    let found = first;
    while (found < end && lowerRows[found] !== pivotRow) found++;
    if (found === end) return;
    let kept = first;
    for (let entry = first; entry < end; entry++) {
      const row = lowerRows[entry];
      if (stepOfRow[row] === NONE) continue;
      lowerRows[entry] = lowerRows[kept];
      lowerRows[kept++] = row;
    }
    this.prunedEnds[earlier] = kept;
  }
}

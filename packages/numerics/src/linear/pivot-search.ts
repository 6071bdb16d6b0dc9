import { Elimination, type FactorStructure } from './elimination.ts';
import type { Ordering } from './ordering.ts';
import { inverted } from './pattern.ts';
import { CHOOSE_PIVOT_THRESHOLD, isUsableInverse } from './pivot.ts';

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

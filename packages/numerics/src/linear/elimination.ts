import type { Ordering } from './ordering.ts';
import { NONE, Pattern, withRoom } from './pattern.ts';

/** A choice of pivots and the fill it causes. Rows are numbered by their steps. Neither triangle has the diagonal. */
export class FactorStructure {
  constructor(
    readonly pivotRows: Int32Array,
    readonly lower: Pattern,
    readonly upper: Pattern,
  ) {}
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

/** The symbolic side of elimination: which entries each column of L and U has, given the pivots before it. */
export class Elimination {
  readonly pivotRows: Int32Array;
  readonly lowerStarts: Int32Array;
  lowerRows: Int32Array;
  readonly upperStarts: Int32Array;
  /** Within a column, each step comes before those that update it. */
  upperSteps: Int32Array;
  private readonly matrix: Pattern;
  private readonly stepOfRow: Int32Array;
  /** Where the search may stop in a column of L that has been pruned, or else `NONE`. */
  private readonly prunedEnds: Int32Array;
  private readonly reachedIn: Int32Array;
  private readonly pathSteps: Int32Array;
  private readonly pathEntries: Int32Array;

  constructor(ordering: Ordering) {
    const { withinStages } = ordering;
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
  findReach(step: i32): void {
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
  acceptPivot(step: i32, pivotRow: i32): void {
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
    const lower = new Pattern(size, lowerStarts, lowerRows);
    return new FactorStructure(this.pivotRows, lower, new Pattern(size, this.upperStarts, this.upperSteps));
  }

  /**
   * Symmetric pruning (Eisenstat and Liu 1992). If an earlier column that updates this one holds the pivot row,
   * its remaining candidates are reached through this column, and later searches can skip them.
   */
  private prune(earlier: i32, pivotRow: i32): void {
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

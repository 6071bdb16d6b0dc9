import type { FactorStructure } from './elimination.ts';
import type { Entries, Ordering } from './ordering.ts';
import { inverted, NONE, type TransposedPattern, transposed } from './pattern.ts';
import { isUsableInverse } from './pivot.ts';
import { type PanelLists, Triangle } from './triangle.ts';

/** L and U for one choice of pivots. Neither computing their values nor solving with them searches or allocates. */
export class SparseFactors {
  readonly factorCost: number;
  readonly solveCost: number;
  readonly pivotRows: Int32Array;
  private readonly columns: Int32Array;
  private readonly stageStarts: Int32Array;
  private readonly withinStages: Entries;
  private readonly betweenStages: Entries;
  private readonly betweenValues: Float64Array;
  private readonly lower: Triangle;
  private readonly upper: Triangle;
  private readonly upperByColumn: TransposedPattern;
  private readonly inversePivots: Float64Array;
  /** For each step, the columns of L that update it. */
  private readonly updates: PanelLists;
  /** For each stage, all its columns. */
  private readonly lowerPanels: PanelLists;
  private readonly upperPanels: PanelLists;
  private readonly scales: Float64Array;
  private readonly work: Float64Array;

  constructor(ordering: Ordering, { pivotRows, lower, upper }: FactorStructure) {
    const { size } = lower;
    const stepOfRow = inverted(pivotRows);
    this.columns = ordering.columns;
    this.stageStarts = ordering.stageStarts;
    this.pivotRows = pivotRows;
    this.withinStages = renumbered(ordering.withinStages, stepOfRow);
    this.betweenStages = renumbered(ordering.betweenStages, stepOfRow);
    this.betweenValues = new Float64Array(this.betweenStages.rows.length);

    const upperByRow = transposed(upper);
    this.lower = new Triangle(transposed(transposed(lower)));
    this.upper = new Triangle(upperByRow);
    this.upperByColumn = transposed(upperByRow);
    this.inversePivots = new Float64Array(size);
    this.scales = new Float64Array(size);
    this.work = new Float64Array(size);

    const steps = new Int32Array(size);
    let updateCost = 0;
    for (let step = 0; step < size; step++) {
      steps[step] = step;
      const below = lower.columnStarts[step + 1] - lower.columnStarts[step];
      updateCost += below * (upperByRow.columnStarts[step + 1] - upperByRow.columnStarts[step]);
    }
    this.updates = this.lower.panelsOf(this.upperByColumn.columnStarts, this.upperByColumn.rows);
    this.lowerPanels = this.lower.panelsOf(this.stageStarts, steps);
    this.upperPanels = this.upper.panelsOf(this.stageStarts, steps);
    this.factorCost = updateCost + this.lower.values.length + size;
    this.solveCost = this.lower.values.length + this.upper.values.length + this.betweenValues.length + size;
  }

  /**
   * Returns the first step with a poor pivot, or `NONE`. A pivot is poor if it is unusable, under `threshold` times
   * an entry below it, or grown by more than 1 / `threshold`.
   */
  compute(values: Float64Array, rowScales: Float64Array, threshold: number): number {
    const { scales, pivotRows, betweenValues } = this;
    const { sources } = this.betweenStages;
    for (let k = 0; k < betweenValues.length; k++) betweenValues[k] = values[sources[k]];
    for (let step = 0; step < scales.length; step++) scales[step] = rowScales[pivotRows[step]];
    this.work.fill(0);
    for (let step = 0; step < scales.length; step++) {
      if (!this.computeColumn(step, values, threshold)) return step;
    }
    return NONE;
  }

  solve(vector: Float64Array): void {
    const { work } = this;
    gather(work, vector, this.pivotRows);
    for (let stage = this.stageStarts.length - 2; stage >= 0; stage--) {
      this.lower.substituteForward(work, this.lowerPanels, stage);
      this.upper.substituteBack(work, this.inversePivots, this.upperPanels, stage);
      if (stage > 0) this.passToEarlierStages(stage);
    }
    scatter(vector, work, this.columns);
  }

  /** Finds `work` zero and leaves it so. */
  private computeColumn(step: number, values: Float64Array, threshold: number): boolean {
    const { work, scales, lower } = this;
    const { columnStarts, rows, sources } = this.withinStages;
    for (let k = columnStarts[step], end = columnStarts[step + 1]; k < end; k++) work[rows[k]] = values[sources[k]];
    lower.substituteForward(work, this.updates, step);

    const { columnStarts: upperStarts, rows: upperRows, origins } = this.upperByColumn;
    const upperValues = this.upper.values;
    for (let k = upperStarts[step], end = upperStarts[step + 1]; k < end; k++) {
      const row = upperRows[k];
      upperValues[origins[k]] = work[row];
      work[row] = 0;
    }

    const pivot = work[step];
    const inverse = 1 / pivot;
    const bound = Math.abs(pivot) * scales[step];
    work[step] = 0;
    this.inversePivots[step] = inverse;
    const { starts: lowerStarts, rows: lowerRows, values: lowerValues } = lower;
    for (let k = lowerStarts[step], end = lowerStarts[step + 1]; k < end; k++) {
      const row = lowerRows[k];
      const entry = work[row];
      if (Math.abs(entry) * scales[row] * threshold > bound) return false;
      lowerValues[k] = entry * inverse;
      work[row] = 0;
    }
    // Pivots that pass one by one can still compound. This one, in a row scaled to 1, shows how far entries have grown.
    return isUsableInverse(inverse) && bound * threshold <= 1;
  }

  private passToEarlierStages(stage: number): void {
    const { work, betweenValues, stageStarts } = this;
    const { columnStarts, rows } = this.betweenStages;
    for (let step = stageStarts[stage], last = stageStarts[stage + 1]; step < last; step++) {
      const known = work[step];
      for (let k = columnStarts[step], end = columnStarts[step + 1]; k < end; k++) {
        work[rows[k]] -= betweenValues[k] * known;
      }
    }
  }
}

function renumbered({ size, columnStarts, rows, sources }: Entries, stepOfRow: Int32Array): Entries {
  const steps = new Int32Array(columnStarts[size]);
  for (let k = 0; k < steps.length; k++) steps[k] = stepOfRow[rows[k]];
  return { size, columnStarts, rows: steps, sources };
}

function gather(target: Float64Array, source: Float64Array, order: Int32Array): void {
  for (let k = 0; k < order.length; k++) target[k] = source[order[k]];
}

function scatter(target: Float64Array, source: Float64Array, order: Int32Array): void {
  for (let k = 0; k < order.length; k++) target[order[k]] = source[k];
}

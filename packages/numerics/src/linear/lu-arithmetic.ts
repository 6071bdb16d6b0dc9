import { isUsableInverse } from './pivot.ts';
import { PanelLists, Triangle } from './triangle.ts';

/** Hands out the index arrays of a factorisation in the order of `SparseFactors.indices`, and room for its numbers. */
export abstract class FactorStorage {
  abstract nextIndices(): Int32Array;
  abstract doubles(length: i32): Float64Array;
}

/** Some entries of the matrix by column, with where each is found among its values. */
class Entries {
  readonly starts: Int32Array;
  readonly rows: Int32Array;
  readonly sources: Int32Array;

  constructor(storage: FactorStorage) {
    this.starts = storage.nextIndices();
    this.rows = storage.nextIndices();
    this.sources = storage.nextIndices();
  }
}

function readTriangle(storage: FactorStorage, size: i32): Triangle {
  const starts = storage.nextIndices();
  return new Triangle(starts, storage.nextIndices(), storage.doubles(starts[size]));
}

function readPanels(storage: FactorStorage): PanelLists {
  return new PanelLists(storage.nextIndices(), storage.nextIndices());
}

/** The numbers of L and U for one choice of pivots. Neither computing them nor solving with them searches or allocates. */
export class LuArithmetic {
  private readonly pivotRows: Int32Array;
  private readonly columns: Int32Array;
  private readonly stageStarts: Int32Array;
  private readonly withinStages: Entries;
  private readonly betweenStages: Entries;
  /** Its `sources` lie among the values of `upper`. */
  private readonly upperByColumn: Entries;
  private readonly lower: Triangle;
  private readonly upper: Triangle;
  /** For each step, the columns of L that update it. */
  private readonly updates: PanelLists;
  /** For each stage, all its columns. */
  private readonly lowerPanels: PanelLists;
  private readonly upperPanels: PanelLists;
  private readonly betweenValues: Float64Array;
  private readonly inversePivots: Float64Array;
  private readonly scales: Float64Array;
  private readonly work: Float64Array;

  constructor(
    private readonly size: i32,
    private readonly stageCount: i32,
    storage: FactorStorage,
  ) {
    this.pivotRows = storage.nextIndices();
    this.columns = storage.nextIndices();
    this.stageStarts = storage.nextIndices();
    this.withinStages = new Entries(storage);
    const betweenStages = new Entries(storage);
    this.betweenStages = betweenStages;
    this.upperByColumn = new Entries(storage);
    this.lower = readTriangle(storage, size);
    this.upper = readTriangle(storage, size);
    this.updates = readPanels(storage);
    this.lowerPanels = readPanels(storage);
    this.upperPanels = readPanels(storage);
    this.betweenValues = storage.doubles(betweenStages.starts[size]);
    this.inversePivots = storage.doubles(size);
    this.scales = storage.doubles(size);
    this.work = storage.doubles(size);
  }

  /**
   * Returns the first step with a poor pivot, or -1. A pivot is poor if it is unusable, under `threshold` times
   * an entry below it, or grown by more than 1 / `threshold`.
   */
  compute(values: Float64Array, rowScales: Float64Array, threshold: number): i32 {
    const { size, scales, pivotRows, betweenValues, work } = this;
    const { starts, sources } = this.betweenStages;
    for (let k = 0; k < starts[size]; k++) betweenValues[k] = values[sources[k]];
    for (let step = 0; step < size; step++) {
      scales[step] = rowScales[pivotRows[step]];
      work[step] = 0;
    }
    for (let step = 0; step < size; step++) {
      if (!this.computeColumn(step, values, threshold)) return step;
    }
    return -1;
  }

  solve(vector: Float64Array): void {
    const { size, work, pivotRows, columns } = this;
    for (let step = 0; step < size; step++) work[step] = vector[pivotRows[step]];
    for (let stage = this.stageCount - 1; stage >= 0; stage--) {
      this.lower.substituteForward(work, this.lowerPanels, stage);
      this.upper.substituteBack(work, this.inversePivots, this.upperPanels, stage);
      if (stage > 0) this.passToEarlierStages(stage);
    }
    for (let step = 0; step < size; step++) vector[columns[step]] = work[step];
  }

  /** Finds `work` zero and leaves it so. */
  private computeColumn(step: i32, values: Float64Array, threshold: number): boolean {
    const { work, scales, lower } = this;
    const { starts, rows, sources } = this.withinStages;
    for (let k = starts[step], end = starts[step + 1]; k < end; k++) work[rows[k]] = values[sources[k]];
    lower.substituteForward(work, this.updates, step);

    const { starts: upperStarts, rows: upperRows, sources: origins } = this.upperByColumn;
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

  private passToEarlierStages(stage: i32): void {
    const { work, betweenValues, stageStarts } = this;
    const { starts, rows } = this.betweenStages;
    for (let step = stageStarts[stage], last = stageStarts[stage + 1]; step < last; step++) {
      const known = work[step];
      for (let k = starts[step], end = starts[step + 1]; k < end; k++) {
        work[rows[k]] -= betweenValues[k] * known;
      }
    }
  }
}

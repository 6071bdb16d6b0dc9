import type { LinearSolver, SparsePattern } from './linear-solver.ts';
import { isUsableInverse, KEEP_PIVOT_THRESHOLD } from './pivot.ts';
import { SparseLu } from './sparse-lu.ts';

const SMALLEST_NORMAL = 2 ** -1022;

/** Solutions decay along a chain, and can stay subnormal to its end, where arithmetic is many times slower. */
const flushed = (value: number): number => (Math.abs(value) < SMALLEST_NORMAL ? 0 : value);

/** Whether the pattern is exactly the three central diagonals. */
export function isTridiagonal({ size, columnStarts, rows }: SparsePattern): boolean {
  if (size < 3 || columnStarts[size] !== 3 * size - 2) return false;
  for (let column = 0; column < size; column++) {
    if (rows[columnStarts[column]] < column - 1 || rows[columnStarts[column + 1] - 1] > column + 1) return false;
  }
  return true;
}

/**
 * Elimination from both ends of a tridiagonal matrix towards its middle: the twisted factorisation (van der Vorst
 * 1987). A sweep along a chain waits for each result in turn, and two independent sweeps take no longer than one.
 * It needs no ordering and no indices. A matrix whose diagonal makes poor pivots goes to the general solver.
 *
 * Entry (i, i) is value 3i, with (i - 1, i) before it and (i + 1, i) after it.
 */
export class TridiagonalLu implements LinearSolver {
  private readonly pattern: SparsePattern;
  /** For each row, divided by its pivot: 1, the entry towards the nearer end, and the entry towards the middle. */
  private readonly inversePivots: Float64Array;
  private readonly outward: Float64Array;
  private readonly inward: Float64Array;
  private general: LinearSolver | undefined = undefined;
  /** The general solver, from the first poor pivot until `reset`. */
  private delegate: LinearSolver | undefined = undefined;

  constructor(pattern: SparsePattern) {
    this.pattern = pattern;
    this.inversePivots = new Float64Array(pattern.size);
    this.outward = new Float64Array(pattern.size);
    this.inward = new Float64Array(pattern.size);
  }

  get singularColumn(): number {
    return this.delegate?.singularColumn ?? -1;
  }

  get factorCost(): number {
    return this.delegate?.factorCost ?? 4 * this.pattern.size;
  }

  get solveCost(): number {
    return this.delegate?.solveCost ?? 3 * this.pattern.size;
  }

  factor(values: Float64Array): boolean {
    if (!this.delegate && this.factorOnDiagonal(values)) return true;
    this.general ??= new SparseLu(this.pattern);
    this.delegate = this.general;
    return this.delegate.factor(values);
  }

  solve(vector: Float64Array): void {
    if (this.delegate) {
      this.delegate.solve(vector);
      return;
    }
    this.sweepInward(vector);
    // The middle row has two outward entries, and keeps the later one in the place of an inward entry.
    const middle = this.pattern.size >> 1;
    const fromEnds = this.outward[middle] * vector[middle - 1] + this.inward[middle] * vector[middle + 1];
    vector[middle] = vector[middle] * this.inversePivots[middle] - fromEnds;
    this.sweepOutward(vector);
  }

  reset(): void {
    this.general?.reset();
    this.delegate = undefined;
  }

  private factorOnDiagonal(values: Float64Array): boolean {
    const { inversePivots, outward, inward } = this;
    const last = this.pattern.size - 1;
    const middle = this.pattern.size >> 1;
    for (let top = 0, bottom = last; top < middle; top++, bottom--) {
      if (!this.eliminateRow(values, top, 1, top === 0)) return false;
      if (bottom > middle && !this.eliminateRow(values, bottom, -1, top === 0)) return false;
    }
    const before = values[3 * middle - 2];
    const after = values[3 * middle + 2];
    const inverse = 1 / (values[3 * middle] - before * inward[middle - 1] - after * inward[middle + 1]);
    inversePivots[middle] = inverse;
    outward[middle] = before * inverse;
    inward[middle] = after * inverse;
    return isUsableInverse(inverse);
  }

  /** @param direction 1 or -1: the way to the middle. */
  private eliminateRow(values: Float64Array, row: number, direction: number, isEnd: boolean): boolean {
    const { inward } = this;
    const outer = isEnd ? 0 : values[3 * row - 2 * direction];
    const pivot = isEnd ? values[3 * row] : values[3 * row] - outer * inward[row - direction];
    const inverse = 1 / pivot;
    const ratio = values[3 * row + 2 * direction] * inverse;
    this.inversePivots[row] = inverse;
    this.outward[row] = outer * inverse;
    inward[row] = ratio;
    // Testing the pivot against its row bounds growth as well as against its column, and needs no row scales.
    return Math.abs(ratio) * KEEP_PIVOT_THRESHOLD <= 1 && isUsableInverse(inverse);
  }

  private sweepInward(x: Float64Array): void {
    const { inversePivots, outward } = this;
    const middle = outward.length >> 1;
    let above = 0;
    let below = 0;
    for (let top = 0, bottom = outward.length - 1; top < middle; top++, bottom--) {
      above = flushed(x[top] * inversePivots[top] - outward[top] * above);
      x[top] = above;
      if (bottom > middle) {
        below = flushed(x[bottom] * inversePivots[bottom] - outward[bottom] * below);
        x[bottom] = below;
      }
    }
  }

  private sweepOutward(x: Float64Array): void {
    const { inward } = this;
    const size = inward.length;
    const middle = size >> 1;
    let above = x[middle];
    let below = above;
    for (let top = middle - 1, bottom = middle + 1; top >= 0; top--, bottom++) {
      above = flushed(x[top] - inward[top] * above);
      x[top] = above;
      if (bottom < size) {
        below = flushed(x[bottom] - inward[bottom] * below);
        x[bottom] = below;
      }
    }
  }
}

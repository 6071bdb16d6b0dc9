import type { LinearSolver } from './linear-solver.ts';
import { isUsableInverse } from './pivot.ts';

/**
 * Gaussian elimination with partial pivoting (Golub and Van Loan 2013, section 3.4) on column-major values.
 *
 * Sizes 1 to 3 are written out, as they are factored millions of times. They are cases of one class so that a call
 * site meets few classes and stays inlined. No entry is tested for being finite: nothing is skipped for being zero,
 * so a NaN or an infinity always reaches a pivot.
 */
export class DenseLu implements LinearSolver {
  singularColumn: i32 = -1;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly size: i32;
  /** L below the diagonal, U above it, and the reciprocals of the pivots on it. */
  private readonly factors: Float64Array;
  /** The row that step k exchanged with row k. Columns of L that were complete by then are left as they were. */
  private readonly exchanges: Int32Array;

  constructor(size: i32) {
    this.size = size;
    this.factors = new Float64Array(size * size);
    this.exchanges = new Int32Array(size);
    this.factorCost = (size * size * size - size) / 3 + size;
    this.solveCost = size * size;
  }

  factor(values: Float64Array): boolean {
    const { size } = this;
    if (size === 1) return this.setPivot(0, 1 / values[0]);
    if (size === 2) return this.factorLastTwo(0, values[0], values[1], values[2], values[3]);
    return size === 3 ? this.factorThree(values) : this.factorAny(values);
  }

  solve(vector: Float64Array): void {
    const { size } = this;
    if (size === 1) vector[0] *= this.factors[0];
    else if (size === 2) this.solveTwo(vector);
    else if (size === 3) this.solveThree(vector);
    else this.solveAny(vector);
  }

  /** Pivots are chosen afresh for every matrix, so there is nothing to forget. */
  reset(): void {}

  private setPivot(column: i32, inverse: number): boolean {
    this.factors[column * (this.size + 1)] = inverse;
    if (isUsableInverse(inverse)) return true;
    this.singularColumn = column;
    return false;
  }

  /** Factors the trailing block [a b; c d], which starts in column k. */
  private factorLastTwo(k: i32, a: number, c: number, b: number, d: number): boolean {
    const { factors, size } = this;
    const exchange = Math.abs(c) > Math.abs(a);
    const inverse = 1 / (exchange ? c : a);
    const multiplier = (exchange ? a : c) * inverse;
    const upper = exchange ? d : b;
    const corner = k * (size + 1);
    this.exchanges[k] = exchange ? k + 1 : k;
    factors[corner + 1] = multiplier;
    factors[corner + size] = upper;
    return this.setPivot(k, inverse) && this.setPivot(k + 1, 1 / ((exchange ? b : d) - multiplier * upper));
  }

  private factorThree(values: Float64Array): boolean {
    const { factors } = this;
    let top = Math.abs(values[1]) > Math.abs(values[0]) ? 1 : 0;
    if (Math.abs(values[2]) > Math.abs(values[top])) top = 2;
    const middle = top === 1 ? 0 : 1;
    const bottom = top === 2 ? 0 : 2;
    const inverse = 1 / values[top];
    const l1 = values[middle] * inverse;
    const l2 = values[bottom] * inverse;
    const u1 = values[top + 3];
    const u2 = values[top + 6];
    this.exchanges[0] = top;
    factors[1] = l1;
    factors[2] = l2;
    factors[3] = u1;
    factors[6] = u2;
    const a = values[middle + 3] - l1 * u1;
    const c = values[bottom + 3] - l2 * u1;
    const b = values[middle + 6] - l1 * u2;
    const d = values[bottom + 6] - l2 * u2;
    return this.setPivot(0, inverse) && this.factorLastTwo(1, a, c, b, d);
  }

  private factorAny(values: Float64Array): boolean {
    const { factors, exchanges, size } = this;
    const count = factors.length;
    for (let entry = 0; entry < count; entry++) factors[entry] = values[entry];

    for (let k = 0, column = 0; k < size; k++, column += size) {
      let best = k;
      let pivot = factors[column + k];
      for (let row = k + 1; row < size; row++) {
        const candidate = factors[column + row];
        if (Math.abs(candidate) > Math.abs(pivot)) {
          pivot = candidate;
          best = row;
        }
      }
      exchanges[k] = best;
      factors[column + best] = factors[column + k];
      const inverse = 1 / pivot;
      if (!this.setPivot(k, inverse)) return false;
      for (let row = k + 1; row < size; row++) factors[column + row] *= inverse;

      for (let later = column + size; later < count; later += size) {
        const upper = factors[later + best];
        factors[later + best] = factors[later + k];
        factors[later + k] = upper;
        for (let row = k + 1; row < size; row++) factors[later + row] -= factors[column + row] * upper;
      }
    }
    return true;
  }

  private solveTwo(vector: Float64Array): void {
    const { factors } = this;
    const top = this.exchanges[0];
    const y0 = vector[top];
    const x1 = (vector[1 - top] - factors[1] * y0) * factors[3];
    vector[0] = (y0 - factors[2] * x1) * factors[0];
    vector[1] = x1;
  }

  private solveThree(vector: Float64Array): void {
    const { factors, exchanges } = this;
    const top = exchanges[0];
    const y0 = vector[top];
    const middle = vector[top === 1 ? 0 : 1] - factors[1] * y0;
    const bottom = vector[top === 2 ? 0 : 2] - factors[2] * y0;
    const exchange = exchanges[1] === 2;
    const y1 = exchange ? bottom : middle;
    const x2 = ((exchange ? middle : bottom) - factors[5] * y1) * factors[8];
    const x1 = (y1 - factors[7] * x2) * factors[4];
    vector[0] = (y0 - factors[6] * x2 - factors[3] * x1) * factors[0];
    vector[1] = x1;
    vector[2] = x2;
  }

  private solveAny(vector: Float64Array): void {
    const { factors, exchanges, size } = this;
    for (let k = 0, column = 0; k < size - 1; k++, column += size) {
      const exchanged = exchanges[k];
      const y = vector[exchanged];
      vector[exchanged] = vector[k];
      vector[k] = y;
      for (let row = k + 1; row < size; row++) vector[row] -= factors[column + row] * y;
    }
    for (let row = size - 1; row >= 0; row--) {
      let sum = vector[row];
      let entry = (size - 1) * size + row;
      for (let k = size - 1; k > row; k--, entry -= size) sum -= factors[entry] * vector[k];
      vector[row] = sum * factors[entry];
    }
  }
}

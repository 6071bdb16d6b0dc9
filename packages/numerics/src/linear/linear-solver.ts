/** Where a square matrix has entries, by column: those of column j lie from `columnStarts[j]` to `columnStarts[j + 1]`. */
export interface SparsePattern {
  readonly size: number;
  readonly columnStarts: Int32Array;
  /** Ascending within each column. */
  readonly rows: Int32Array;
}

/** Factors matrices of one pattern, again and again. Arrays may be longer than needed. */
export interface LinearSolver {
  /** Returns false if the matrix is singular or not finite. Leaves `values` as they are. */
  factor(values: Float64Array): boolean;
  /** Overwrites the right-hand side with the solution. */
  solve(vector: Float64Array): void;
  /** After a failed `factor`: a column that had no pivot. */
  readonly singularColumn: i32;
  /** Multiplications in one `factor` and in one `solve`, for deciding when factoring anew pays. */
  readonly factorCost: number;
  readonly solveCost: number;
  /** Forgets the pivots chosen for earlier matrices, so that the bits of what follows do not depend on them. */
  reset(): void;
}

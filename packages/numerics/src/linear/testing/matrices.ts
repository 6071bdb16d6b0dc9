import type { LinearSolver, SparsePattern } from '../linear-solver.ts';

export interface Matrix extends SparsePattern {
  readonly values: Float64Array;
}

export type Entry = readonly [row: number, column: number, value: number];

/** Uniform on (0, 1), by the minimal standard generator of Park and Miller (1988). */
export function seededRandom(seed: number): () => number {
  let state = 1 + ((seed * 2654435761) % 2147483646);
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

export function shuffled(size: number, random: () => number): number[] {
  const keys = Array.from({ length: size }, random);
  return keys.map((_, k) => k).sort((a, b) => keys[a] - keys[b]);
}

/** Entries in the same place are added. */
export function matrixOf(size: number, entries: readonly Entry[]): Matrix {
  const columnStarts = new Int32Array(size + 1);
  const rows: number[] = [];
  const values: number[] = [];
  for (const [row, column, value] of entries.toSorted((a, b) => a[1] - b[1] || a[0] - b[0])) {
    if (columnStarts[column + 1] > 0 && rows.at(-1) === row) {
      values[values.length - 1] += value;
      continue;
    }
    columnStarts[column + 1]++;
    rows.push(row);
    values.push(value);
  }
  for (let column = 0; column < size; column++) columnStarts[column + 1] += columnStarts[column];
  return { size, columnStarts, rows: Int32Array.from(rows), values: Float64Array.from(values) };
}

/** An implicit step of diffusion on a five-point grid. With a height of 1 it is tridiagonal. */
export function gridEntries(width: number, height: number): Entry[] {
  const entries: Entry[] = [];
  for (let node = 0; node < width * height; node++) {
    entries.push([node, node, 4.5]);
    if (node % width > 0) entries.push([node, node - 1, -1.1], [node - 1, node, -0.9]);
    if (node >= width) entries.push([node, node - width, -1], [node - width, node, -1]);
  }
  return entries;
}

export function forEachEntry(matrix: Matrix, visit: (row: number, column: number, value: number) => void): void {
  for (let column = 0; column < matrix.size; column++) {
    for (let k = matrix.columnStarts[column]; k < matrix.columnStarts[column + 1]; k++) {
      visit(matrix.rows[k], column, matrix.values[k]);
    }
  }
}

/** A right-hand side whose solution has entries of order 1. */
export function rightHandSide(matrix: Matrix): Float64Array {
  const vector = new Float64Array(matrix.size);
  forEachEntry(matrix, (row, column, value) => {
    vector[row] += value * Math.cos(column);
  });
  return vector;
}

export function solutionOf(solver: LinearSolver, matrix: Matrix): Float64Array {
  if (!solver.factor(matrix.values)) throw new Error(`No pivot in column ${solver.singularColumn}`);
  const x = rightHandSide(matrix);
  solver.solve(x);
  return x;
}

/** The largest residual of a solve, each relative to the sum of its row and the size of the solution. */
export function backwardError(solver: LinearSolver, matrix: Matrix): number {
  const x = solutionOf(solver, matrix);
  const largest = x.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const residual = rightHandSide(matrix);
  const sums = new Float64Array(matrix.size);
  forEachEntry(matrix, (row, column, value) => {
    residual[row] -= value * x[column];
    sums[row] += Math.abs(value);
  });
  return residual.reduce((most, value, row) => Math.max(most, Math.abs(value) / (sums[row] * largest)), 0);
}

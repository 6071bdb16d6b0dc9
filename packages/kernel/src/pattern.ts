import { graphFromEdges } from '@waverelax/model';
import type { Pattern } from './part.ts';

/** Up to this size a dense factorisation beats a sparse one. */
export const LARGEST_DENSE_PART = 8;

const fullPatterns: Pattern[] = [];

export function fullPattern(size: number): Pattern {
  fullPatterns[size] ??= {
    size,
    columnStarts: Int32Array.from({ length: size + 1 }, (_, column) => column * size),
    rows: Int32Array.from({ length: size * size }, (_, k) => k % size),
  };
  return fullPatterns[size];
}

/** The pattern of the pairs (row, column) and the diagonal. */
export function sparsePattern(size: number, pairs: number[]): Pattern {
  for (let k = 0; k < size; k++) pairs.push(k, k);
  // Transposing a row-wise pattern leaves the rows of each column in order.
  const byRow = graphFromEdges(size, pairs);
  const transposed = new Int32Array(2 * byRow.targets.length);
  for (let row = 0; row < size; row++) {
    for (let k = byRow.starts[row]; k < byRow.starts[row + 1]; k++) {
      transposed[2 * k] = byRow.targets[k];
      transposed[2 * k + 1] = row;
    }
  }
  const { starts, targets } = graphFromEdges(size, transposed);
  return { size, columnStarts: starts, rows: targets };
}

/** The index of the entry (row, column) among a matrix's values. The pattern must hold it. */
export function entryIndex({ columnStarts, rows }: Pattern, row: number, column: number): number {
  let low = columnStarts[column];
  let high = columnStarts[column + 1] - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle] < row) low = middle + 1;
    else high = middle;
  }
  return low;
}

import { graphFromEdges, reversed } from '@waverelax/model';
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
  const { starts, targets } = reversed(graphFromEdges(size, pairs));
  return { size, columnStarts: starts, rows: targets };
}

/** Adds the pairs that a chain with gaps lacks to be tridiagonal, for which there is a much faster solver. */
export function closeGapsInChain(size: number, pairs: number[]): void {
  for (let k = 0; k < pairs.length; k += 2) if (Math.abs(pairs[k] - pairs[k + 1]) > 1) return;
  for (let k = 1; k < size; k++) pairs.push(k - 1, k, k, k - 1);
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

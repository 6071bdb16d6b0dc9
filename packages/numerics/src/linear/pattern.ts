import type { SparsePattern } from './linear-solver.ts';

export const NONE = -1;

/** Every entry, so that values are a column-major dense matrix. */
export function densePattern(size: number): SparsePattern {
  const columnStarts = new Int32Array(size + 1);
  const rows = new Int32Array(size * size);
  for (let column = 0; column <= size; column++) columnStarts[column] = column * size;
  for (let entry = 0; entry < rows.length; entry++) rows[entry] = entry % size;
  return { size, columnStarts, rows };
}

/** The permutation that undoes `order`. */
export function inverted(order: Int32Array): Int32Array {
  const positions = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) positions[order[k]] = k;
  return positions;
}

/** Where each group would start if the first `count` items were sorted by their `groupOf`, and where the last ends. */
export function groupStarts(groupOf: Int32Array, count: number, groups: number): Int32Array {
  const starts = new Int32Array(groups + 1);
  for (let item = 0; item < count; item++) starts[groupOf[item] + 1]++;
  for (let group = 0; group < groups; group++) starts[group + 1] += starts[group];
  return starts;
}

export interface TransposedPattern extends SparsePattern {
  /** The entry of the original that each entry mirrors. */
  readonly origins: Int32Array;
}

/** The result has ascending rows even if `pattern` has not, so transposing twice sorts. */
export function transposed({ size, columnStarts, rows }: SparsePattern): TransposedPattern {
  const count = columnStarts[size];
  const starts = groupStarts(rows, count, size);
  const next = starts.slice();
  const columns = new Int32Array(count);
  const origins = new Int32Array(count);
  for (let column = 0; column < size; column++) {
    for (let entry = columnStarts[column], end = columnStarts[column + 1]; entry < end; entry++) {
      const mirrored = next[rows[entry]]++;
      columns[mirrored] = column;
      origins[mirrored] = entry;
    }
  }
  return { size, columnStarts: starts, rows: columns, origins };
}

/** `array` if it has `length` elements, or else a copy with room to spare. */
export function withRoom(array: Int32Array, length: number): Int32Array {
  if (length <= array.length) return array;
  const larger = new Int32Array(2 * length);
  larger.set(array);
  return larger;
}

/** The first column that holds a NaN or an infinity, or `NONE`. */
export function nonFiniteColumn({ size, columnStarts }: SparsePattern, values: Float64Array): number {
  for (let column = 0; column < size; column++) {
    for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
      if (!Number.isFinite(values[entry])) return column;
    }
  }
  return NONE;
}

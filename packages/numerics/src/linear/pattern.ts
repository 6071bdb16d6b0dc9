export const NONE = -1;

/** A `SparsePattern` for portable code, which has no object literals. Its rows need not ascend. */
export class Pattern {
  constructor(
    readonly size: i32,
    readonly columnStarts: Int32Array,
    readonly rows: Int32Array,
  ) {}
}

/** Some entries of another pattern, rearranged. */
export class Entries extends Pattern {
  /** Where each is found in the other. */
  readonly sources: Int32Array;

  constructor(size: i32, columnStarts: Int32Array, rows: Int32Array, sources: Int32Array) {
    super(size, columnStarts, rows);
    this.sources = sources;
  }
}

/** Every entry, so that values are a column-major dense matrix. */
export function densePattern(size: i32): Pattern {
  const columnStarts = new Int32Array(size + 1);
  const rows = new Int32Array(size * size);
  for (let column = 0; column <= size; column++) columnStarts[column] = column * size;
  for (let entry = 0; entry < rows.length; entry++) rows[entry] = entry % size;
  return new Pattern(size, columnStarts, rows);
}

/** The permutation that undoes `order`. */
export function inverted(order: Int32Array): Int32Array {
  const positions = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) positions[order[k]] = k;
  return positions;
}

/** Where each group would start if the first `count` items were sorted by their `groupOf`, and where the last ends. */
export function groupStarts(groupOf: Int32Array, count: i32, groups: i32): Int32Array {
  const starts = new Int32Array(groups + 1);
  for (let item = 0; item < count; item++) starts[groupOf[item] + 1]++;
  for (let group = 0; group < groups; group++) starts[group + 1] += starts[group];
  return starts;
}

/** The result has ascending rows even if `pattern` has not, so transposing twice sorts. */
export function transposed(pattern: Pattern): Entries {
  const { size, columnStarts, rows } = pattern;
  const count = columnStarts[size];
  const starts = groupStarts(rows, count, size);
  const next = resized(starts, size);
  const columns = new Int32Array(count);
  const sources = new Int32Array(count);
  for (let column = 0; column < size; column++) {
    for (let entry = columnStarts[column], end = columnStarts[column + 1]; entry < end; entry++) {
      const mirrored = next[rows[entry]];
      next[rows[entry]] = mirrored + 1;
      columns[mirrored] = column;
      sources[mirrored] = entry;
    }
  }
  return new Entries(size, starts, columns, sources);
}

/** A copy, cut short or padded with zeros. */
export function resized(array: Int32Array, length: i32): Int32Array {
  const copy = new Int32Array(length);
  for (let k = 0, end = length < array.length ? length : array.length; k < end; k++) copy[k] = array[k];
  return copy;
}

/** `array` if it has `length` elements, or else a copy with room to spare. */
export function withRoom(array: Int32Array, length: i32): Int32Array {
  return length <= array.length ? array : resized(array, 2 * length);
}

/** The first column that holds a NaN or an infinity, or `NONE`. */
export function nonFiniteColumn(pattern: Pattern, values: Float64Array): i32 {
  const { size, columnStarts } = pattern;
  for (let column = 0; column < size; column++) {
    for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
      if (!Number.isFinite(values[entry])) return column;
    }
  }
  return NONE;
}

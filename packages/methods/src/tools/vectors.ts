export { addScaled } from '@waverelax/numerics';

export function indicesUpTo(count: number): Int32Array {
  const indices = new Int32Array(count);
  for (let k = 0; k < count; k++) indices[k] = k;
  return indices;
}

export function indicesWhere(count: number, accepts: (index: number) => boolean): Int32Array {
  return indicesUpTo(count).filter(accepts);
}

/** The indices below `count` that are not members. */
export function complement(count: number, members: Iterable<number>): Int32Array {
  const taken = new Set(members);
  return indicesWhere(count, (index) => !taken.has(index));
}

export function vectors(count: number, size: number): Float64Array[] {
  return Array.from({ length: count }, () => new Float64Array(size));
}

export function addScaledAt(rows: Int32Array, target: Float64Array, factor: number, source: Float64Array): void {
  if (factor === 0) return;
  for (let k = 0; k < rows.length; k++) target[rows[k]] += factor * source[rows[k]];
}

export function copyAt(rows: Int32Array, target: Float64Array, source: Float64Array): void {
  for (let k = 0; k < rows.length; k++) target[rows[k]] = source[rows[k]];
}

export const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

export function largest(values: Iterable<number>): number {
  let result = 0;
  for (const value of values) result = Math.max(result, value);
  return result;
}

export function fillAt(rows: Int32Array, target: Float64Array, value: number): void {
  for (let k = 0; k < rows.length; k++) target[rows[k]] = value;
}

/** The members of any of the sets, ascending. */
export function union(...sets: Iterable<number>[]): Int32Array {
  return Int32Array.from(new Set(sets.flatMap((set) => [...set]))).sort();
}

/** The indices below `count` by their key, with the keys in the order in which they first appear. */
export function groupIndices<Key>(count: number, keyOf: (index: number) => Key): Map<Key, number[]> {
  const groups = new Map<Key, number[]>();
  for (let index = 0; index < count; index++) {
    const key = keyOf(index);
    const group = groups.get(key);
    if (group) group.push(index);
    else groups.set(key, [index]);
  }
  return groups;
}

/** Rounds up, but not for a rounding error. */
export const ceiling = (value: number): number => Math.ceil(value * (1 - 1e-9));

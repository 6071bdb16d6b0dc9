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

/** target += factor * source, over the length of the source. */
export function addScaled(target: Float64Array, factor: number, source: Float64Array): void {
  if (factor === 0) return;
  for (let i = 0; i < source.length; i++) target[i] += factor * source[i];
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

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

function hashOf(vector: readonly number[]): number {
  let hash = 0;
  for (const value of vector) {
    double[0] = value;
    hash = Math.imul((hash << 5) ^ (hash >>> 27) ^ halves[0], 0x9e3779b1) + halves[1];
    hash |= 0;
  }
  return hash >> 2;
}

/** A cache whose keys are lists of numbers. It keeps the lists, so they must not change. */
export class VectorMap<Value> {
  private readonly buckets = new Map<number, { key: readonly number[]; value: Value }[]>();

  obtain(key: readonly number[], make: () => Value): Value {
    const hash = hashOf(key);
    const bucket = this.buckets.get(hash) ?? [];
    for (const entry of bucket) {
      if (entry.key.length === key.length && entry.key.every((x, k) => Object.is(x, key[k]))) return entry.value;
    }
    const value = make();
    bucket.push({ key, value });
    this.buckets.set(hash, bucket);
    return value;
  }
}

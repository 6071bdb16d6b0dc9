export function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

export const euclideanNorm = (x: Float64Array): number => Math.sqrt(dot(x, x));

/** NaN if any entry is. */
export function maxNorm(x: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < x.length; i++) largest = Math.max(largest, Math.abs(x[i]));
  return largest;
}

/** y += `factor` x, over the length of x. */
export function addScaled(y: Float64Array, factor: number, x: Float64Array): void {
  if (factor === 0) return;
  for (let i = 0; i < x.length; i++) y[i] += factor * x[i];
}

/**
 * Removes from `vector` its parts along an orthonormal basis, and returns their sizes. Two passes of Gram-Schmidt
 * make it orthogonal to working precision (Giraud, Langou and Rozložník 2005).
 */
export function orthogonalize(vector: Float64Array, basis: readonly Float64Array[]): number[] {
  const parts = basis.map(() => 0);
  for (let pass = 0; pass < 2; pass++) {
    for (const [k, direction] of basis.entries()) {
      const part = dot(direction, vector);
      addScaled(vector, -part, direction);
      parts[k] += part;
    }
  }
  return parts;
}

/** A lone part is returned as it is. */
export function concatenate(parts: readonly Float64Array[]): Float64Array {
  if (parts.length === 1) return parts[0];
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

import { addScaled, euclideanNorm, orthogonalize } from './vectors.ts';

/**
 * Solves A x = b from products with A alone (Saad and Schultz 1986), without restarts. It stops when the Euclidean
 * norm of the residual is within `tolerance` or after `maxProducts`, so the caller must judge the result.
 */
export function gmres(
  product: (x: Float64Array) => Float64Array,
  b: Float64Array,
  tolerance: number,
  maxProducts: number,
): Float64Array {
  const basis: Float64Array[] = [];
  const triangle: number[][] = [];
  const rotations: { cosine: number; sine: number }[] = [];
  let next: Float64Array = b;
  let length = euclideanNorm(b);
  const rotated = [length];

  for (let k = 0; k < Math.min(maxProducts, b.length) && Math.abs(rotated[k]) > tolerance; k++) {
    basis.push(next.map((entry) => entry / length));
    next = product(basis[k]);
    const column = orthogonalize(next, basis);
    length = euclideanNorm(next);
    for (const [i, { cosine, sine }] of rotations.entries()) {
      const upper = column[i];
      column[i] = cosine * upper + sine * column[i + 1];
      column[i + 1] = cosine * column[i + 1] - sine * upper;
    }
    const diagonal = Math.hypot(column[k], length);
    if (diagonal === 0) break;
    const rotation = { cosine: column[k] / diagonal, sine: length / diagonal };
    column[k] = diagonal;
    rotations.push(rotation);
    triangle.push(column);
    rotated.push(-rotation.sine * rotated[k]);
    rotated[k] *= rotation.cosine;
  }

  const solution = new Float64Array(b.length);
  for (let k = triangle.length - 1; k >= 0; k--) {
    const weight = rotated[k] / triangle[k][k];
    for (let i = 0; i < k; i++) rotated[i] -= weight * triangle[k][i];
    addScaled(solution, weight, basis[k]);
  }
  return solution;
}

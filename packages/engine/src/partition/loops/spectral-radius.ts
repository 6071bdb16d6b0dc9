import { addScaled, euclideanNorm, irregular, maxNorm, orthogonalize } from '@waverelax/numerics';

/** Up to this rank the radius is exact. Beyond it, it is an estimate from a subspace of this size. */
const KRYLOV_SIZE = 20;
/** A direction is new if this share of it lies outside the subspace. */
const NEW_DIRECTION = 1e-12;
const SQUARINGS = 26;

export type LinearMap = (vector: Float64Array) => Float64Array;

function normalize(vector: Float64Array, length: number): Float64Array {
  for (let i = 0; i < vector.length; i++) vector[i] /= length;
  return vector;
}

/** The largest modulus of an eigenvalue, from the map's projection on a Krylov subspace (Arnoldi 1951). */
export function spectralRadius(map: LinearMap, size: number): number {
  let start: Float64Array = new Float64Array(size).map((_, i) => irregular(i));
  // Passing growth would mislead a subspace that is too small to be exact, so it is given time to die away.
  const warmUp = size > KRYLOV_SIZE ? KRYLOV_SIZE : 1;
  for (let k = 0; k < warmUp; k++) {
    start = map(start);
    const length = euclideanNorm(start);
    if (length === 0) return 0;
    normalize(start, length);
  }

  return dominantDirection(map, start).radius;
}

/** That modulus, and what is left of `start` after the projected map has been applied very often. */
export function dominantDirection(map: LinearMap, start: Float64Array): { radius: number; direction: Float64Array } {
  const size = start.length;
  const basis = [normalize(start.slice(), euclideanNorm(start))];
  const columns: number[][] = [];
  for (;;) {
    const image = map(basis[columns.length]);
    const length = euclideanNorm(image);
    const column = orthogonalize(image, basis);
    columns.push(column);
    const rest = euclideanNorm(image);
    if (basis.length === Math.min(size, KRYLOV_SIZE) || !(rest > NEW_DIRECTION * length)) break;
    column.push(rest);
    basis.push(normalize(image, rest));
  }
  const projection = new Float64Array(columns.length ** 2);
  for (const [k, column] of columns.entries()) projection.set(column, k * columns.length);
  const { radius, power } = radiusBySquaring(projection, columns.length);
  const direction = new Float64Array(size);
  for (let k = 0; k < columns.length; k++) addScaled(direction, power[k], basis[k]);
  return { radius, direction };
}

/** The limit of ‖Aⁿ‖^(1/n) (Gelfand 1941). Unlike the power method, it is not upset by a complex pair. */
function radiusBySquaring(matrix: Float64Array, size: number): { radius: number; power: Float64Array } {
  if (size === 1) return { radius: Math.abs(matrix[0]), power: Float64Array.of(1) };
  let power = matrix;
  let square: Float64Array = new Float64Array(matrix.length);
  let logarithm = 0;
  for (let squarings = 0; squarings <= SQUARINGS; squarings++) {
    const norm = maxNorm(power);
    if (norm === 0) return { radius: 0, power };
    logarithm += Math.log(norm) / 2 ** squarings;
    normalize(power, norm);
    for (let column = 0; column < size; column++) {
      for (let row = 0; row < size; row++) {
        let sum = 0;
        for (let k = 0; k < size; k++) sum += power[k * size + row] * power[column * size + k];
        square[column * size + row] = sum;
      }
    }
    [power, square] = [square, power];
  }
  return { radius: Math.exp(logarithm), power };
}

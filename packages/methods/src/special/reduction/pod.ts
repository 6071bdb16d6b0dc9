import { createRequire } from 'node:module';
import { addScaled, euclideanNorm, maxNorm, orthogonalize } from '@waverelax/numerics';
import { largest } from '../../tools/vectors.ts';

/** Of the largest snapshot: what is smaller is rounding, or the integrator's error. */
const NEGLIGIBLE = 1e-10;

export interface Decomposition {
  /** Orthonormal, the most important first. */
  readonly modes: readonly Float64Array[];
  readonly singularValues: readonly number[];
}

/**
 * Proper orthogonal decomposition (Sirovich 1987): the left singular vectors of the snapshots. Orthogonalising them
 * first leaves a singular value decomposition of the size of their rank, not of the model.
 */
export function decompose(snapshots: readonly Float64Array[], count: number): Decomposition {
  const threshold = NEGLIGIBLE * largest(snapshots.map(euclideanNorm));
  const basis: Float64Array[] = [];
  const coordinates = snapshots.map((snapshot) => {
    const rest = snapshot.slice();
    const parts = orthogonalize(rest, basis);
    const length = euclideanNorm(rest);
    if (!(length > threshold)) return parts;
    basis.push(rest.map((entry) => entry / length));
    return [...parts, length];
  });
  if (basis.length === 0) return { modes: [], singularValues: [] };

  // Loaded on demand, and without `await`, since every published method shares this module's start-up.
  const { SingularValueDecomposition } = createRequire(import.meta.url)('ml-matrix') as typeof import('ml-matrix');
  const rows = coordinates.map((parts) => basis.map((_, k) => parts[k] ?? 0));
  const { rightSingularVectors, diagonal } = new SingularValueDecomposition(rows, {
    computeLeftSingularVectors: false,
  });
  const singularValues = diagonal.filter((value) => value > threshold);
  const modes = singularValues.slice(0, count).map((_, k) => {
    const mode = new Float64Array(snapshots[0].length);
    for (const [j, direction] of basis.entries()) addScaled(mode, rightSingularVectors.get(j, k), direction);
    return mode;
  });
  return { modes, singularValues };
}

export interface Interpolation {
  readonly points: readonly number[];
  /** For each point, the combination of the modes that is 1 there and 0 at the other points. */
  readonly cardinals: readonly Float64Array[];
}

/**
 * Discrete empirical interpolation (Chaturantabut and Sorensen 2010): each next point is where interpolating the next
 * mode from the earlier points errs most.
 */
export function interpolate(modes: readonly Float64Array[]): Interpolation {
  const points: number[] = [];
  const cardinals: Float64Array[] = [];
  for (const mode of modes) {
    const miss = mode.slice();
    for (const [k, point] of points.entries()) addScaled(miss, -mode[point], cardinals[k]);
    const size = maxNorm(miss);
    const point = miss.findIndex((entry) => Math.abs(entry) === size);
    const cardinal = miss.map((entry) => entry / miss[point]);
    for (const earlier of cardinals) addScaled(earlier, -earlier[point], cardinal);
    points.push(point);
    cardinals.push(cardinal);
  }
  return { points, cardinals };
}

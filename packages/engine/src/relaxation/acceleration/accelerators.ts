import { dot, euclideanNorm, orthogonalize } from '@waverelax/numerics';
import type { Accelerator } from '@waverelax/options';

/** A column is dropped if less than this share of it is independent of newer ones. */
const INDEPENDENT_SHARE = 1e-6;

/**
 * Chooses the next input of the sweeps from the residuals so far, each a sweep's output less its input.
 * It returns a weight for the output of each sweep. The weights add up to 1.
 */
export type Mixer = (residual: Float64Array) => number[];

export const difference = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => value - b[i]);

/** Relaxation by one factor, which a secant adapts (Irons and Tuck 1969; Küttler and Wall 2008). */
function aitken(): Mixer {
  let weights: number[] = [];
  let factor = 1;
  let last: Float64Array | undefined;
  return (residual) => {
    if (last) {
      const change = difference(residual, last);
      const adapted = (-factor * dot(last, change)) / dot(change, change);
      // From a factor of 0 there would be no way back.
      factor = Number.isFinite(adapted) && adapted !== 0 ? adapted : 1;
    }
    last = residual;
    weights = [...weights.map((weight) => (1 - factor) * weight), factor];
    return weights;
  };
}

/**
 * The coefficients by which `columns` come nearest to `target`. A column that nearly depends on those before it gets 0
 * (the filter QR2 of Haelterman, Bogaers, Scheufele, Uekermann and Mehl 2016). Overwrites the columns.
 */
function filteredLeastSquares(columns: readonly Float64Array[], target: Float64Array): number[] {
  const basis: Float64Array[] = [];
  const kept: { index: number; parts: number[] }[] = [];
  for (const [index, column] of columns.entries()) {
    const length = euclideanNorm(column);
    const parts = orthogonalize(column, basis);
    const rest = euclideanNorm(column);
    if (!(rest > INDEPENDENT_SHARE * length)) continue;
    basis.push(column.map((value) => value / rest));
    kept.push({ index, parts: [...parts, rest] });
  }
  const remaining = orthogonalize(target.slice(), basis);
  const coefficients = columns.map(() => 0);
  for (let k = kept.length - 1; k >= 0; k--) {
    const { index, parts } = kept[k];
    coefficients[index] = remaining[k] / parts[k];
    for (let row = 0; row < k; row++) remaining[row] -= coefficients[index] * parts[row];
  }
  return coefficients;
}

/**
 * Interface quasi-Newton with an inverse Jacobian from least squares (Degroote, Bathe and Vierendeels 2009), on whole
 * waveforms (Rüth, Uekermann, Mehl, Birken, Monge and Bungartz 2021): the mix of all sweeps whose residual is least.
 */
function quasiNewton(): Mixer {
  const newestFirst: Float64Array[] = [];
  return (residual) => {
    newestFirst.unshift(residual);
    const secants = newestFirst.slice(1).map((older, k) => difference(newestFirst[k], older));
    const weights: number[] = newestFirst.map((_, k) => (k === 0 ? 1 : 0));
    for (const [k, coefficient] of filteredLeastSquares(secants, residual).entries()) {
      weights[k] -= coefficient;
      weights[k + 1] += coefficient;
    }
    return weights.reverse();
  };
}

/** Plain sweeps, each of which begins from the output of the last. */
function newest(): Mixer {
  let earlier = 0;
  return () => [...new Array<number>(earlier++).fill(0), 1];
}

export const MIXERS: Record<Accelerator | 'none', () => Mixer> = { none: newest, aitken, 'iqn-ils': quasiNewton };

import type { LinearSolver, SparsePattern } from './linear-solver.ts';
import { NONE } from './pattern.ts';

/** A matrix counts as singular if relative changes of this size in its entries can wholly change a solution. */
const PERTURBATION = 1e-12;
/** One perturbation in about a thousand happens to keep a singular matrix singular, and so shows nothing. */
const SAMPLES = 3;

/** Values between 0.5 and 1.5 with no pattern that a matrix could share. */
export const irregular = (index: number): number => 1 + 0.5 * Math.sin(1 + 3 * index * index);

const FACTORS = Float64Array.from({ length: 251 }, (_, index) => irregular(index));

/**
 * Rounding often leaves a singular matrix with a tiny pivot in place of a zero. This finds such a case by a
 * small-sample estimate of the componentwise condition (Kenney, Laub and Reese 1998), which ignores mere scaling.
 *
 * @param factored Holds the factors of `values`.
 * @returns The column that is least determined, or `NONE` if the matrix is sound.
 */
export function undeterminedColumn(pattern: SparsePattern, values: Float64Array, factored: LinearSolver): number {
  const { size, columnStarts, rows } = pattern;
  let drawn = 0;
  /** A⁻¹ E x, where E is A with each entry multiplied by an arbitrary number near 1. */
  const respondTo = (x: Float64Array): Float64Array => {
    const response = new Float64Array(size);
    for (let column = 0; column < size; column++) {
      for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) {
        response[rows[k]] += FACTORS[drawn++ % FACTORS.length] * values[k] * x[column];
      }
    }
    factored.solve(response);
    return response;
  };

  const solution = respondTo(new Float64Array(size).fill(1));
  const largest = Math.abs(solution[indexOfLargest(solution)]);
  for (let sample = 0; sample < SAMPLES; sample++) {
    const change = respondTo(solution);
    const column = indexOfLargest(change);
    if (PERTURBATION * Math.abs(change[column]) > largest) return column;
  }
  return NONE;
}

function indexOfLargest(vector: Float64Array): number {
  let index = 0;
  for (let k = 1; k < vector.length; k++) {
    if (Math.abs(vector[k]) > Math.abs(vector[index])) index = k;
  }
  return index;
}

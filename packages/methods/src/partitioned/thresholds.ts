import { nodesOf, type Tableau } from '../tools/runge-kutta.ts';
import { total } from '../tools/vectors.ts';
import { type Inequality, isFeasible } from './feasibility.ts';
import type { TwoRateScheme } from './tables.ts';

type Matrix = readonly (readonly number[])[];

const ROUNDING = 1e-14;
const LARGEST_THRESHOLD = 4;
const BISECTIONS = 30;
const DECIMALS = 5;

/** The square matrix steps × [A 0; b 0]. */
function stepMatrix({ a, b }: Tableau, steps: number): Matrix {
  const rows = [...a, b];
  return rows.map((row) => rows.map((_, j) => steps * (row[j] ?? 0)));
}

function largestPassing(passes: (factor: number) => boolean): number {
  let low = 0;
  let high = LARGEST_THRESHOLD;
  for (let k = 0; k < BISECTIONS; k++) {
    const middle = (low + high) / 2;
    if (passes(middle)) low = middle;
    else high = middle;
  }
  return Number(low.toFixed(DECIMALS));
}

/** Whether (I + g L)^-1 [1, K] has no negative entry, for a strictly lower triangular L. */
function isNonnegative(g: number, lower: Matrix, matrix: Matrix): boolean {
  const solved: number[][] = [];
  for (const [i, row] of matrix.entries()) {
    solved.push([1, ...row].map((entry, j) => entry - g * total(solved.map((above, l) => lower[i][l] * above[j]))));
  }
  return solved.flat().every((entry) => entry >= -ROUNDING);
}

/** Whether row i of some P has a sum of at most 1, with B = (I - P) K >= 0 and P >= g B for every K. */
function hasConvexRow(g: number, matrices: readonly Matrix[], i: number): boolean {
  const inequalities: Inequality[] = [{ constant: 1, factors: new Array(i).fill(-1) }];
  for (const matrix of matrices) {
    for (let j = 0; j < i; j++) {
      const column = matrix.slice(0, i).map((row) => row[j]);
      inequalities.push({ constant: matrix[i][j], factors: column.map((entry) => -entry) });
      inequalities.push({
        constant: -g * matrix[i][j],
        factors: column.map((entry, l) => g * entry + Number(l === j)),
      });
    }
  }
  return isFeasible(inequalities);
}

const agree = (left: readonly number[], right: readonly number[]): number =>
  Number(left.every((entry, k) => Math.abs(entry - right[k]) <= ROUNDING));

/**
 * Hundsdorfer, Mozartova and Savcenco 2012. A step is monotone up to a threshold times the step at which local forward
 * Euler steps are: in the maximum norm (their C), or in any seminorm, such as the total variation, if Euler steps are
 * monotone for both sets at once (C with a bar above) or for one at a time (C with a bar below). Flags are 0 or 1.
 */
export function monotonicityProperties({ slow, fast }: TwoRateScheme): Record<string, number> {
  const matrices = [stepMatrix(slow, 1), stepMatrix(fast, 2)];
  const both = matrices[0].map((row, i) => row.map((entry, j) => entry + matrices[1][i][j]));
  return {
    maximumNormThreshold: largestPassing((g) => matrices.every((matrix) => isNonnegative(g, matrix, matrix))),
    jointSeminormThreshold: largestPassing((g) => both.every((_, i) => hasConvexRow(g, matrices, i))),
    separateSeminormThreshold: largestPassing((g) => matrices.every((matrix) => isNonnegative(g, both, matrix))),
    conservative: agree(slow.b, fast.b),
    internallyConsistent: agree(nodesOf(slow), nodesOf(fast)),
  };
}

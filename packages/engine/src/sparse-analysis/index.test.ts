import { createLinearSolver, PLAIN_HOST } from '@waverelax/numerics';
import { matchRows } from '@waverelax/numerics/linear/matching';
import {
  backwardError,
  gridEntries,
  matrixOf,
  seededRandom,
  shuffled,
  solutionOf,
} from '@waverelax/numerics/linear/testing/matrices';
import { expect, test } from 'vitest';
import { analyseCompiled, QUICK_ANALYSIS } from './index.ts';

/** Its zero-free diagonal is out of place, and with few other entries it falls into many blocks. */
function randomMatrix(seed) {
  const random = seededRandom(seed);
  const size = 200 + 7 * seed;
  const anywhere = () => Math.floor(random() * size);
  const entries = shuffled(size, random).map((row, column) => [row, column, 4]);
  for (let k = 0; k < size * (seed % 5); k++) entries.push([anywhere(), anywhere(), random() - 0.5]);
  for (let k = 0; k < size && seed % 3 === 0; k++) entries.push([0, k, 0.01], [k, 0, 0.01]);
  return matrixOf(size, entries);
}

const compiled = (matrix) => analyseCompiled(matrix, matchRows(matrix).rowOfColumn);

test('the compiled analysis gives the indices of the plain one', () => {
  const matrices = [matrixOf(900, gridEntries(30, 30)), ...Array.from({ length: 15 }, (_, seed) => randomMatrix(seed))];
  const texts = (indices) => indices.map((array) => array.join());
  for (const matrix of matrices) {
    expect(texts(compiled(matrix))).toEqual(texts(PLAIN_HOST.analyse(matrix, matchRows(matrix).rowOfColumn)));
    expect(solutionOf(createLinearSolver(matrix, QUICK_ANALYSIS), matrix)).toEqual(
      solutionOf(createLinearSolver(matrix), matrix),
    );
  }
});

test('a pattern that outgrows its memory is left to JavaScript, and does no harm to the next', () => {
  const [large, small] = [200, 20].map((width) => matrixOf(width * width, gridEntries(width, width)));
  const before = compiled(small);
  expect(compiled(large)).toBeUndefined();
  expect(backwardError(createLinearSolver(large, QUICK_ANALYSIS), large)).toBeLessThan(1e-12);
  expect(before).toBeDefined();
  expect(compiled(small)).toEqual(before);
});

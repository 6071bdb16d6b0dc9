import { expect, it } from 'vitest';
import { distance, expectNear, maxDistance, observedOrder, spectralRadius, stepMatrix } from '../testing/measures.ts';
import { TWO_TERMS, TWO_TERMS_AT_1 } from '../testing/models.ts';
import { runMethod, setUpMethod } from '../testing/run-method.ts';

const partition = [['y[1]'], ['y[2]']];
const linear = (rows) => `
  model Linear
    Real y[2](start = {1, 1}, each fixed = true);
  equation
    der(y) = ${rows}*y;
  end Linear;`;
const DOMINANT = linear('{{-4, 1}, {2, -4}}');

// With h = 1, from (1, 1). Symmetric displacement halves out each diagonal, which leaves only the couplings.
it.each([
  ['semi-implicit-jacobi', [2 / 5, 3 / 5]],
  ['semi-implicit-seidel', [2 / 5, 9 / 25]],
  ['symmetric-displacement', [1 / 32, 1 / 8]],
  ['iterated-timing', [6 / 23, 7 / 23]],
])("%s takes the step of White's formula", (method, expected) => {
  expect(maxDistance(runMethod(DOMINANT, method, { partition, step: 1 }).final('y'), expected)).toBeLessThan(1e-12);
});

it.each([
  ['semi-implicit-jacobi', 1],
  ['semi-implicit-seidel', 1],
  ['symmetric-displacement', 2],
  ['iterated-timing', 1],
])('%s has order %i, and is stable at any step if the diagonal dominates', (method, order) => {
  const error = (step) => distance(runMethod(TWO_TERMS, method, { step }).final('y'), TWO_TERMS_AT_1);
  expectNear(observedOrder(error(1 / 500), error(1 / 1000)), order, 0.05);
  for (const step of [0.1, 10, 1e4]) {
    expect(spectralRadius(stepMatrix(setUpMethod(DOMINANT, method, { partition, step }), 2))).toBeLessThan(1);
  }
});

it('halves a step of iterated timing only where relaxation diverges, at h / (1 + h) > 1 / √20', () => {
  const feedback = linear('{{-1, 0.1}, {-200, -1}}');
  const run = (step) => runMethod(feedback, 'iterated-timing', { partition, step, stop: 5, rtol: 1e-6, atol: 1e-6 });
  expect(run(0.25).findings.halvedSteps).toBe(0);
  expect(run(0.5).findings.halvedSteps).toBe(10);
  expect(run(0.5).final('y')).toEqual(run(0.25).final('y'));
});

it('joins tightly coupled unknowns into one block', () => {
  const { explanations } = runMethod(linear('{{-10, 9.5}, {9.5, -9.5}}'), 'semi-implicit-seidel', { step: 1 });
  expect(explanations.join()).toContain('1 blocks, the largest of 2');
});

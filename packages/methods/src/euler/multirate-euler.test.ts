import { describe, expect, it } from 'vitest';
import {
  expectNear,
  expectWithin,
  maxDistance,
  observedOrder,
  referenceRun,
  spectralRadius,
  stepMatrix,
} from '../testing/measures.ts';
import { TWO_TERMS, TWO_TERMS_AT_1 } from '../testing/models.ts';
import { runMethod, setUpMethod } from '../testing/run-method.ts';

const METHOD = 'multirate-euler';
const LINEAR = `
  model Linear
    parameter Real lambdaS = -1, etaF = 1, etaS = -5, lambdaF = -10, fast0 = 1;
    Real y[2](start = {1, fast0}, each fixed = true);
  equation
    der(y) = {lambdaS*y[1] + etaF*y[2], etaS*y[1] + lambdaF*y[2]};
  end Linear;`;
const optionsFor = (coupling, slowValues, more) => ({
  fast: ['y[2]'],
  ratio: 10,
  methodOptions: { coupling, slowValues },
  ...more,
});

it.each([
  ['explicit', 'old', 2.335e-3, 1.164e-3],
  ['explicit', 'linear', 1.252e-3, 6.324e-4],
  ['decoupled-slowest-first', 'old', 3.246e-3, 1.603e-3],
  ['decoupled-slowest-first', 'new', 4.901e-3, 2.443e-3],
  ['decoupled-fastest-first', 'old', 1.476e-3, 7.292e-4],
  ['fully-coupled', 'new', 2.31e-3, 1.158e-3],
  ['coupled-slowest-first', 'new', 2.437e-3, 1.192e-3],
  ['coupled-first-step', 'new', 4.628e-3, 2.311e-3],
])('%s with %s slow values has order 1', (coupling, slowValues, ...expected) => {
  const errors = [80, 160].map((steps) => {
    const run = runMethod(LINEAR, METHOD, optionsFor(coupling, slowValues, { step: 1 / steps }));
    return maxDistance(run.final('y'), [0.244357, -0.14523]);
  });
  for (const [k, error] of errors.entries()) expectWithin(error, expected[k], 0.01);
  expectNear(observedOrder(...errors), 1, 0.05);
});

describe('stability', () => {
  const radius = (coupling, slowValues, set) =>
    spectralRadius(stepMatrix(setUpMethod(LINEAR, METHOD, optionsFor(coupling, slowValues, { step: 1, set })), 2));

  it.each([
    ['decoupled-slowest-first', 'old', [0.8659, 1.1177, 1.4137, 7.0676]],
    ['decoupled-slowest-first', 'new', [0.2463, 0.7471, 1.4967, 49.4502]],
    ['decoupled-fastest-first', 'old', [0.2463, 0.7471, 1.4967, 49.4502]],
    ['fully-coupled', 'new', [0.2854, 0.2218, 0.1661, 0.0087]],
    ['coupled-slowest-first', 'new', [0.2566, 0.1806, 0.1124, 0.0859]],
    ['coupled-first-step', 'new', [0.0881, 0.0714, 0.2475, 0.9404]],
  ])('of %s with %s slow values under growing feedback', (coupling, slowValues, radii) => {
    for (const [k, feedback] of [-1.5, -2.5, -4, -100].entries()) {
      expectNear(radius(coupling, slowValues, { etaS: 10 * feedback }), radii[k], 1e-3);
    }
  });

  it('of the explicit scheme ends at a feedback of -2', () => {
    expectNear(radius('explicit', 'old', { lambdaS: -0.5, etaF: 0.5, etaS: -19 }), 0.9747, 1e-3);
    expectNear(radius('explicit', 'old', { lambdaS: -0.5, etaF: 0.5, etaS: -21 }), 1.0247, 1e-3);
  });

  it('is not unconditional for the coupled first step, and the user is told so', () => {
    const set = { lambdaS: -0.1, lambdaF: -1, etaF: 0.1, etaS: -100 };
    expectNear(radius('coupled-first-step', 'new', set), 1.79, 1e-3);
    expectNear(radius('coupled-slowest-first', 'new', set), 0.251, 1e-3);
    expect(setUpMethod(LINEAR, METHOD, optionsFor('coupled-first-step', 'new', { step: 1 })).warnings.join()).toMatch(
      /unstable/,
    );
  });
});

it('cannot make up for old slow values by more fast steps', () => {
  const span = { set: { fast0: -0.5 }, stop: 0.01 };
  const [exact] = referenceRun(LINEAR, span, 100).final('y[2]');
  const error = (slowValues, ratio) =>
    Math.abs(
      runMethod(LINEAR, METHOD, optionsFor('explicit', slowValues, { ...span, step: 0.01, ratio })).final('y[2]')[0] -
        exact,
    );
  expectWithin(error('old', 10), 3.616e-4, 0.01);
  expectWithin(error('old', 1000), 3.616e-4, 0.01);
  expect(error('linear', 100)).toBeLessThan(3e-6);
});

it.each(['fully-coupled', 'coupled-slowest-first', 'coupled-first-step'])(
  '%s with one fast step is implicit Euler',
  (coupling) => {
    const run = runMethod(LINEAR, METHOD, optionsFor(coupling, 'new', { step: 1, ratio: 1 }));
    // The solution of [2, -1; 5, 11] y = (1, 1).
    expect(maxDistance(run.final('y'), [12 / 27, -3 / 27])).toBeLessThan(1e-12);
  },
);

it('evaluates the slow row once in an explicit macro step, and the fast row at each micro step', () => {
  expect(runMethod(LINEAR, METHOD, optionsFor('explicit', 'linear', { step: 0.1, stop: 0.1 })).evaluations).toBe(
    1 + 10,
  );
});

it.each(['old', 'new', 'linear'])('has order 1 on a split by terms with %s slow values', (slowValues) => {
  const error = (step) =>
    maxDistance(
      runMethod(TWO_TERMS, METHOD, { fastTerms: ['g'], step, ratio: 4, methodOptions: { slowValues } }).final('y'),
      TWO_TERMS_AT_1,
    );
  expectNear(observedOrder(error(1 / 400), error(1 / 800)), 1, 0.05);
});

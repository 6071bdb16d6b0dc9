import { describe, expect, it } from 'vitest';
import { findMethod } from '../registry.ts';
import {
  distance,
  expectNear,
  expectWithin,
  largestMagnitude,
  maxDistance,
  observedOrder,
  weightedSum,
} from '../testing/measures.ts';
import { elements, TWO_TERMS, TWO_TERMS_AT_1, upwindModel } from '../testing/models.ts';
import { loadModel, runMethod } from '../testing/run-method.ts';

// The paper prints 0.580 for the second threshold of TW1; its own formula gives 2 - √2.
it.each([
  ['os1', 1, 2 / 3, 1 - 1 / Math.sqrt(3), 1, 0],
  ['tw1', 1, 2 - Math.SQRT2, 1 - 1 / Math.sqrt(3), 0, 1],
  ['tw2', 1, 0, 0, 0, 1],
  ['cs2', 1, 0, 0, 1, 0],
  ['sh2', 0.5, 0.283811, 0.283811, 0, 1],
])('%s has the published thresholds', (name, maximumNorm, joint, separate, conservative, internallyConsistent) => {
  const { properties } = findMethod(name);
  expectNear(properties.maximumNormThreshold, maximumNorm, 1e-4);
  expectNear(properties.jointSeminormThreshold, joint, 1e-4);
  expectNear(properties.separateSeminormThreshold, separate, 1e-4);
  expect(properties).toMatchObject({ conservative, internallyConsistent });
});

it.each([
  ['os1', 3.31e-2, 1.64e-2],
  ['tw1', 3.81e-2, 1.89e-2],
  ['tw2', 2.43e-4, 6.09e-5],
  ['cs2', 1.45e-4, 3.62e-5],
  ['sh2', 1.99e-4, 4.99e-5],
])('%s converges on a nonlinear problem', (method, ...errors) => {
  for (const [k, steps] of [160, 320].entries()) {
    const run = runMethod(TWO_TERMS, method, { fast: ['y[2]'], step: 1 / steps });
    expectWithin(distance(run.final('y'), TWO_TERMS_AT_1), errors[k], 0.02);
  }
});

describe('a square pulse through a refined zone', () => {
  const widths = [...new Array(10).fill(1 / 40), ...new Array(40).fill(1 / 80), ...new Array(10).fill(1 / 40)];
  const model = loadModel(upwindModel(widths, (x) => Number(x > 0.05 && x < 0.2)));
  // The fast cells are found from the Jacobian.
  const run = (method, step) => runMethod(model, method, { step, interval: step, stop: 40 * step });
  const overshoot = (method, step) =>
    largestMagnitude(
      run(method, step)
        .table('u')
        .flat()
        .map((u) => u - 0.5),
    ) - 0.5;

  it.each(['os1', 'tw1', 'tw2', 'cs2', 'sh2'])('%s is monotone up to its threshold, and not far beyond', (method) => {
    expect(overshoot(method, findMethod(method).properties.maximumNormThreshold / 40)).toBeLessThan(1e-13);
    expect(overshoot(method, 1.1 / 40)).toBeGreaterThan(10);
  });

  it('keeps its mass only under the conservative schemes', () => {
    const drift = (method) => {
      const masses = run(method, 1 / 40)
        .table('u')
        .map((row) => weightedSum(row, widths));
      return largestMagnitude(masses.map((mass) => mass - masses[0]));
    };
    expect(Math.max(drift('os1'), drift('cs2'))).toBeLessThan(1e-13);
    expectWithin(drift('tw1'), 6.25e-3, 0.02);
    expectWithin(drift('tw2'), 1.37e-3, 0.02);
    expectWithin(drift('sh2'), 8.2e-3, 0.02);
  });

  it('evaluates slow cells again only beside the fast ones', () => {
    const perStep = (method) => run(method, 1 / 80).evaluations / 40;
    expect(['os1', 'tw1', 'tw2', 'cs2', 'sh2'].map(perStep)).toEqual([102, 100, 201, 204, 200]);
  });
});

it.each([
  ['tw2', 1.3e-5, 3.24e-6],
  ['sh2', 1.3e-5, 3.24e-6],
  ['cs2', 1.05e-4, 5.6e-5],
])('%s converges on the transport equation as the grid is refined', (method, ...errors) => {
  const text = `
    model Transport
      parameter Integer N = 400;
      Real u[N](start = {sin(Modelica.Constants.pi*(i - 0.5)/N)^2 for i in 1:N}, each fixed = true);
    equation
      for i in 1:N loop
        der(u[i]) = -N*(2*u[mod(i, N) + 1] + 3*u[i] - 6*u[mod(i - 2, N) + 1] + u[mod(i - 3, N) + 1])/6;
      end for;
    end Transport;`;
  for (const [k, N] of [400, 800].entries()) {
    const fast = elements('u', N / 5 + 1, (7 * N) / 10);
    const run = runMethod(text, method, { set: { N }, fast, step: 0.4 / N });
    expectWithin(maxDistance(...run.table('u')), errors[k], 0.03);
  }
});

it('repeats no stage of a slow row that depends on time', () => {
  const text = `
    model Driven
      Real slow(start = 0, fixed = true), fast(start = 1, fixed = true);
    equation
      der(slow) = cos(time);
      der(fast) = -3*fast;
    end Driven;`;
  const error = (step) => Math.abs(runMethod(text, 'cs2', { step }).final('slow')[0] - Math.sin(1));
  expectNear(observedOrder(error(0.02), error(0.01)), 2, 0.05);
});

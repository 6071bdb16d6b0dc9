import { describe, expect, it } from 'vitest';
import {
  distance,
  expectNear,
  expectWithin,
  largestMagnitude,
  literal,
  maxDistance,
  observedOrder,
  peakOf,
  range,
  referenceRun,
  spectralRadius,
  stepFrom,
  stepMatrix,
  weightedSum,
} from '../testing/measures.ts';
import { cellSteps, centresOf, elements } from '../testing/models.ts';
import { loadModel, runMethod, setUpMethod } from '../testing/run-method.ts';
import { multirateHeun } from './multirate-heun.ts';

describe("multirate-heun on Maxwell's equations over a graded mesh", () => {
  function maxwell(finest) {
    const rising = range(finest - 1, 1);
    const graded = [...rising, finest, ...rising.toReversed()].flatMap((level) => new Array(8).fill(level));
    const levels = [...new Array(32).fill(0), ...graded, ...new Array(32).fill(0)];
    const coarse = 1 / levels.reduce((length, level) => length + 2 ** -level, 0);
    const widths = levels.map((level) => coarse / 2 ** level);
    const start = literal(centresOf(widths).map((x) => Math.exp(-100 * (x - 1 / 4) ** 2)));
    const model = loadModel(`
      model Maxwell
        parameter Integer N = ${widths.length};
        parameter Real dx[N] = ${literal(widths)};
        Real E[N](start = ${start}, each fixed = true), H[N](start = ${start}, each fixed = true);
        Real FE[N], FH[N];
      equation
        for i in 1:N loop
          FE[i] = (H[i] + H[mod(i, N) + 1])/2 - (E[mod(i, N) + 1] - E[i])/2;
          FH[i] = (E[i] + E[mod(i, N) + 1])/2 - (H[mod(i, N) + 1] - H[i])/2;
          der(E[i]) = (FE[mod(i - 2, N) + 1] - FE[i])/dx[i];
          der(H[i]) = (FH[mod(i - 2, N) + 1] - FH[i])/dx[i];
        end for;
      end Maxwell;`);
    const at = (courant) => ({
      stop: 32 * coarse,
      partition: cellSteps(
        ['E', 'H'],
        widths.map((width) => courant * width),
      ),
    });
    return { model, widths, at };
  }

  it.each([
    [1, [8.143e-3, 2.01e-3, 5.011e-4, 1.249e-4]],
    [3, [1.189e-2, 2.065e-3, 4.545e-4, 1.077e-4]],
  ])('has order 2 with %i refinements', (finest, expected) => {
    const { model, at } = maxwell(finest);
    const exact = referenceRun(model, { stop: at(1).stop }, 2000).final('E');
    const errors = [40, 80, 160, 320].map((steps) =>
      maxDistance(runMethod(model, 'multirate-heun', at(32 / steps)).final('E'), exact),
    );
    for (const [k, error] of errors.entries()) expectWithin(error, expected[k], 0.02);
    expectNear(observedOrder(errors[2], errors[3]), 2, 0.15);
  });

  it.each([
    [1, 168],
    [3, 504],
    [5, 1848],
  ])('conserves the field with %i refinements, in %i cell evaluations a step', (finest, cells) => {
    const { model, widths, at } = maxwell(finest);
    const run = runMethod(model, 'multirate-heun', at(0.8));
    expectNear(weightedSum(run.final('E'), widths), weightedSum(run.table('E')[0], widths), 1e-13);
    expect(run.evaluations / run.steps).toBe(2 * cells);
  });

  it('needs buffers of two cells, and no more', () => {
    const { model, widths, at } = maxwell(3);
    const rough = range(2 * widths.length).map((k) => Math.sin(k * k));
    const stepWith = (depth) => stepFrom(setUpMethod(model, multirateHeun(depth), at(0.8)), rough);
    const everywhere = stepWith(widths.length);
    expect(maxDistance(stepWith(2), everywhere)).toBeLessThan(1e-14);
    expect(maxDistance(stepWith(1), everywhere)).toBeGreaterThan(1e-3);
    expect(Math.abs(weightedSum(widths, stepWith(1)) - weightedSum(widths, rough))).toBeGreaterThan(1e-6);
  });

  it.each([1, 3])('is stable up to the local step with %i refinements', (finest) => {
    const { model, widths, at } = maxwell(finest);
    const radius = (courant) =>
      spectralRadius(stepMatrix(setUpMethod(model, 'multirate-heun', at(courant)), 2 * widths.length));
    expect(radius(1)).toBeLessThanOrEqual(1 + 1e-10);
    expect(radius(1.1)).toBeGreaterThan(1.2);
  });

  it('skips no level between neighbours', () => {
    const { model, widths } = maxwell(1);
    const steps = widths.map((_, cell) => (cell === 10 ? 1e-3 / 8 : cell === 50 ? 1e-3 / 2 : 1e-3));
    const { explanations } = setUpMethod(model, 'multirate-heun', { partition: cellSteps(['E', 'H'], steps) });
    expect(explanations.join()).toContain('124 take 1, 10 take 2, 8 take 4, 2 take 8');
  });
});

describe('mprk-imex', () => {
  const implicitTerms = ['g'];

  it.each([
    ['mprk-imex', -2 / 3],
    ['mprk-imex-l', 1 / 11],
  ])('%s has the stability function of its implicit stage', (method, factor) => {
    const text = `
      model Decay
        Real y[2](each start = 1, each fixed = true);
        Real g[2] = -10*y;
      equation
        der(y) = g;
      end Decay;`;
    for (const ratio of [2, 4]) {
      const run = runMethod(text, method, { implicitTerms, fast: ['y[1]'], ratio, step: 1 });
      for (const value of run.final('y')) expectNear(value, factor, 1e-13);
    }
  });

  it.each([
    ['mprk-imex', 2, 1.384e-6, 3.43e-7],
    ['mprk-imex', 4, 4.08e-6, 1.017e-6],
    ['mprk-imex-l', 2, 1.683e-3, 8.39e-4],
  ])('%s converges with the ratio %i', (method, ratio, ...errors) => {
    const text = `
      model Exchange
        Real y[2](each start = 1, each fixed = true);
        Real g[2] = {-2*y[1] + y[2], y[1] - 2*y[2]};
      equation
        der(y) = {-5*y[1] + y[2]^2, sin(y[1]) - y[2]/2} + g;
      end Exchange;`;
    for (const [k, steps] of [160, 320].entries()) {
      const run = runMethod(text, method, { implicitTerms, fast: ['y[1]'], ratio, step: 1 / steps });
      expectWithin(distance(run.final('y'), [0.04786796087017, 0.18629679728152]), errors[k], 0.02);
    }
  });

  const text = `
    model AdvectionDiffusion
      parameter Integer N = 81;
      parameter Real delta = 0.05, W = 1.9;
      parameter Real x[N] = {(i - 0.5)/N for i in 1:N};
      parameter Real w[N] = {if x[i] > 0.25 and x[i] < 0.75
        then 1 + (W - 1)*sin(2*Modelica.Constants.pi*(x[i] - 0.25))^2 else 1 for i in 1:N};
      Real u[N](start = {exp(-100*(x[i] - 0.25)^2) for i in 1:N}, each fixed = true);
      Real q[N] = w .* u, flux[N], g[N];
    equation
      for i in 1:N loop
        flux[i] = (-q[mod(i - 2, N) + 1] + 5*q[i] + 2*q[mod(i, N) + 1])/6;
        g[i] = delta*N^2*(u[mod(i - 2, N) + 1] - 2*u[i] + u[mod(i, N) + 1]);
        der(u[i]) = N*(flux[mod(i - 2, N) + 1] - flux[i]) + g[i];
      end for;
    end AdvectionDiffusion;`;
  const run = (method, delta, ratio, W, steps) =>
    runMethod(text, method, {
      set: { delta, W },
      implicitTerms: method === 'multirate-heun' ? [] : implicitTerms,
      fast: elements('u', 19, 63),
      ratio,
      step: 0.0125,
      stop: 0.0125 * steps,
    });

  it.each([
    ['mprk-imex', 0.05, 2, 1.9, 0.441386],
    ['mprk-imex-l', 100, 2, 1.9, 0.183277],
    ['mprk-imex', 0.05, 4, 4, 0.486984],
  ])('%s is stable and conservative at diffusion %f, ratio %i and speed %f', (method, delta, ratio, W, peak) => {
    const [before, after] = run(method, delta, ratio, W, 24).table('u');
    expectNear(largestMagnitude(after), peak, 1e-5);
    const cells = new Array(81).fill(1 / 81);
    expectNear(weightedSum(after, cells), weightedSum(before, cells), 1e-11);
  });

  it.each([
    ['multirate-heun', 0.05, 2, 1.9],
    ['mprk-imex', 0.05, 1, 1.9],
    ['mprk-imex', 100, 2, 1.9],
    ['mprk-imex', 0.05, 2, 4],
  ])('%s is unstable at diffusion %f, ratio %i and speed %f', (...settings) => {
    expect(peakOf(() => run(...settings, 240), 'u')).toBeGreaterThan(1e6);
  });
});

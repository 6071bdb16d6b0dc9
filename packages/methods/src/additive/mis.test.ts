import { describe, expect, it } from 'vitest';
import {
  distance,
  expectNear,
  expectWithin,
  observedOrder,
  peakOf,
  range,
  spectralRadius,
  stepFrom,
  weightedSum,
} from '../testing/measures.ts';
import { TWO_TERMS, TWO_TERMS_AT_1 } from '../testing/models.ts';
import { loadModel, runMethod, setUpMethod } from '../testing/run-method.ts';
import { CF3, KW3, MIS3A, MIS3S, RK2, RK3 } from './mis-tables.ts';

/** The residuals of the three conditions of order 2, and then the six of order 3. */
function orderResiduals(table) {
  const stages = range(table.beta.length + 1);
  const times = (triangle, vector) => stages.map((i) => weightedSum(triangle[i - 1] ?? [], vector));
  const combine = (formula, ...lists) => stages.map((i) => formula(...lists.map((list) => list[i])));
  const resolve = (vector) => {
    const solved = [...vector];
    for (const i of stages.slice(1))
      solved[i] += weightedSum(table.alpha[i - 1], solved) + weightedSum(table.gamma[i - 1], solved);
    return solved;
  };
  const ones = stages.map(() => 1);
  const d = times(table.beta, ones);
  const A = (vector) => resolve(times(table.beta, vector));
  const RD = (vector) => resolve(combine((x, y) => x * y, d, vector));
  const b = (vector) => A(vector).at(-1);
  const bt = (vector) => RD(vector).at(-1);
  const c = A(ones);
  const ct = times(table.alpha, c);
  const both = combine((x, y) => x + y, c, ct);
  const mixed = combine((x, y) => x + y / 2, times(table.alpha, RD(both)), times(table.gamma, RD(both)));
  return [
    b(ones) - 1,
    b(c) - 1 / 2,
    bt(both) - 1,
    b(combine((x) => x * x, c)) - 1 / 3,
    b(A(c)) - 1 / 6,
    bt(combine((x, y) => x + y, A(c), times(table.alpha, A(c)))) - 1 / 3,
    b(RD(both)) - 1 / 3,
    bt(combine((x, y) => x * x + y * y + x * y, c, ct)) - 1,
    3 * bt(mixed) + bt(combine((share, x, y) => share * (x + 2 * y), d, c, ct)) - 1,
  ].map(Math.abs);
}

describe('the order conditions', () => {
  it.each(Object.entries({ MIS3A, MIS3S, KW3, CF3 }))('hold to order 3 for %s', (_, table) => {
    expect(Math.max(...orderResiduals(table))).toBeLessThan(1e-10);
  });

  it.each(Object.entries({ RK2, RK3 }))('hold to order 2 and no further for %s', (_, table) => {
    expect(Math.max(...orderResiduals(table).slice(0, 3))).toBeLessThan(1e-10);
    expect(Math.max(...orderResiduals(table).slice(3))).toBeGreaterThan(0.01);
  });
});

it.each([
  ['mis3a', 5.9e-7, 7.29e-8],
  ['mis3s', 1.05e-6, 1.31e-7],
  ['mis-kw3', 8.05e-7, 1.01e-7],
  ['mis-cf3', 4.91e-7, 6.32e-8],
  ['mis-rk3', 6.46e-5, 1.61e-5],
  ['mis-rk2', 7.61e-5, 1.87e-5],
])('%s converges on a nonlinear problem', (method, ...errors) => {
  for (const [k, steps] of [80, 160].entries()) {
    const run = runMethod(TWO_TERMS, method, { fastTerms: ['g'], step: 1 / steps, methodOptions: { substeps: 10 } });
    expectWithin(distance(run.final('y'), TWO_TERMS_AT_1), errors[k], 0.02);
  }
});

it('keeps order 3 when both parts depend on time', () => {
  const text = `
    model Forced
      Real y(start = 0, fixed = true);
      Real g = -4*(y - sin(3*time)) + 2*cos(3*time);
    equation
      der(y) = cos(3*time) + y^2 - sin(3*time)^2 + g;
    end Forced;`;
  const error = (step) => Math.abs(runMethod(text, 'mis3a', { fastTerms: ['g'], step }).final('y')[0] - Math.sin(3));
  expectNear(observedOrder(error(1 / 160), error(1 / 320)), 3, 0.15);
});

describe('linear acoustics in a wind', () => {
  const text = `
    model Acoustics
      parameter Integer N = 200;
      parameter Real U = 1/12, dx = 4*Modelica.Constants.pi/N;
      parameter Real x[N] = {(i - 1 - N/2)*dx for i in 1:N};
      Real u[N](start = {if abs(x[i]) <= Modelica.Constants.pi then (1 + cos(x[i]))^2 else 0 for i in 1:N}, each fixed = true);
      Real p[N](each start = 0, each fixed = true);
      Real gu[N], gp[N];
    equation
      for i in 1:N loop
        gu[i] = -(p[i] - p[mod(i - 2, N) + 1])/dx;
        gp[i] = -(u[mod(i, N) + 1] - u[i])/dx;
        der(u[i]) = gu[i] - U*(2*u[mod(i, N) + 1] + 3*u[i] - 6*u[mod(i - 2, N) + 1] + u[mod(i - 3, N) + 1])/(6*dx);
        der(p[i]) = gp[i] - U*(2*p[mod(i, N) + 1] + 3*p[i] - 6*p[mod(i - 2, N) + 1] + p[mod(i - 3, N) + 1])/(6*dx);
      end for;
    end Acoustics;`;
  const fastTerms = ['gu', 'gp'];
  const optionsFor = (substeps) => ({ fastTerms, methodOptions: { velocities: 'u', substeps } });

  /** The step is a convolution, so its responses to two impulses give a 2 x 2 matrix for each Fourier mode. */
  function isStable(model, method, substeps, courant) {
    const cells = 128;
    const step = (courant * 4 * Math.PI) / cells;
    const setUp = setUpMethod(model, method, {
      ...optionsFor(substeps),
      step,
      stop: step,
      initial: model.unknowns.start,
    });
    const names = model.unknowns.names.filter((name) => !name.startsWith('g'));
    const firsts = [names.indexOf('u[1]'), names.indexOf('p[1]')];
    const responses = firsts.map((first) =>
      stepFrom(
        setUp,
        range(2 * cells).map((k) => Number(k === first)),
      ),
    );
    return range(64, 1).every((mode) => {
      const waves = [Math.cos, Math.sin].map((wave) => range(cells).map((j) => wave((Math.PI * mode * j) / 64)));
      const rows = responses.flatMap((response) => {
        const [[a, b], [c, d]] = firsts.map((first) =>
          waves.map((wave) => weightedSum(wave, response.subarray(first))),
        );
        return [
          [a, b, c, d],
          [-b, a, -d, c],
        ];
      });
      return spectralRadius(rows) <= 1 + 1e-6;
    });
  }

  it.each([
    ['mis-rk3', '2,3,6', 3.0, 3.0],
    ['mis3a', '3,4,6', 3.55, 5.95],
    ['mis3s', '2,3,4', 3.1, 4.2],
    ['mis3s', '4,6,8', 5.9, 5.95],
    ['mis-cf3', '3,6,6', 2.3, 2.4],
    ['mis-kw3', '4,5,3', 2.5, 2.35],
  ])('%s with %s micro steps is stable up to the sound Courant numbers %f and %f', (method, substeps, ...limits) => {
    for (const [k, U] of [1 / 6, 1 / 12].entries()) {
      const model = loadModel(text, { fastTerms, set: { N: 128, U } });
      for (const courant of [limits[k] / 2, limits[k] - 0.1])
        expect(isStable(model, method, substeps, courant)).toBe(true);
      expect([0.05, 0.1].every((excess) => isStable(model, method, substeps, limits[k] + excess))).toBe(false);
    }
  });

  it('returns to its start after a round trip, where the step is stable', () => {
    const model = loadModel(text, { fastTerms });
    const run = (method, substeps, courant) =>
      runMethod(model, method, { ...optionsFor(substeps), step: (courant * Math.PI) / 50, stop: 48 * Math.PI });
    const error = ({ table }) => Math.hypot(distance(...table('u')), distance(...table('p'))) / Math.sqrt(200);
    expectWithin(error(run('mis3a', '3,4,6', 2)), 0.0526, 0.05);
    expectWithin(error(run('mis-rk3', '2,3,6', 2)), 0.0532, 0.05);
    expectWithin(error(run('mis3a', '3,4,6', 5)), 0.0404, 0.05);
    expect(peakOf(() => run('mis-rk3', '2,3,6', 5), 'u')).toBeGreaterThan(1e6);
  });
});

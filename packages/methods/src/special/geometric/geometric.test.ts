import { evaluate } from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { splitFast } from '../../splits/terms.ts';
import { distance, expectNear, expectWithin, maxDistance, observedOrder, range } from '../../testing/measures.ts';
import { loadModel, runMethod, setUpMethod } from '../../testing/run-method.ts';
import { CompiledModel } from '../../tools/compiled-model.ts';
import { Ode } from '../../tools/ode.ts';
import { example, refusal } from '../testing/examples.ts';
import { SeparableSystem } from './separable.ts';

describe('Sun, Earth and Moon', () => {
  const NESTED = { fastTerms: ['lunar'], ratio: 30 };
  const system = loadModel(example('SunEarthMoon.mo'), NESTED);
  const driftsOf = (method, options) =>
    [0.16, 0.08, 0.04].map((step) => runMethod(system, method, { step, ...options }).findings.energyDrift);
  const matrix = (values) => `{${range(3).map((body) => `{${values.slice(2 * body, 2 * body + 2)}}`)}}`;

  it.each([
    ['verlet', {}, [1.21e-4, 2.81e-5, 6.87e-6]],
    ['verlet', NESTED, [1.19e-4, 2.8e-5, 6.89e-6]],
    ['five-stage', {}, [2.48e-5, 6.09e-6, 1.52e-6]],
    ['five-stage', NESTED, [2.48e-5, 6.11e-6, 1.52e-6]],
    ['force-gradient', {}, [9.7e-8, 1.06e-8, 7.37e-10]],
    ['force-gradient', NESTED, [2.57e-8, 1.65e-9, 1.03e-10]],
  ])('drift in energy under %s with %j', (method, options, expected) => {
    for (const [k, drift] of driftsOf(method, options).entries()) expectWithin(drift, expected[k], 0.1);
  });

  it('show order 4 when nested, and a fifth of the plain drift or less', () => {
    const nested = driftsOf('force-gradient', NESTED);
    expectNear(observedOrder(nested[0], nested[2]) / 2, 4, 0.2);
    expect(nested[2]).toBeLessThan(driftsOf('force-gradient')[2] / 5);
  });

  it('retrace their path when reversed', () => {
    const options = { ...NESTED, step: 0.04 };
    const there = runMethod(system, 'force-gradient', options);
    const set = { rStart: matrix(there.final('r')), vStart: matrix(there.final('v').map((speed) => -speed)) };
    const back = runMethod(example('SunEarthMoon.mo'), 'force-gradient', { ...options, set });
    expect(distance(back.final('r').slice(4), [0, 1.0191138])).toBeLessThan(1e-10);
  });

  it('have the force gradient of pair potentials, which differences confirm', () => {
    const r = [0.1, 0.2, 0.5, 1, 0.7, 0.9];
    const options = { ...NESTED, step: 0.04, set: { rStart: matrix(r) } };
    const { context } = setUpMethod(example('SunEarthMoon.mo'), 'force-gradient', options);
    const ode = new Ode(new CompiledModel(context));
    const separable = new SeparableSystem(ode);
    const slow = separable.ofMomenta(splitFast(ode, context.fastTerms).slow);
    const at = (expressions, variables) => expressions.slice(6).map((expr) => evaluate(expr, { variables }));
    const a = at(slow, r);
    const gradient = at(separable.gradientOf(slow), [...r, ...a]);

    const moved = (by) =>
      at(
        slow,
        r.map((position, k) => position + by * a[k]),
      );
    for (const k of [2, 3, 4, 5]) {
      const gap = (values) => [0, 1].map((axis) => values[k - (k % 2) + axis] - values[axis]);
      const [separation, relative] = [gap(r), gap(a)];
      const s = Math.hypot(...separation);
      const along = separation[0] * relative[0] + separation[1] * relative[1];
      expectWithin(
        gradient[k],
        -2 * 0.2662 * (relative[k % 2] / s ** 3 - (3 * separation[k % 2] * along) / s ** 5),
        1e-12,
      );
      expectWithin(gradient[k], (moved(1e-6)[k] - moved(-1e-6)[k]) / 1e-6, 1e-7);
    }
  });
});

it.each([
  ['force-gradient', 40, [5.704e-6, 3.499e-7, 2.176e-8, 1.357e-9]],
  ['leapfrog', 30, [2.731e-5, 5.786e-6, 1.384e-6, 3.42e-7]],
  ['leapfrog', 60, [1.103e-5, 1.7e-6, 3.615e-7, 8.647e-8]],
  ['force-gradient', 4, [5.699e-6, 3.495e-7, 2.174e-8, 1.356e-9]],
])('a stiff oscillator has its errors with an inner %s in %i steps', (inner, ratio, errors) => {
  const text = `model Oscillator Real p(start = 0), q(start = 1); Real spring = -25*q;
    equation der(q) = p; der(p) = spring - q^3; end Oscillator;`;
  for (const [k, steps] of [40, 80, 160, 320].entries()) {
    const options = { stop: 2, step: 2 / steps, fastTerms: ['spring'], ratio, methodOptions: { inner } };
    const run = runMethod(text, 'force-gradient', options);
    expectWithin(distance([...run.final('q'), ...run.final('p')], [-0.7476078087, 3.3720720278]), errors[k], 0.03);
  }
});

describe('a pendulum', () => {
  const system = loadModel(`model Pendulum Real p(start = 0), q(start = 1); Real H = p^2/2 - cos(q);
    equation der(q) = p; der(p) = -sin(q); end Pendulum;`);
  const endOf = (method, methodOptions, step, stop) =>
    runMethod(system, method, { stop, step, methodOptions }).final('*').slice(0, 2);

  it.each([
    [2, 3.1e-3],
    [4, 3.33e-5],
  ])('has its error under verlet of order %i', (order, expected) => {
    const errorWith = (step) => maxDistance(endOf('verlet', { order }, step, 10), [-0.0420333775, -0.9989498146]);
    expectWithin(errorWith(0.1), expected, 0.01);
    expectNear(observedOrder(errorWith(0.1), errorWith(0.05)), order, 0.05);
  });

  it.each([
    ['verlet', { order: 6 }, 6],
    ['verlet', { order: 8 }, 8],
    ['implicit-midpoint', {}, 2],
    ['implicit-midpoint', { stages: 2 }, 4],
    ['implicit-midpoint', { stages: 3 }, 6],
  ])('converges under %s with %j at order %i', (method, methodOptions, order) => {
    const exact = endOf('implicit-midpoint', { stages: 3 }, 0.02, 2);
    const errorWith = (step) => maxDistance(endOf(method, methodOptions, step, 2), exact);
    expectNear(observedOrder(errorWith(1 / 8), errorWith(1 / 16)), order, 0.15);
  });

  it('keeps its energy error bounded over 10000 steps and many windows, at one force a step', () => {
    const run = runMethod(system, 'verlet', { stop: 1000, step: 0.1, windows: 10 });
    expectWithin(run.findings.energyError, 1.061e-3, 0.001);
    expect(run.evaluations).toBe(2 * 10000 + 10);
  });
});

it('keeps order 4 with masses, a driving force, and a fast momentum', () => {
  const text = `model Driven Real p(start = 3), q(start = 0), x(start = 1), v(start = 0);
    equation der(q) = p/3; der(p) = -7*q + 4*sin(time); der(x) = v; der(v) = -100*x; end Driven;`;
  const errorWith = (step) => {
    const options = { step, fast: ['v'], ratio: 20, methodOptions: { inner: 'force-gradient' } };
    const run = runMethod(text, 'force-gradient', options);
    expectNear(run.final('x')[0], Math.cos(10), 1e-7);
    return Math.abs(run.final('q')[0] - Math.sin(1));
  };
  expectNear(observedOrder(errorWith(0.1), errorWith(0.05)), 4, 0.1);
});

it('keeps the quadratic invariants of a rigid body under implicit-midpoint', () => {
  const run = runMethod(example('RigidBody.mo'), 'implicit-midpoint', { step: 0.5, rtol: 1e-6, atol: 1e-6 });
  expect(run.findings.energyDrift).toBeLessThan(1e-12);
  expect(run.final('distortion')[0]).toBeLessThan(1e-12);
});

it.each([
  ['verlet', 'der(q) = p; der(p) = -q - p;', {}, 'unsuitable-method', /der\(p\) depends on p/],
  ['force-gradient', 'der(q) = tanh(p); der(p) = -q^3;', {}, 'unsuitable-method', /constant masses/],
  ['verlet', 'der(q) = p; der(p) = -q;', { ratio: 4 }, 'invalid-option', /no fast forces/],
  ['verlet', 'der(q) = p; der(p) = -q;', { fast: ['q'] }, 'invalid-option', /No force is fast/],
])('%s refuses %s with %j', (method, equations, options, code, message) => {
  const text = `model M Real q(start = 1), p; equation ${equations} end M;`;
  expect(() => runMethod(text, method, { step: 0.1, ...options })).toThrow(refusal(code, message));
});

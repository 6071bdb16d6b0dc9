// The theory of Alì, Bartel, Günther, Romano and Schöps (2015), on the product's own shards and integrators.
import { describe, expect, test } from 'vitest';
import { mixWaveforms } from '../relaxation/acceleration/mix-waveforms.ts';
import { mayExtrapolate } from '../relaxation/exchange/first-guess.ts';
import {
  errorAfter,
  fieldAndCircuit,
  inOrder,
  joinedMasses,
  model,
  threeInALoop,
} from '../testing/coupled-problems.ts';
import { largestError, simulateToTable } from '../testing/simulate.ts';

const inOneWindow =
  (system, partition, window, options = {}) =>
  (sweeps) =>
    errorAfter(system, partition, { window, steps: 20, sweeps, ...options });
const rate = (errorOf, first, last) => (errorOf(last) / errorOf(first)) ** (1 / (last - first));
const overARun = (system, partition, options) => (window) =>
  errorAfter(system, partition, { window, stop: 1, steps: 10, ...options });
const order = (errorOf, window) => Math.log2(errorOf(window) / errorOf(window / 2));
const expectNear = (value, expected, margin) => expect(Math.abs(value - expected), `${value}`).toBeLessThan(margin);

describe('in one window', () => {
  test('ten sweeps in the good order leave next to nothing', () => {
    expect(inOneWindow(threeInALoop, inOrder('123'), 0.01)(10)).toBeLessThan(1e-10);
  });

  test.each([0.01, 0.001])('of length %d, the bad order multiplies the error by its radius', (window) => {
    expectNear(rate(inOneWindow(threeInALoop, inOrder('321'), window), 10, 30), 1.5, 0.03);
  });

  test.each([
    ['heavy', 0.5, 0.01],
    ['light', 2, 0.02],
  ])('joined masses with the %s one first contract by the ratio of their masses', (first, ratio, margin) => {
    const { system, partition } = joinedMasses(first);
    expectNear(rate(inOneWindow(system, partition, 0.1), 5, 15), ratio, margin);
  });

  test('relaxing the force by a third cancels the loop', () => {
    const { system, partition } = joinedMasses('light');
    const steer = (name, input, output) => (name === 'force' ? mixWaveforms([input, output], [2 / 3, 1 / 3]) : output);
    expect(inOneWindow(system, partition, 0.1, { steer })(4)).toBeLessThan(1e-11);
  });
});

describe('extrapolation along a line, across a loop of radius 0.5', () => {
  const { system, partition } = joinedMasses('heavy');

  test('is unstable after one sweep, and is not used then', async () => {
    expect(overARun(system, partition, { sweeps: 1, extrapolates: true })(0.01)).toBeGreaterThan(1e3);
    expect(mayExtrapolate({ length: 0.01, contraction: 0.5, slopes: [] }, 0.01)).toBe(false);
    const options = { method: 'gauss-seidel', partition, window: 0.01, maxSweeps: 1 };
    await expect(simulateToTable(system, options)).rejects.toMatchObject({ code: 'not-converged' });
  });

  test('is of order 2 after two, unless the window grows', () => {
    expectNear(order(overARun(system, partition, { sweeps: 2, extrapolates: true }), 0.02), 2, 0.1);
    const trend = { length: 0.01, contraction: 0.25, slopes: [] };
    expect([0.01, 0.02].map((length) => mayExtrapolate(trend, length))).toEqual([true, false]);
  });

  test('brings the first sweep of a window much nearer', async () => {
    const firstChanges = [];
    const onEvent = ({ type, sweep, change }) => type === 'sweep' && sweep === 1 && firstChanges.push(change);
    const options = { method: 'gauss-seidel', partition, window: 0.01, start: 0, stop: 1 };
    const table = await simulateToTable(system, options, { onEvent });
    // A constant guess at a force of slope sin(t) is off by sin(t) H, and a line by only cos(t) H².
    const tolerance = 2e-7;
    expect(firstChanges.at(-1) * tolerance).toBeLessThan(0.1 * Math.sin(1) * 0.01);
    expect(largestError(table, 'x2', Math.cos)).toBeLessThan(1e-6);
  });
});

describe('the order in the window length after 1, 2 and 3 sweeps', () => {
  const oscillator = model('Real u(start = 1), v(start = 0);', 'der(u) = v; der(v) = -u;');
  const masses = joinedMasses('heavy');
  const field = ['flux', 'i'];

  test.each([
    ['an oscillator', 'jacobi', [1, 2, 3], oscillator, [['u'], ['v']], 0.05],
    ['an oscillator', 'gauss-seidel', [1, 3, 5], oscillator, [['u'], ['v']], 0.05],
    ['a field before its circuit', 'gauss-seidel', [1, 2, 3], fieldAndCircuit, [field, ['v']], 0.02],
    ['a circuit before its field', 'gauss-seidel', [1, 2, 3], fieldAndCircuit, [['v'], field], 0.02],
    ['a field and a circuit', 'jacobi', [1, 1, 2], fieldAndCircuit, [field, ['v']], 0.02],
    ['joined masses', 'gauss-seidel', [1, 1, 1], masses.system, masses.partition, 0.02],
  ])('of %s under %s is %j', (_, method, orders, system, partition, window) => {
    for (const [k, expected] of orders.entries()) {
      expectNear(order(overARun(system, partition, { method, sweeps: k + 1 }), window), expected, 0.1);
    }
  });
});

test('each subsystem of a partition takes its own method, step and tolerance', async () => {
  const system = model('Real x[4](each start = 1);', 'der(x) = -x;');
  const partition = [
    { names: ['x[1]'], method: 'implicit-euler', step: 0.1 },
    { names: ['x[2]'], method: 'trapezoid', step: 0.25 },
    { names: ['x[3]'], method: 'bdf', rtol: 1e-10, atol: 1e-10 },
    { names: ['x[4]'], method: 'bdf' },
  ];
  const table = await simulateToTable(system, { partition, rtol: 1e-3, window: 0.5 });
  expect(table.column('x[1]').at(-1)).toBeCloseTo(1.1 ** -10, 12);
  expect(table.column('x[2]').at(-1)).toBeCloseTo((0.875 / 1.125) ** 4, 12);
  expect(largestError(table, 'x[3]', (time) => Math.exp(-time))).toBeLessThan(1e-9);
  expect(largestError(table, 'x[4]', (time) => Math.exp(-time))).toBeGreaterThan(1e-6);
});

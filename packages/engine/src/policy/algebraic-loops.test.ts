import { EigenvalueDecomposition, inverse, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { prepare } from '../index.ts';
import { fieldAndCircuit, inOrder, joinedMasses, model, threeInALoop } from '../testing/coupled-problems.ts';
import { largestError, simulateToTable } from '../testing/simulate.ts';

const PLAIN = { method: 'gauss-seidel', acceleration: 'none' };
const planOf = async (system, options) => (await prepare(system, options)).describe();
const radiusOf = async (system, options) =>
  (await planOf(system, { ...PLAIN, ...options })).algebraicCoupling.spectralRadius;
const kindsOf = ({ decisions }) => decisions.map(({ kind }) => kind);
const orderOf = ({ subsystems }) => subsystems.map(({ names }) => names[0][2]).join('');

describe('the spectral radius', () => {
  test.each([
    ['123', 'gauss-seidel', 0.25],
    ['231', 'gauss-seidel', 0.25],
    ['321', 'gauss-seidel', 1.5],
    ['132', 'gauss-seidel', 1.5],
    ['123', 'jacobi', 1.9167],
  ])('of three subsystems in the order %s under %s is %d', async (order, method, radius) => {
    expect(await radiusOf(threeInALoop, { method, partition: inOrder(order) })).toBeCloseTo(radius, 4);
  });

  test.each([
    ['heavy', 'gauss-seidel', 0.5],
    ['light', 'gauss-seidel', 2],
    ['heavy', 'jacobi', Math.SQRT1_2],
  ])('of joined masses with the %s one first under %s is %d', async (first, method, radius) => {
    const { system, partition } = joinedMasses(first);
    expect(await radiusOf(system, { method, partition })).toBeCloseTo(radius, 5);
  });

  test('is 0 for algebraic coupling one way, however strong, and that is swept against its direction', async () => {
    const options = { ...PLAIN, partition: [['v'], ['flux', 'i']] };
    expect(await radiusOf(fieldAndCircuit, options)).toBe(0);
    const exactFlux = (time) => (6 * Math.sin(time) - Math.cos(time) + Math.exp(-6 * time)) / 37;
    expect(largestError(await simulateToTable(fieldAndCircuit, options), 'flux', exactFlux)).toBeLessThan(1e-6);
  });

  test('counts a loop through rates', async () => {
    const system = model('Real u(start = 1), v(start = 0);', 'der(u) + 0.9*der(v) = -u; der(v) - 0.8*der(u) = -v;');
    expect(await radiusOf(system, { partition: [['u'], ['v']] })).toBeCloseTo(0.72, 5);
  });

  test.each([5, 9, 40])('of a ring of %d is that of a full eigenvalue solve, in the best order too', async (size) => {
    const names = Array.from({ length: size }, (_, i) => `z${i}`);
    const jacobian = Matrix.eye(size);
    for (let i = 0; i < size; i++) {
      jacobian.set(i, (i + 1) % size, 0.8 * Math.sin(1 + 5 * i));
      jacobian.set(i, (i + 3) % size, 0.7 * Math.cos(2 + 3 * i));
    }
    const rowOf = (i) => [0, 1, 3].map((k) => `(${jacobian.get(i, (i + k) % size)})*z${(i + k) % size}`).join(' + ');
    const system = model(`Real ${names};`, names.map((_, i) => `0 = ${rowOf(i)} - time;`).join(''), names);
    const truth = (order) => {
      const sorted = jacobian.selection(order, order);
      const fresh = new Matrix(sorted.to2DArray().map((row, i) => row.map((entry, j) => (j <= i ? entry : 0))));
      const eigen = new EigenvalueDecomposition(inverse(fresh).mmul(Matrix.sub(sorted, fresh)));
      return Math.max(...eigen.realEigenvalues.map((real, k) => Math.hypot(real, eigen.imaginaryEigenvalues[k])));
    };
    const [loop] = (await planOf(system, { ...PLAIN, partition: names.map((name) => [name]) })).algebraicCoupling.loops;
    expect(loop.spectralRadius).toBeCloseTo(truth([...names.keys()]), 3);
    expect(loop.bestRadius).toBeCloseTo(truth(loop.bestOrder), 3);
    expect(loop.bestRadius).toBeLessThan(loop.spectralRadius);
  });
});

describe('a loop in an order that diverges', () => {
  const partition = inOrder('321');

  test('is left as it is if method and partition are forced, and the plan shows a better order', async () => {
    const plan = await planOf(threeInALoop, { ...PLAIN, partition });
    expect(orderOf(plan)).toBe('321');
    expect(plan.subsystems.map(({ index }) => index)).toEqual([1, 1, 1]);
    expect(plan.algebraicCoupling.loops).toMatchObject([{ bestOrder: [0, 2, 1], bestRadius: expect.closeTo(0.25, 4) }]);
    expect(plan.warnings).toEqual([expect.stringContaining('diverge')]);
  });

  test.each([{}, { window: 0.01 }, { window: 0.001 }, { shards: 1 }, { method: 'jacobi' }])(
    'fails and is named, with no shorter window tried, under %j',
    async (options) => {
      const events = [];
      const onEvent = (event) => events.push(event.type);
      await expect(
        simulateToTable(threeInALoop, { ...PLAIN, partition, ...options }, { onEvent }),
      ).rejects.toMatchObject({
        code: 'algebraic-loop',
        message: expect.stringContaining('algebraic loop through z[3], z[2], z[1]'),
      });
      expect(events).not.toContain('decision');
    },
  );

  test('is reordered by auto, and each subsystem keeps its own settings', async () => {
    const own = partition.with(1, { names: partition[1], method: 'radau5' });
    const table = await simulateToTable(threeInALoop, { partition: own });
    expect(kindsOf(table.report)).toContain('reorder');
    expect('12312').toContain(orderOf(table.plan()));
    expect(table.plan().subsystems.find(({ names }) => names[0] === 'y[2]').integrator).toBe('radau5');
    expect(largestError(table, 'z[3]', Math.cos)).toBeLessThan(1e-6);
  });

  test('converges in its good order without acceleration', async () => {
    const table = await simulateToTable(threeInALoop, { ...PLAIN, partition: inOrder('123'), stop: 3 });
    expect(largestError(table, 'z[3]', Math.cos)).toBeLessThan(1e-6);
    expect(kindsOf(table.report)).toEqual(['partition']);
  });
});

test('auto merges a loop that no order tames, and nothing else', async () => {
  const system = model(
    'Real a, b, x(start = 0, fixed = true);',
    '0 = a + 3*b - 4*cos(time); 0 = b - a + x - sin(time); der(x) = b;',
    ['a', 'b'],
  );
  const table = await simulateToTable(system, { partition: [['a'], ['b'], ['x']] });
  expect(table.report.decisions).toContainEqual({ kind: 'merge', reason: expect.stringContaining('radius of 3') });
  expect(table.report.subsystems).toBe(2);
  expect(largestError(table, 'x', Math.sin)).toBeLessThan(1e-5);
});

test('a cut that leaves a subsystem singular is warned of if forced, and merged if not', async () => {
  const system = model('Real a, b, k = max(time - 0.5, 0);', '0 = k*a + b - 1; 0 = a - b*time - time;', ['a', 'b']);
  const partition = [['a'], ['b']];
  expect((await planOf(system, { ...PLAIN, partition })).warnings).toEqual([expect.stringContaining('singular')]);
  const table = await simulateToTable(system, { partition });
  expect(largestError(table, 'a', (time) => (2 * time) / (1 + time * Math.max(time - 0.5, 0)))).toBeLessThan(1e-5);
});

test('a loop whose gain grows past 1 during the run is named then, or accelerated from then on', async () => {
  const system = model(
    'Real a, b, x(start = 0, fixed = true);',
    '0 = a + (if time > 0.5 then 4 else 0.1)*(b - cos(time)) - cos(time); 0 = b - a + x - sin(time); der(x) = b;',
    ['a', 'b'],
  );
  const options = { ...PLAIN, partition: [['a'], ['b', 'x']], window: 0.125, maxSweeps: 20 };
  await expect(simulateToTable(system, options)).rejects.toMatchObject({ code: 'algebraic-loop' });
  const table = await simulateToTable(system, { ...options, acceleration: 'auto' });
  expect(table.report.decisions.at(-1)).toMatchObject({ kind: 'accelerate', time: expect.any(Number) });
  expect(largestError(table, 'a', Math.cos)).toBeLessThan(1e-6);
});

import { describe, expect, test } from 'vitest';
import { model } from '../testing/coupled-problems.ts';
import { bitsOf, example, unrulyExecutor } from '../testing/parallel.ts';
import { largestError, simulateToTable } from '../testing/simulate.ts';

const NEWTON = { method: 'relaxation-newton' };

describe('relaxation-newton', () => {
  const decay = model('Real x(start = 1);', 'der(x) = -x^2;');

  test('takes one Newton step a sweep, and converges quadratically on one subsystem', async () => {
    const changes = [];
    const onEvent = ({ type, change }) => type === 'sweep' && changes.push(change);
    const table = await simulateToTable(decay, { ...NEWTON, window: 1, rtol: 1e-9 }, { onEvent });
    expect(largestError(table, 'x', (time) => 1 / (1 + time))).toBeLessThan(1e-9);
    // About x = 1 the equation is x' = 1 - 2x. Changes count in tolerances, which are a tenth of the run's.
    const firstIterate = (1 + Math.exp(-2)) / 2;
    expect(changes[0] * 1e-10).toBeCloseTo((1 - firstIterate) / (1 + firstIterate), 3);
    const [, second, third, fourth] = changes.map((change) => change * 1e-10);
    expect(third).toBeLessThan(second ** 2);
    expect(fourth).toBeLessThan(third ** 2);
  });

  test('solves a linear chain in one sweep a window', async () => {
    const system = model('Real x(start = 1), y(start = 0);', 'der(x) = -x; der(y) = x - y;');
    const table = await simulateToTable(system, { ...NEWTON, partition: 'scalar' });
    expect(largestError(table, 'y', (time) => time * Math.exp(-time))).toBeLessThan(1e-6);
    expect(table.report.sweeps).toBe(table.report.windows);
  });

  test('solves a coupled DAE whose mass depends on the state', async () => {
    const system = model(
      'Real u(start = 0, fixed = true), v(start = 1, fixed = true), z(start = 1);',
      `(1 + u^2)*der(u) = (1 + sin(time)^2)*z; der(v) = -u*(u^2 + v^2); 0 = z^3 + z - v^3 - v;`,
    );
    const table = await simulateToTable(system, { ...NEWTON, partition: [['u'], ['v', 'z']], stop: 5 });
    expect(largestError(table, 'u', Math.sin)).toBeLessThan(1e-5);
    expect(largestError(table, 'z', Math.cos)).toBeLessThan(1e-5);
  });

  test('locates an event', async () => {
    const system = model('Real x(start = 1);', 'der(x) = if x > 0.5 then -x^2 else -2*x^2;');
    const table = await simulateToTable(system, { ...NEWTON, stop: 2 });
    expect(largestError(table, 'x', (time) => (time < 1 ? 1 / (1 + time) : 1 / (2 * time)))).toBeLessThan(1e-5);
  });

  test('follows a chain of inverters as the direct solver does, with the same bits on any workers', async () => {
    const system = example('InverterChain', { N: 12 });
    const options = { ...NEWTON, stop: 20, shards: 3 };
    const table = await simulateToTable(system, options);
    const truth = await simulateToTable(system, { method: 'direct', stop: 20, rtol: 1e-10 });
    expect(largestError(table, 'w[12]', truth.column('w[12]'))).toBeLessThan(1e-3);
    expect(bitsOf(await simulateToTable(system, options, { executor: unrulyExecutor(2) }))).toEqual(bitsOf(table));
  });
});

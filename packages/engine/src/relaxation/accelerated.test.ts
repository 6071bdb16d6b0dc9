import { describe, expect, test } from 'vitest';
import { prepare } from '../index.ts';
import { inOrder, joinedMasses, model, threeInALoop } from '../testing/coupled-problems.ts';
import { algebraicLoop, bitsOf, runWithCheckpoints, unrulyExecutor } from '../testing/parallel.ts';
import { largestError, simulateToTable } from '../testing/simulate.ts';
import { MIXERS } from './acceleration/accelerators.ts';

const FORCED = { method: 'gauss-seidel', partition: 'scalar' };
const ACCELERATORS = ['aitken', 'iqn-ils'];

async function distanceFromDirect(system, options) {
  const table = await simulateToTable(system, options);
  const truth = await simulateToTable(system, { method: 'direct', rtol: 1e-11 });
  return Math.max(...table.signalNames.map((name) => largestError(table, name, truth.column(name))));
}

describe('on a linear map', () => {
  function iterate(accelerator, map, start, count) {
    const mixer = MIXERS[accelerator]();
    const outputs = [];
    let input = start;
    while (outputs.length < count) {
      const output = map(input);
      outputs.push(output);
      const weights = mixer(Float64Array.from(output, (value, i) => value - input[i]));
      input = start.map((_, i) => weights.reduce((sum, weight, k) => sum + weight * outputs[k][i], 0));
    }
    return input;
  }

  test.each([2, 10])('aitken has the fixed point of one number after %d steps', (count) => {
    expect(iterate('aitken', ([x]) => [8 - 3 * x], [0], count)[0]).toBeCloseTo(2, 12);
  });

  test.each([3, 10])('iqn-ils has that of two after %d steps, though later columns are dependent', (count) => {
    const [x, y] = iterate('iqn-ils', ([x, y]) => [2.5 * x - 2.25 * y + 0.75, x], [0, 0], count);
    expect([x, y]).toEqual([expect.closeTo(1, 12), expect.closeTo(1, 12)]);
  });
});

test.each([
  { acceleration: 'iqn-ils' },
  { acceleration: 'auto', rtol: 1e-9 },
  { acceleration: 'iqn-ils', method: 'jacobi', rtol: 1e-4 },
])('a forced order that diverges is right under %j', async (options) => {
  const table = await simulateToTable(threeInALoop, { ...FORCED, partition: inOrder('321'), ...options });
  expect(table.plan().subsystems.map(({ names }) => names)).toEqual(inOrder('321'));
  expect(table.report.decisions.map(({ kind }) => kind)).toEqual(['partition', 'accelerate']);
  expect(largestError(table, 'y[1]', Math.sin)).toBeLessThan(options.rtol ?? 1e-6);
  expect(largestError(table, 'z[3]', Math.cos)).toBeLessThan(options.rtol ?? 1e-6);
});

test('aitken cannot tame a complex pair that has left the unit circle to the right, and says so', async () => {
  const options = { ...FORCED, partition: inOrder('321'), acceleration: 'aitken', window: 0.1, maxSweeps: 30 };
  await expect(simulateToTable(threeInALoop, options)).rejects.toMatchObject({
    code: 'algebraic-loop',
    message: expect.stringContaining('aitken does not overcome'),
  });
});

describe.each(ACCELERATORS)('%s', (acceleration) => {
  test('joins a light mass to a heavy one', async () => {
    const { system, partition } = joinedMasses('light');
    const table = await simulateToTable(system, { ...FORCED, partition, acceleration });
    expect(largestError(table, 'x2', Math.cos)).toBeLessThan(1e-6);
  });

  test('needs far fewer sweeps on a slow loop', async () => {
    const { system, partition } = algebraicLoop(-0.8);
    const run = (kind) => simulateToTable(system, { ...FORCED, partition, window: 0.1, acceleration: kind });
    const table = await run(acceleration);
    expect(largestError(table, 'z[2]', Math.cos)).toBeLessThan(1e-6);
    expect(table.report.sweeps).toBeLessThan((await run('none')).report.sweeps / 4);
  });

  test.each([0, 3])('leaves signals that stay at %d exactly as they are', async (level) => {
    const system = model('Real a, b;', `0 = a + 2*b - 3*${level}; 0 = b - a;`, ['a', 'b']);
    const table = await simulateToTable(system, { ...FORCED, acceleration });
    expect(new Set([...table.column('a'), ...table.column('b')].map(Math.abs))).toEqual(new Set([level]));
  });

  test('weighs signals of very different sizes alike, beside one that is zero', async () => {
    const system = model(
      'Real big(start = 1e9, nominal = 1e9), small(start = 0, nominal = 1e-9), zero(start = 0);',
      'der(big) = 1e18*small; der(small) = -1e-18*big + zero; der(zero) = zero*big/1e9;',
    );
    const table = await simulateToTable(system, { ...FORCED, method: 'jacobi', acceleration });
    expect(largestError(table, 'small', (time) => -1e-9 * Math.sin(time))).toBeLessThan(1e-15);
    expect(largestError(table, 'zero', () => 0)).toBe(0);
  });

  test('does not take the tiny residual of two unknowns that hold each other fast for convergence', async () => {
    const tight = model('Real x(start = 1), y(start = 1);', 'der(x) = 1e9*(y - x) - x; der(y) = 1e9*(x - y) - y;');
    const table = await simulateToTable(tight, { partition: 'scalar', rtol: 1e-4, maxSweeps: 25, acceleration });
    expect(largestError(table, 'x', (time) => Math.exp(-time))).toBeLessThan(1e-3);
  });
});

test.each(['3*sin(5*time)', 'if time > 0.4 then 1 else 0', 'noEvent(abs(time - 0.43))'])(
  'a nonlinear loop of gain -2 follows the forcing %s',
  async (forcing) => {
    const system = model(
      'Real y[2](each start = 0, each fixed = true), z[2];',
      `der(y) = z - y; 0 = z[1] + 0.1*z[1]^3 + 2*z[2] + y[1] - (${forcing}); 0 = z[2] + 0.1*z[2]^3 - z[1] + y[2];`,
    );
    expect(await distanceFromDirect(system, { ...FORCED, partition: inOrder('12') })).toBeLessThan(1e-6);
  },
);

test.each([
  [0.4, 'none'],
  [2, 'aitken'],
])('a state event makes a loop of gain -%d jump, under the acceleration %s', async (gain, acceleration) => {
  const system = model(
    'Real y[2](each start = 0, each fixed = true), z[2];',
    `der(y) = z - y; 0 = z[1] + ${gain}*z[2] + y[1] - (if y[2] > 0.05 then 2 else 1); 0 = z[2] - z[1] + y[2];`,
  );
  expect(await distanceFromDirect(system, { ...FORCED, partition: inOrder('12'), acceleration })).toBeLessThan(1e-6);
});

test('the fallback accelerates forced sweeps that run out, unless it may not', async () => {
  const system = model('Real u(start = 1), v(start = 0);', 'der(u) = 100*(v - u) - u; der(v) = 100*(u - v);');
  const options = { ...FORCED, window: 0.5, maxSweeps: 38 };
  await expect(simulateToTable(system, { ...options, acceleration: 'none' })).rejects.toMatchObject({
    code: 'not-converged',
  });
  expect(await distanceFromDirect(system, options)).toBeLessThan(1e-6);
});

test('accelerated sweeps give the same bits wherever their tasks run, and after a restart', async () => {
  const options = { method: 'jacobi', partition: inOrder('321'), acceleration: 'iqn-ils', stop: 0.2, rtol: 1e-4 };
  const { table, resumeAfter } = await runWithCheckpoints(threeInALoop, options);
  expect(bitsOf(await simulateToTable(threeInALoop, options, { executor: unrulyExecutor(1) }))).toEqual(bitsOf(table));
  const { resumed, expected } = await resumeAfter(3);
  expect(bitsOf(resumed)).toEqual(expected);
});

test.each([
  [{ method: 'direct', partition: 'auto' }, 'solved whole'],
  [{ method: 'parareal', partition: 'auto', methodOptions: { fine: 'direct' } }, 'solved whole'],
  [{ method: 'pipelined' }, 'cannot be accelerated'],
  [{ method: 'relaxation-newton' }, 'cannot be accelerated'],
  [{ shards: 1 }, 'only one'],
  [{ partition: [['u', 'v'], ['w']] }, 'nothing to iterate'],
])('acceleration is refused under %j', async (options, reason) => {
  const system = model('Real u(start = 1), v, w;', 'der(u) = v; der(v) = -u; der(w) = u;');
  await expect(prepare(system, { ...FORCED, acceleration: 'aitken', ...options })).rejects.toMatchObject({
    code: 'invalid-option',
    message: expect.stringContaining(reason),
  });
});

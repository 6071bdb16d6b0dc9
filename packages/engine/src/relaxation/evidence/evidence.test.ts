import { expect, test } from 'vitest';
import { hunt } from '../../testing/coupled-systems.ts';
import { bitsOf, unrulyExecutor } from '../../testing/parallel.ts';
import { largestError, modelica, simulateToTable } from '../../testing/simulate.ts';

/** Two cells at 300 K, of which one is heated while a contact joins them. So each gains half of the heat. */
const contact = (isClosed, heating, conductance = 1e9) =>
  modelica(`model Contact Real s(start = 0, fixed = true), T[40](each start = 300, each fixed = true);
    Real k = ${conductance}*(${isClosed});
  equation der(s) = 1;
    for i in 1:40 loop der(T[i]) = 1e-9*(T[max(i - 1, 1)] - 2*T[i] + T[min(i + 1, 40)])
      + (if i == 20 then k*(T[21] - T[20]) + (${heating}) elseif i == 21 then k*(T[20] - T[21]) else 0); end for;
  end Contact;`);
const RUN = { stop: 4, interval: 0.1, signals: ['T[21]'] };

test.each([
  ['by a ramp', 'max(s - 1, 0)', 'if time > 2 then 1 else 0', 301],
  ['by an event', 'if s > 1 then 1 else 0', 'if time > 2 then 1 else 0', 301],
  ['for a moment', 'if s > 2 and s < 2.2 then 1 else 0', 'if time > 2.05 and time < 2.15 then 10 else 0', 300.5],
])('auto gives up the cut through a contact that closes %s', async (_, isClosed, heating, expected) => {
  const { column, report, plan } = await simulateToTable(contact(isClosed, heating), RUN);
  expect(column('T[21]').at(-1)).toBeCloseTo(expected, 2);
  // It solves directly instead if the failed windows have cost too much.
  expect(report.subsystems).toBeLessThan(plan().subsystems.length);
});

test('the evidence travels, and gives the same bits on any worker', async () => {
  const system = contact('if s > 1 then 1 else 0', 'if time > 2 then 1 else 0');
  const options = { ...RUN, method: 'pipelined', shards: 3 };
  const here = await simulateToTable(system, options);
  expect(here.column('T[21]').at(-1)).toBeCloseTo(301, 2);
  expect(bitsOf(await simulateToTable(system, options, { executor: unrulyExecutor(3) }))).toEqual(bitsOf(here));
});

const pair = (equations) =>
  modelica(`model Pair Real a(start = 1, fixed = true), b(start = 1, fixed = true); equation ${equations} end Pair;`);
const byValues = (gain) => pair(`der(a) = ${gain}*(b - a); der(b) = ${gain}*(a - b) - b;`);
const byRates = (gain) => pair(`der(a) + ${gain}*(der(a) - der(b)) = -a; der(b) + ${gain}*(der(b) - der(a)) = 0;`);
const FORCED = { method: 'gauss-seidel', partition: 'scalar', stop: 2 };

test.each([
  ['values', byValues(1e11), { window: 0.1 }],
  ['rates', byRates(1e9), { method: 'jacobi', acceleration: 'none' }],
  ['rates, accelerated', byRates(1e12), {}],
])('a forced cut through a stiff coupling of %s fails, and names its ends', async (_, system, options) => {
  await expect(simulateToTable(system, { ...FORCED, ...options })).rejects.toThrow(/\b(a and b|b and a|b, a|a, b)\b/);
});

test('a stiff follower that is hardly fed back is no reason to merge', async () => {
  const table = await simulateToTable(pair('der(a) = -a + 1e-3*(b - a); der(b) = 1e9*(a - b);'), FORCED);
  expect(largestError(table, 'b', (time) => Math.exp(-time))).toBeLessThan(2e-5);
  expect(table.report.windows).toBeLessThan(40);
});

test('a forced cut that would need millions of windows fails', async () => {
  const run = simulateToTable(byValues(2e8), { ...FORCED, acceleration: 'none' });
  await expect(run).rejects.toMatchObject({ code: 'not-converged' });
});

test.each([0, 50, 100, 150])(
  'the 50 systems from seed %i on are within 20 tolerances, or refused',
  async (first) => {
    let solved = 0;
    for (let seed = first; seed < first + 50; seed++) {
      const { outcome, error } = await hunt(seed);
      expect(error, `seed ${seed}`).toBeLessThanOrEqual(20);
      if (outcome === 'solved') solved++;
    }
    // About half are forced cuts through gains at which no sweep can converge.
    expect(solved).toBeGreaterThan(15);
  },
  120_000,
);

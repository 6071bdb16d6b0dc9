import { describe, expect, test } from 'vitest';
import { largestError, modelica, simulateToTable } from '../testing/simulate.ts';

const model = (variables, equations) => modelica(`model M ${variables} equation ${equations} end M;`);
const decay = model('Real x(start = 1);', 'der(x) = -x;');
const verified = { stop: 2, interval: 0.1, verify: true };

describe('a verification', () => {
  test.each(['direct', 'radau5'])('finds the true error of %s, by another integrator', async (method) => {
    const table = await simulateToTable(decay, { ...verified, method, rtol: 1e-3, strict: true });
    const { maxError, integrator, passed } = table.report.verification;
    expect(Math.abs(maxError - largestError(table, 'x', (t) => Math.exp(-t)))).toBeLessThan(2e-5);
    expect([maxError > 0, integrator === method, passed, table.report.warnings]).toEqual([true, false, true, []]);
  });

  test('warns of steps that are too long, and fails if strict', async () => {
    const options = { ...verified, method: 'implicit-euler', step: 0.1 };
    const { verification, warnings } = (await simulateToTable(decay, options)).report;
    // At time 1 the error is 1.1^-10 - 1/e, and the tolerance 2e-6.
    expect(verification.tolerances / ((1.1 ** -10 - Math.exp(-1)) / 2e-6)).toBeCloseTo(1, 2);
    expect(warnings).toEqual([expect.stringMatching(/verification failed: x differs/)]);
    await expect(simulateToTable(decay, { ...options, strict: true })).rejects.toMatchObject({
      code: 'verification-failed',
      kind: 'numerics',
    });
  });

  test('allows for an edge that has moved by a little', async () => {
    // The trapezoidal rule reaches the threshold just before the row at time 1, and the true solution just after.
    const edge = model('Real x(start = 1), y;', `der(x) = -x; y = if x < ${Math.exp(-1.00001)} then 1 else 0;`);
    const options = { ...verified, method: 'trapezoid', step: 0.02, rtol: 1e-4, signals: ['y'] };
    const { maxError, passed } = (await simulateToTable(edge, options)).report.verification;
    expect([maxError > 0.1, passed]).toEqual([true, true]);
  });
});

test.each([
  [{ method: 'direct', partition: 'scalar', maxSweeps: 3, shards: 2 }, ['--partition', '--max-sweeps', '--shards']],
  [{ method: 'direct', partition: 'auto', shards: 1 }, []],
  [{ method: 'trapezoid', step: 0.01, rtol: 1e-9 }, ['--rtol']],
  [{ method: 'parareal', ratio: 2, fast: ['x'] }, ['--ratio', '--fast']],
])('%j is warned of %j', async (options, flags) => {
  const { warnings } = (await simulateToTable(decay, { stop: 1, ...options })).report;
  expect(warnings.map((warning) => warning.split(' ')[0])).toEqual(flags);
});

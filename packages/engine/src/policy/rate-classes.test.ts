import { expect, test } from 'vitest';
import { bitsOf, example, runWithCheckpoints } from '../testing/parallel.ts';
import { largestError, simulateToTable } from '../testing/simulate.ts';

const cells = example('Cells', { N: 1000 });
const signals = ['v[1]', 'v[49]', 'v[50]', 'v[525]'];
const options = { rtol: 1e-5, atol: 1e-5, signals };

test('cells that never rest are joined by rate, for a third of the evaluations and the same accuracy', async () => {
  const truth = await simulateToTable(cells, { ...options, method: 'direct', rtol: 1e-7, atol: 1e-7 });
  const errorOf = (table) => Math.max(...signals.map((name) => largestError(table, name, truth.column(name))));
  const direct = await simulateToTable(cells, { ...options, method: 'direct' });
  const auto = await simulateToTable(cells, options);
  expect(auto.report.method).toBe('gauss-seidel');
  expect(auto.report.subsystems).toBe(3);
  expect(auto.report.evaluations).toBeLessThan(direct.report.evaluations / 3);
  expect(errorOf(auto)).toBeLessThan(3 * errorOf(direct));
});

test('a run that resumes before or after the joining gives the same bits', async () => {
  const { marks, resumeAfter } = await runWithCheckpoints(cells, options);
  expect(marks.length).toBeGreaterThan(2);
  for (const mark of [0, 1]) {
    const { resumed, expected } = await resumeAfter(mark);
    expect(bitsOf(resumed)).toEqual(expected);
  }
});

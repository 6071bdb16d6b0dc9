import { expect, test } from 'vitest';
import { prepare } from '../index.ts';
import { bitsOf, example, runWithCheckpoints, unrulyExecutor } from '../testing/parallel.ts';
import { executorOver, largestError, modelica, simulateToTable } from '../testing/simulate.ts';

const decisionsOf = ({ report }, kind) => report.decisions.filter((decision) => decision.kind === kind);

test('the cuts move to where the work is, and a resumed run moves them alike', async () => {
  const lopsided = modelica(`model Lopsided parameter Real w[200] = {if i <= 100 then 40 else 0.1 for i in 1:200};
    Real u[200](each start = 1), v[200]; equation der(u) = w .* v; der(v) = -w .* u; end Lopsided;`);
  const options = { method: 'mixed', shards: 2, stop: 100, window: 2, signals: ['u[1]', 'u[75]', 'u[200]'] };
  const { table, marks, resumeAfter } = await runWithCheckpoints(lopsided, options, {
    executor: executorOver(2, (_, k) => k),
  });
  // Nearly all the work lies in one of the two shards, so sharing it out halves the time.
  expect(decisionsOf(table, 'rebalance')).toMatchObject([{ reason: expect.stringMatching(/(1\.9|2\.0) times/) }]);
  expect(largestError(table, 'u[75]', (time) => Math.cos(40 * time))).toBeLessThan(0.02);
  expect(table.column('u[75]')).toEqual(table.column('u[1]'));
  expect(largestError(table, 'u[200]', (time) => Math.cos(0.1 * time))).toBeLessThan(1e-4);

  const { resumed, expected } = await resumeAfter(marks.findIndex(({ decisions }) => decisions > 0) - 1);
  expect(bitsOf(resumed)).toEqual(expected);
  expect(resumed.report.decisions).toEqual(table.report.decisions);
});

/** Runs under `auto` with two workers that must be asked for. */
async function runLazily(system, options) {
  let starts = 0;
  const startExecutor = async () => {
    starts++;
    return unrulyExecutor(1, 2);
  };
  const table = await simulateToTable(system, options, { workers: 2, startExecutor });
  return { table, starts };
}

test('auto spreads a run that turns out long over the workers, with the bits that it has without them', async () => {
  const fewFast =
    modelica(`model FewFast parameter Real w[1000] = {if mod(i, 100) == 0 then 300 else 1 for i in 1:1000};
    Real u[1000](each start = 1), v[1000]; equation der(u) = w .* v; der(v) = -w .* u; end FewFast;`);
  const options = { signals: ['u[1]', 'u[1000]'], stop: 200 };
  const { table, starts } = await runLazily(fewFast, options);
  expect(table.plan().method).toBe('gauss-seidel');
  expect(table.report).toMatchObject({ method: 'pipelined', shards: 2 });
  expect(starts).toBe(1);
  expect(bitsOf(table)).toEqual(bitsOf(await simulateToTable(fewFast, options, { workers: 2 })));
});

test.each([
  ['a short run', 'Cells', { stop: 5, signals: ['v[1]'] }],
  ['a travelling pulse', 'InverterChain', {}],
])('auto starts no workers for %s', async (_, name, options) => {
  const { table, starts } = await runLazily(example(name), options);
  expect([table.report.shards, starts]).toEqual([1, 0]);
});

test('auto begins on all workers if a model is large and busy, but not if it rests', async () => {
  const planOf = async (system) => (await prepare(system, {}, { workers: 4 })).describe();
  const busy = await planOf(example('Cells', { N: 8000 }));
  expect(busy).toMatchObject({ method: 'pipelined', predictedGain: 3.6 });
  expect(busy.shards.length).toBe(4);
  expect((await planOf(example('Front', { N: 16000 }))).shards.length).toBe(1);
});

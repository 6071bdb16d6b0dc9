import { loadSpice } from '@waverelax/spice';
import { describe, expect, test } from 'vitest';
import { prepare } from '../index.ts';
import {
  algebraicLoop,
  bitsOf,
  example,
  projectFile,
  runWithCheckpoints,
  unrulyExecutor,
} from '../testing/parallel.ts';
import { executorOver, largestError, modelica, simulateToTable } from '../testing/simulate.ts';

const PIPELINED = { method: 'pipelined', shards: 4 };

const lags = () =>
  modelica(`model Lags Real x[8](start = {1, 0, 0, 0, 0, 0, 0, 0});
    equation der(x[1]) = -x[1]; for i in 2:8 loop der(x[i]) = x[i - 1] - x[i]; end for; end Lags;`);
const adder = () => loadSpice({ main: { name: 'adder.cir', text: projectFile('examples/adder.cir') } });

const MODELS = [
  ['a one-way chain', lags, { stop: 20 }, 1e-5],
  ['a ring of cells', () => example('Cells', { N: 60 }), { stop: 5, signals: ['v'] }, 1e-3],
  ['logic, whose loads pull on their drivers', adder, { stop: 3e-8, rtol: 1e-4 }, 0.1],
];

describe.each(MODELS)('%s', (_, model, settings, allowedError) => {
  const options = { ...PIPELINED, ...settings };

  test('agrees with the direct solver', async () => {
    const { report } = await simulateToTable(model(), { ...options, verify: true });
    expect(report).toMatchObject({ method: 'pipelined', shards: 4 });
    expect(report.verification.maxError).toBeLessThan(allowedError);
  });

  test('gives the same bits and counts, whatever the order of the tasks and wherever they run', async () => {
    const alone = await simulateToTable(model(), options);
    for (const seed of [1, 2]) {
      const table = await simulateToTable(model(), options, { workers: 3, executor: unrulyExecutor(seed) });
      expect(bitsOf(table)).toEqual(bitsOf(alone));
      for (const field of ['steps', 'sweeps', 'windows']) expect(table.report[field]).toBe(alone.report[field]);
    }
  });

  test('resumes with the same bits', async () => {
    const { resumeAfter } = await runWithCheckpoints(model(), options, { executor: unrulyExecutor(5) });
    const { resumed, expected } = await resumeAfter(4);
    expect(bitsOf(resumed)).toEqual(expected);
  });
});

test('a run that resumes from an older checkpoint repeats the stored windows in silence', async () => {
  const options = { ...PIPELINED, stop: 20 };
  const { table, marks } = await runWithCheckpoints(lags(), options);
  const windowsOf = async (hooks) => {
    const events = [];
    const resumed = await simulateToTable(lags(), options, { ...hooks, onEvent: (event) => events.push(event) });
    return { resumed, windows: events.filter(({ type }) => type === 'window'), first: events[0] };
  };
  const { windows } = await windowsOf({});
  for (const stored of [2, 3, 7]) {
    const again = await windowsOf({ resume: marks[2].resume, storedProgress: windows[stored].progress });
    expect(bitsOf(again.resumed)).toEqual(bitsOf(table).map((column) => column.slice(marks[stored].rows)));
    expect(again.windows).toEqual(windows.slice(stored + 1));
    expect([again.first.window, again.resumed.report.steps]).toEqual([stored + 1, table.report.steps]);
  }
  const inMidWindow = (windows[5].progress + windows[6].progress) / 2;
  await expect(windowsOf({ resume: marks[2].resume, storedProgress: inMidWindow })).rejects.toThrow(/did not repeat/);
});

/** The tasks of a run, each with the number of windows that had converged when it ended. */
async function tasksOf(system, options, executor) {
  const tasks = [];
  let converged = 0;
  const onEvent = (event) => {
    if (event.type === 'window') converged++;
    if (event.type === 'task') tasks.push({ ...event, converged });
  };
  return { tasks, table: await simulateToTable(system, options, { executor, onEvent }) };
}

test('a one-way chain takes one task a shard and window, with a bounded number of windows in flight', async () => {
  const { tasks, table } = await tasksOf(lags(), { ...PIPELINED, stop: 20 }, unrulyExecutor(1));
  expect(largestError(table, 'x[8]', (time) => (time ** 7 * Math.exp(-time)) / 5040)).toBeLessThan(1e-5);
  expect(tasks.filter(({ sweep }) => sweep > 0).length).toBe(4 * table.report.windows);
  const lead = Math.max(...tasks.map(({ window, converged }) => window - converged));
  expect(lead).toBeGreaterThanOrEqual(3);
  expect(lead).toBeLessThanOrEqual(5);
});

test('a shard that has gone ahead is called back when a change reaches it after all', async () => {
  // The ring is weak, and a kick needs several sweeps to come round to shards that had found nothing to do.
  const ring = modelica(`model Ring Real x[8];
    equation for i in 1:8 loop
      der(x[i]) = 0.5*(x[if i == 1 then 8 else i - 1] + x[if i == 8 then 1 else i + 1]) - x[i] + (if i == 1 then 1 else 0);
    end for; end Ring;`);
  const options = { method: 'pipelined', partition: 'scalar', shards: 8, window: 0.5, stop: 2 };
  const { tasks, table } = await tasksOf(ring, options, unrulyExecutor(1));
  const firstSweeps = tasks.filter(({ sweep }) => sweep === 1);
  expect(firstSweeps.length).toBeGreaterThan(8 * table.report.windows);
  expect(bitsOf(table)).toEqual(bitsOf(await simulateToTable(ring, options)));
  const heat = table.signalNames.reduce((sum, name) => sum + table.column(name).at(-1), 0);
  expect(heat).toBeCloseTo(2, 4);
});

describe('a given order', () => {
  const run = (gain, method, hooks) => {
    const { system, partition } = algebraicLoop(gain);
    const options = { method, partition, shards: 2, window: 0.25, maxSweeps: gain < 1 ? 100 : 8, acceleration: 'none' };
    return simulateToTable(system, options, hooks);
  };

  test('is swept as Gauss-Seidel sweeps it', async () => {
    const table = await run(0.5, 'pipelined');
    expect(largestError(table, 'z[2]', Math.cos)).toBeLessThan(1e-4);
    expect(bitsOf(table)).toEqual(bitsOf(await run(0.5, 'gauss-seidel')));
  });

  test('that diverges fails with one message, however it is scheduled', async () => {
    const failure = await run(1.1, 'pipelined').catch((error) => error);
    expect(failure.kind).toBe('numerics');
    await expect(run(1.1, 'pipelined', { executor: unrulyExecutor(1) })).rejects.toThrow(failure.message);
  });
});

test('an error that grows for many sweeps before it falls is not taken for divergence', async () => {
  const oscillator = modelica(
    'model Oscillator Real u(start = 1), v; equation der(u) = v; der(v) = -u; end Oscillator;',
  );
  for (const method of ['jacobi', 'pipelined']) {
    const options = { method, partition: [['u'], ['v']], shards: 2, window: 10, stop: 10, acceleration: 'none' };
    expect(largestError(await simulateToTable(oscillator, options), 'u', Math.cos)).toBeLessThan(1e-3);
  }
});

test('a state crosses the coordinator about once a window, however many sweeps there are', async () => {
  const options = { ...PIPELINED, shards: 2, stop: 1, window: 0.25, signals: ['v[1]'] };
  const system = example('Cells', { N: 1000 });
  const { table, marks } = await runWithCheckpoints(system, options, { executor: executorOver(1, () => 0) });
  const moved = await simulateToTable(system, options, { executor: executorOver(7, (_, number) => number) });
  expect(bitsOf(moved)).toEqual(bitsOf(table));
  const programBytes = 3e5;
  expect(table.report.bytesExchanged).toBeLessThan(programBytes + 1.5 * marks.length * marks[0].resume.length);
  expect(moved.report.bytesExchanged).toBeGreaterThan(2 * table.report.bytesExchanged);
  expect(table.report.coordinatorShare).toBeGreaterThan(0);
});

test('the plan predicts a gain for a chain, and none for one loop through all shards', async () => {
  const gainOf = async (first) => {
    const system = modelica(`model Line Real x[400](each start = 1);
      equation der(x[1]) = ${first} - x[1]; for i in 2:400 loop der(x[i]) = x[i - 1] - x[i]; end for; end Line;`);
    return (await prepare(system, { method: 'pipelined', partition: 'scalar' }, { workers: 8 })).describe();
  };
  expect(await gainOf('0')).toMatchObject({ workers: 8, predictedGain: 7.1 });
  expect((await gainOf('x[400]')).predictedGain).toBe(1);
});

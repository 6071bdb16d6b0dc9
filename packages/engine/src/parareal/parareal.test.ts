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
import { largestError, modelica, simulateToTable } from '../testing/simulate.ts';

const PARAREAL = { method: 'parareal', slices: 10 };
const reasonsOf = ({ report }) => report.decisions.map(({ reason }) => reason).join('\n');

const brusselator = () =>
  modelica(`model Brusselator Real x(start = 0), y(start = 1);
    equation der(x) = 1 + x^2*y - 4*x; der(y) = 3*x - x^2*y; end Brusselator;`);
const oscillator = () =>
  modelica('model Oscillator Real u(start = 1), v; equation der(u) = v; der(v) = -u; end Oscillator;');

test('the plate takes at most 3 iterations over 16 slices, and repeated slices stop early', async () => {
  const [header, ...lines] = projectFile('bench/references/Plate.csv').trim().split('\n');
  const signals = header.match(/T\[.*?\]/g);
  const table = await simulateToTable(example('Plate'), { method: 'parareal', slices: 16, signals });
  for (const [column, signal] of signals.entries()) {
    const reference = lines.map((line) => Number(line.split(',')[column + 1]));
    expect(largestError(table, signal, reference)).toBeLessThan(1e-4);
  }
  expect(table.report.findings.iterations).toBeLessThanOrEqual(3);
  expect(table.report.findings.rejoinedRuns).toBeGreaterThan(8);
});

describe('the Brusselator over 32 slices', () => {
  const options = { method: 'parareal', slices: 32, stop: 12, rtol: 1e-9 };

  test.each([{}, { relaxation: 'FCF' }, { coarse: 'implicit-euler', coarseSteps: 50 }])(
    'converges early with %o',
    async (methodOptions) => {
      const table = await simulateToTable(brusselator(), { ...options, methodOptions });
      expect(table.column('x').at(-1)).toBeCloseTo(0.39385, 5);
      expect(table.column('y').at(-1)).toBeCloseTo(4.023348, 5);
      expect(table.report.findings.iterations).toBeLessThan(10);
      expect(reasonsOf(table)).not.toMatch(/stalled/);
    },
  );

  test('gives the same bits on 1, 2 or 4 workers, with tasks reordered and repeated', async () => {
    const alone = await simulateToTable(brusselator(), options);
    for (const workers of [1, 2, 4]) {
      const table = await simulateToTable(brusselator(), options, { workers, executor: unrulyExecutor(7, workers) });
      expect(bitsOf(table)).toEqual(bitsOf(alone));
      expect(table.report.steps).toBe(alone.report.steps);
    }
  });
});

test('a slice that is too much work for one task goes on in the next', async () => {
  const options = { method: 'parareal', slices: 2, stop: 1e5, interval: 1e3, rtol: 1e-10, atol: 1e-12 };
  const table = await simulateToTable(oscillator(), options, { executor: unrulyExecutor(5, 1) });
  expect(table.report.workers[0].tasks).toBeGreaterThan(table.report.sweeps);
  expect(table.column('u')).toHaveLength(101);
  expect(largestError(table, 'u', Math.cos)).toBeLessThan(1e-4);
});

test('an oscillator stalls, says so and is finished sequentially', async () => {
  const table = await simulateToTable(oscillator(), { method: 'parareal', slices: 20, stop: 200, rtol: 1e-8 });
  expect(table.report.decisions.at(-1)).toMatchObject({ kind: 'fall-back', reason: expect.stringMatching(/stalled/) });
  expect(table.report.findings.iterations).toBe(4);
  expect(largestError(table, 'u', Math.cos)).toBeLessThan(1e-5);
});

test.each([
  ['converges', brusselator, { stop: 12, slices: 16 }],
  ['stalls', oscillator, { stop: 200, slices: 16 }],
  ['has too many results for one batch', () => example('Plate', { N: 6 }), { slices: 2, stop: 2, interval: 1.6e-5 }],
])('a run that %s resumes with the same bits and the same report', async (_, model, options) => {
  const { table, marks, resumeAfter } = await runWithCheckpoints(model(), { ...PARAREAL, ...options });
  expect(marks.length).toBe(options.interval ? 4 : 16);
  for (const chunk of [1, -2]) {
    const { resumed, expected } = await resumeAfter(chunk);
    expect(resumed.column(table.signalNames[0])).toEqual(expected[0]);
    for (const field of ['steps', 'evaluations', 'windows', 'decisions', 'findings']) {
      expect(resumed.report[field]).toEqual(table.report[field]);
    }
  }
});

test('every slice of a DAE begins on its constraint', async () => {
  const dae = modelica(`model Dae Real y(start = 1, fixed = true), z(start = 1);
    equation der(y) = -z; 0 = z + z^3 - y^2 - y^6; end Dae;`);
  const table = await simulateToTable(dae, { ...PARAREAL, stop: 5, interval: 0.5, rtol: 1e-8 });
  expect(largestError(table, 'z', (time) => (1 + time) ** -2)).toBeLessThan(1e-6);
  expect(table.report.findings.iterations).toBeLessThan(7);
});

test('events fall where they should, though the coarse propagator knows none', async () => {
  const saw = modelica(`model Saw Real x; discrete Real teeth(start = 0, fixed = true);
    equation der(x) = 1; when x > 0.73 then reinit(x, 0); teeth = pre(teeth) + 1; end when; end Saw;`);
  const table = await simulateToTable(saw, { ...PARAREAL, stop: 10, interval: 0.1 });
  expect(largestError(table, 'teeth', (time) => Math.floor(time / 0.73 + 1e-9))).toBeLessThanOrEqual(1);
  expect(table.column('teeth').at(-1)).toBe(13);
  expect(table.column('x').at(-1)).toBeCloseTo(10 - 13 * 0.73, 5);
});

describe('an assertion', () => {
  const guarded = (limit) =>
    modelica(`model Guarded Real x; equation der(x) = cos(8*time); assert(x < ${limit}, "too high"); end Guarded;`);
  const options = { ...PARAREAL, stop: 7.85, methodOptions: { coarse: 'implicit-euler', coarseSteps: 1 } };

  test('that only a guessed start breaks does not fail the run', async () => {
    const table = await simulateToTable(guarded(0.2), options);
    expect(largestError(table, 'x', (time) => Math.sin(8 * time) / 8)).toBeLessThan(1e-4);
  });

  test('that the solution breaks fails it, after the rows before', async () => {
    const times = [];
    const onWindow = (chunk) => void times.push(...chunk.times);
    const run = simulateToTable(guarded('1.1 - 0.5*time'), { ...options, interval: 0.01 }, { onWindow });
    await expect(run).rejects.toMatchObject({ code: 'assertion-failed' });
    const firstBroken = times.findIndex((time) => Math.sin(8 * time) / 8 >= 1.1 - 0.5 * time);
    expect([firstBroken, times.at(-1)]).toEqual([-1, 2.3]);
  });
});

describe('with relaxation on each slice', () => {
  const withGain = (gain) => {
    const { system, partition } = algebraicLoop(gain);
    const options = { ...PARAREAL, partition, acceleration: 'none', methodOptions: { fine: 'gauss-seidel' } };
    return simulateToTable(system, options);
  };

  test('a contracting splitting reaches the exact solution', async () => {
    const table = await withGain(0.5);
    expect(table.report.subsystems).toBe(2);
    expect(largestError(table, 'y[1]', Math.sin)).toBeLessThan(1e-4);
  });

  test('a diverging one is not called converged', async () => {
    await expect(withGain(2)).rejects.toMatchObject({ kind: 'numerics' });
  });

  test('space and time are both cut', async () => {
    const system = example('Cells', { N: 40 });
    const options = { method: 'parareal', slices: 4, shards: 2, stop: 4, signals: ['v[1]', 'v[21]'], verify: true };
    const table = await simulateToTable(system, options, { executor: unrulyExecutor(3) });
    expect(table.report).toMatchObject({ method: 'parareal', shards: 2, subsystems: 40 });
    expect(table.report.verification.maxError).toBeLessThan(1e-4);
    expect(bitsOf(table)).toEqual(bitsOf(await simulateToTable(system, options)));
  });
});

test.each([
  [{ coarse: 'trapezoid' }, /must be one of sdirk2/],
  [{ coarseSteps: 0.5 }, /whole number/],
  [{ coarseSteps: true }, /whole number/],
  [{ relaxation: 'C' }, /F, FCF/],
  [{ coarsesteps: 2 }, /no option coarsesteps/],
])('refuses %o', async (methodOptions, message) => {
  await expect(prepare(oscillator(), { ...PARAREAL, methodOptions })).rejects.toThrow(message);
});

describe('auto', () => {
  const planOf = async (system, options, workers) => (await prepare(system, options, { workers })).describe();

  test('cuts a long, fading run in time, if there are the workers', async () => {
    const plan = await planOf(example('Plate'), { signals: ['T[1,1]'], stop: 128 }, 16);
    expect(plan).toMatchObject({ method: 'parareal', slices: 16 });
    expect(plan.predictedGain).toBeGreaterThan(3);
    expect((await planOf(example('Plate'), {}, 2)).method).toBe('direct');
  });

  test('leaves a short run alone', async () => {
    expect((await planOf(example('Plate'), { stop: 1 }, 16)).method).toBe('direct');
  });

  test('takes slices as a wish for Parareal', async () => {
    expect(await planOf(oscillator(), { slices: 5 }, 1)).toMatchObject({ method: 'parareal', slices: 5 });
  });
});

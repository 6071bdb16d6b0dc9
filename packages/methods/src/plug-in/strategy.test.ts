import * as engine from '@waverelax/engine';
import {
  executorOver,
  largestError,
  modelica,
  simulateToTable as simulateWith,
} from '@waverelax/engine/testing/simulate';
import { describe, expect, it } from 'vitest';
import { PUBLISHED_METHODS as plugIn } from './index.ts';

const prepare = (system, options) => engine.prepare(system, options, { plugIn });
const simulateToTable = (system, options, hooks = {}) => simulateWith(system, options, { plugIn, ...hooks });

const TRACKING = modelica(`
  model Tracking
    Real slow(start = 1, fixed = true), fast(start = 1, fixed = true);
    Real slope = der(slow);
  equation
    der(slow) = -slow;
    der(fast) = -30*(fast - cos(time)) - sin(time) + slow - exp(-time);
  end Tracking;`);

const CELLS = modelica(
  `model Cells
     parameter Integer N = 24;
     parameter Real dx[N] = {if i > 8 and i <= 16 then 0.025 else 0.05 for i in 1:N};
     Real u[N](start = {1 + sin(i) for i in 1:N}, each fixed = true);
     Real flux[N] = u, loss[N] = -u .* u;
   equation
     for i in 1:N loop
       der(u[i]) = (flux[mod(i - 2, N) + 1] - flux[i])/dx[i] + loss[i];
     end for;
   end Cells;`,
  { keep: ['flux', 'loss'] },
);

const columnsOf = (table) => table.signalNames.map(table.column);
const alternating = () => ({ executor: executorOver(2, (_, task) => task, { plugIn }) });

describe.each([
  ['tsrk4', { step: 0.004 }],
  ['decoupled-bdf', { step: 0.001 }],
  ['multirate-cash-karp', {}],
  ['bdf-compound-fast', { fast: ['fast'], rtol: 1e-8 }],
])('%s', (method, settings) => {
  const options = { method, interval: 0.01, ...settings };

  it('gives every row, with the signals that read rates, and passes verification', async () => {
    const table = await simulateToTable(TRACKING, { ...options, verify: true });
    expect(table.times).toHaveLength(101);
    expect(largestError(table, 'fast', Math.cos)).toBeLessThan(2e-5);
    expect(largestError(table, 'slope', (time) => -Math.exp(-time))).toBeLessThan(2e-4);
    expect(table.report).toMatchObject({ status: 'succeeded', method, shards: 1 });
    expect(table.report.verification.maxError).toBeLessThan(2e-4);
    expect(table.report.windows).toBeGreaterThan(3);
  });

  it('gives the same bits on changing workers, and from a checkpoint', async () => {
    const checkpoints = [];
    const local = await simulateToTable(TRACKING, options, {
      checkpoints: true,
      onWindow: async (_, save) => void checkpoints.push(await save()),
    });
    const remote = await simulateToTable(TRACKING, options, alternating());
    expect(columnsOf(remote)).toEqual(columnsOf(local));
    expect(remote.report.findings).toEqual(local.report.findings);

    const resumed = await simulateToTable(TRACKING, options, { resume: checkpoints[2] });
    expect(resumed.times.length).toBeLessThan(101);
    expect(resumed.column('fast')).toEqual(local.column('fast').slice(-resumed.times.length));
    expect(resumed.report.evaluations).toBe(local.report.evaluations);
  });
});

it.each([
  ['overlapping-lts', {}],
  ['decoupled-euler', { methodOptions: { order: 2 } }],
  ['decoupled-bdf', { fast: ['u[9]', 'u[10]'], ratio: 2 }],
  ['rfsmr-rk2a', { fastTerms: ['flux'], implicitTerms: ['loss'] }],
])('%s gives the same result with its pieces as shards', async (method, settings) => {
  const options = { method, step: 0.05, stop: 0.5, interval: 0.07, ...settings };
  const whole = await simulateToTable(CELLS, options);
  for (const hooks of [{}, alternating()]) {
    const sharded = await simulateToTable(CELLS, { ...options, shards: 2 }, hooks);
    expect(largestError(sharded, 'u[12]', whole.column('u[12]'))).toBeLessThan(1e-12);
    expect(sharded.report).toMatchObject({ shards: 2, steps: 10, evaluations: whole.report.evaluations });
    expect(sharded.plan().shards).toHaveLength(2);
  }
});

it('takes blocks and their steps from the partition, which need not place the terms', async () => {
  const names = (first) => Array.from({ length: 8 }, (_, k) => `u[${first + k}]`);
  const partition = [[...names(1), ...names(17)], { names: names(9), step: 0.0125 }];
  const options = { method: 'rfsmr-rk2b', step: 0.025, partition, fastTerms: ['flux'], implicitTerms: ['loss'] };
  const table = await simulateToTable(CELLS, options);
  expect(
    table
      .plan()
      .decisions.map(({ reason }) => reason)
      .join(),
  ).toContain('16 take 1, 8 take 2');
  expect(table.report.findings).toEqual({ levels: 2, fluxEvaluationsPerStep: 2 * 16 + 4 * 8 });
});

it('rounds a fixed window to whole steps, and says so', async () => {
  const { report } = await simulateToTable(TRACKING, { method: 'ars443', step: 0.02, window: 0.25 });
  expect(report.steps).toBe(50);
  expect(report.decisions.at(-1).reason).toMatch(/whole steps, so the first is 0.24 long/);
});

it('warns once of a run that grows as an unstable one would', async () => {
  const warningsAt = async (step) =>
    (await simulateToTable(TRACKING, { method: 'tw2', step, stop: 5 })).report.warnings;
  expect(await warningsAt(0.25)).toEqual([expect.stringMatching(/may be unstable here: fast reaches/)]);
  expect(await warningsAt(0.1)).toEqual([]);
});

it('brings a numerical failure back from a worker', async () => {
  const run = simulateToTable(TRACKING, { method: 'tw2', step: 1, stop: 1000 }, alternating());
  await expect(run).rejects.toMatchObject({ code: 'not-converged' });
});

it.each([
  [{ method: 'tsrk5' }, /no method "tsrk5"/],
  [{ method: 'tsrk4', methodOptions: { sweeps: 2 } }, /no option sweeps/],
  [{ method: 'tsrk4', shards: 2 }, /inside one worker/],
  [{ method: 'tsrk4', acceleration: 'aitken' }, /no use for acceleration/],
  [{ method: 'tsrk4', partition: 'scalar' }, /no use for --partition/],
  [{ method: 'decoupled-euler', partition: [['slow'], { names: ['fast'], rtol: 1e-3 }] }, /no rtol/],
])('refuses %j', async (options, message) => {
  await expect(prepare(TRACKING, options)).rejects.toThrow(message);
});

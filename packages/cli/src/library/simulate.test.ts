import { describe, expect, it } from 'vitest';
import { plan, simulate, study } from '../index.ts';

const source = `model Spring
  parameter Real w = 1;
  Real x(start = 1, fixed = true), v(start = 0, fixed = true);
equation
  der(x) = v;
  der(v) = -w^2*x;
end Spring;`;
const OPTIONS = { stop: 1, interval: 0.5, rtol: 1e-8, atol: 1e-8, threads: 1 };

describe('simulate', () => {
  it('gives columns, a report and progress', async () => {
    const progress = [];
    const result = await simulate({ source }, { ...OPTIONS, set: { w: 2 }, onProgress: (done) => progress.push(done) });
    expect([result.signals, [...result.times], result.report.status]).toEqual([['x', 'v'], [0, 0.5, 1], 'succeeded']);
    expect(result.column('x')[2]).toBeCloseTo(Math.cos(2), 5);
    expect(progress.at(-1)).toBe(1);
    expect(() => result.column('*')).toThrow(/stands for 2 signals/);
  });

  it('hands rows on instead of keeping them', async () => {
    const times = [];
    const result = await simulate({ source }, { ...OPTIONS, onRows: (rows) => void times.push(...rows.times) });
    expect([times, result.times.length]).toEqual([[0, 0.5, 1], 0]);
  });

  it('lets a timer abort a run on the calling thread', async () => {
    const endless = { ...OPTIONS, stop: 1e8, interval: 10, signal: AbortSignal.timeout(200) };
    await expect(simulate({ source }, endless)).rejects.toMatchObject({ name: 'WaverelaxError', code: 'cancelled' });
  });

  it.each([
    [source, {}, /A model is a path/],
    [{ source }, { signal: 'x' }, /takes an AbortSignal/],
    [{ source }, { rtoll: 1 }, /rtoll/],
    [{ source }, { rtol: '1e-6' }, /rtol takes a number/],
    [{ source }, { window: 0 }, /window must be a positive number/],
    [{ source }, { shards: 1.5 }, /shards must be a positive whole number/],
    [{ source }, { seed: -1 }, /seed must be a whole number/],
    [{ source }, { acceleration: 'fast' }, /no acceleration "fast"/],
    [{ source }, { threads: 0 }, /1 or more/],
    [{ source: 'deck\n.include package.json\n.tran 1 2\n' }, {}, /package.json/],
  ])('refuses misuse %#', (model, options, message) => expect(simulate(model, options)).rejects.toThrow(message));
});

it('plan describes without solving', async () => {
  const summary = await plan({ source }, { method: 'jacobi', partition: 'scalar', stop: 1e8 });
  expect(summary).toMatchObject({ method: 'jacobi', unknowns: 2, subsystems: [{ size: 1 }, { size: 1 }] });
});

it('study runs each value, in order', async () => {
  const runs = await study({ source }, { w: [1, 2, 3] }, { ...OPTIONS, threads: 2 });
  expect(runs.map(({ parameters, result }) => [parameters.w, result.column('x')[2]])).toEqual(
    [1, 2, 3].map((w) => [w, expect.closeTo(Math.cos(w), 5)]),
  );
});

import { largestError } from '@waverelax/engine/testing/simulate';
import { beforeAll, describe, expect, test } from 'vitest';
import { compileFmus, fmu, quirkNumber } from './support/fmus.ts';
import { load, simulate } from './support/systems.ts';

beforeAll(compileFmus);

/** Of x'' = -k x - 0.1 x' from x = 1. */
const ringing = (k: number) => (t: number) => {
  const frequency = Math.sqrt(k - 0.0025);
  return Math.exp(-0.05 * t) * (Math.cos(frequency * t) + (0.05 / frequency) * Math.sin(frequency * t));
};

function ballHeight(time: number): number {
  let [since, speed] = [Math.sqrt(2 / 9.81), 0.8 * Math.sqrt(2 * 9.81)];
  if (time < since) return 1 - 4.905 * time ** 2;
  for (; time > since + speed / 4.905; speed *= 0.8) since += speed / 4.905;
  return (time - since) * (speed - 4.905 * (time - since));
}

describe.each([2, 3] as const)('FMI %d', (version) => {
  describe.each(['CoSimulation', 'ModelExchange'] as const)('%s', (kind) => {
    test('runs its default experiment, with a parameter set', async () => {
      const table = await simulate(load('body.fmu', fmu('body', { version, kind, stepSize: 0.1 }), { set: { k: 9 } }));
      expect(table.signalNames).toEqual(['u', 'u2', 'x', 'v']);
      expect(table.times).toHaveLength(21);
      expect(largestError(table, 'x', ringing(9))).toBeLessThan(1e-6);
    });

    test('is followed by faithful rows, and else warned of hidden peaks', async () => {
      const body = load('body.fmu', fmu('body', { version, kind, stepSize: 0.5 }), { set: { k: 9 } });
      const options = { interval: 2, signals: ['x'] };
      const table = await simulate(body, { ...options, rows: 'faithful' });
      expect(largestError(table, 'x', ringing(9))).toBeLessThan(1e-4);
      expect(Math.min(...table.column('x'))).toBeCloseTo(ringing(9)(Math.PI / 3), 2);
      const { report } = await simulate(body, { ...options, rows: 'auto' });
      expect(report.warnings).toEqual([expect.stringContaining('hide peaks of x')]);
    });

    test('shows at each time the output for the input at that time, after a jump too', async () => {
      const inputs = [{ name: 'u', times: [0, 1, 1, 2], values: [0, 1, 5, 3] }];
      const table = await simulate(load('gain.fmu', fmu('gain', { version, kind }), { inputs }), { interval: 0.125 });
      expect(largestError(table, 'y', (t) => 4 * (t < 1 ? t : 7 - 2 * t))).toBeLessThan(1e-12);
    });
  });

  test('locates state events', async () => {
    const table = await simulate(load('ball.fmu', fmu('ball', { version, kind: 'ModelExchange' })));
    expect(largestError(table, 'x', ballHeight)).toBeLessThan(1e-9);
  });

  test('steps over no pulse, of a rate or of an output alone', async () => {
    const pulses = load('pulses.fmu', fmu('pulses', { version, kind: 'ModelExchange' }));
    const table = await simulate(pulses, { interval: 2e-4 });
    expect(table.column('v').at(-1)).toBeCloseTo(2 * Math.sqrt(Math.PI), 4);
    expect(largestError(table, 'y', (t) => Math.exp(-(((t - 0.7713) / 2e-4) ** 2)))).toBeLessThan(1e-4);
  });

  test('reports bounces that pile up', async () => {
    const run = simulate(load('ball.fmu', fmu('ball', { version, kind: 'ModelExchange' })), { stop: 6 });
    await expect(run).rejects.toMatchObject({ code: 'chattering', message: expect.stringContaining('at time 4.06') });
  });

  test('keeps time events, also at the ends of windows', async () => {
    const counter = load('counter.fmu', fmu('counter', { version, kind: 'ModelExchange' }));
    const table = await simulate(counter, { interval: 0.125, window: 0.5 });
    expect(table.column('count')).toEqual(table.times.map((t) => Math.floor(4 * t)));
  });

  test('holds the last values of an FMU that ends its simulation, and says so', async () => {
    const set = { quirk: quirkNumber('terminates') };
    const table = await simulate(load('body.fmu', fmu('body', { version }), { set }), { interval: 0.1 });
    expect(largestError(table, 'x', (t) => ringing(4)(Math.min(t, 0.5)))).toBeLessThan(1e-6);
    expect(table.report.warnings).toEqual([expect.stringContaining('ended its simulation at time 0.5')]);
  });

  test('hands on the message of an FMU that fails', async () => {
    await expect(
      simulate(load('body.fmu', fmu('body', { version }), { set: { quirk: quirkNumber('fails') } })),
    ).rejects.toMatchObject({
      code: 'fmu-failed',
      message: expect.stringMatching(/returned Error from fmi.DoStep at time 0.5.*the spring broke/),
    });
  });
});

test('an FMU on its own is promised that no step will be taken back', async () => {
  const set = { quirk: quirkNumber('discards trials') };
  const table = await simulate(load('body.fmu', fmu('body'), { set }));
  expect(largestError(table, 'x', ringing(4))).toBeLessThan(1e-6);
});

test('refuses a run of more steps than could ever be taken', async () => {
  await expect(simulate(load('body.fmu', fmu('body', { stepSize: 1e-12 })))).rejects.toMatchObject({
    code: 'limit-exceeded',
    message: expect.stringContaining('2.0e+12 steps'),
  });
});

test('a stiff FMU changes to an implicit method', async () => {
  // Its eigenvalues are about -1 and -1e8, so an explicit method would need 60 million steps.
  const table = await simulate(load('body.fmu', fmu('body', { kind: 'ModelExchange' }), { set: { k: 1e8, u2: 1e8 } }));
  expect(largestError(table, 'x', (t) => Math.exp(-t))).toBeLessThan(1e-6);
  expect(table.report.steps).toBeLessThan(2000);
});

test('the elements of an array can be set and driven one by one', async () => {
  const request = { set: { array: '{2, 0, 0}' }, inputs: [{ name: 'array[3]', times: [0, 2], values: [0, 2] }] };
  const table = await simulate(load('gain.fmu', fmu('gain', { version: 3 }), request));
  expect(largestError(table, 'y', (t) => 2 + 10 * t)).toBeLessThan(1e-12);
});

test('communication steps follow the tolerance under a measured input', async () => {
  const inputs = [{ name: 'u', times: [0, 2], values: [-4, -12] }];
  const [coarse, exact] = await Promise.all(
    (['CoSimulation', 'ModelExchange'] as const).map((kind, k) =>
      simulate(load('body.fmu', fmu('body', { kind }), { inputs }), { interval: 0.5, rtol: k === 0 ? 1e-6 : 1e-11 }),
    ),
  );
  expect(largestError(coarse, 'x', exact.column('x'))).toBeLessThan(3e-6);
});

test.each([
  [{ method: 'parareal' }, 'unsuitable-method', /equations are hidden/],
  [{ verify: true }, 'invalid-option', /no direct solution/],
  [{ methodOptions: { timout: 1 } }, 'invalid-option', /no option timout/],
])('refuses %j', async (options, code, message) => {
  await expect(simulate(load('body.fmu', fmu('body')), options)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('names the platforms of an FMU that was built for others', async () => {
  await expect(simulate(load('body.fmu', fmu('body', { platform: 'win32' })))).rejects.toMatchObject({
    code: 'unsupported',
    hint: expect.stringContaining('win32'),
  });
});

test('runs no native code unless the caller allows it', async () => {
  await expect(simulate(load('body.fmu', fmu('body')), {}, { openBlackBox: undefined })).rejects.toMatchObject({
    code: 'forbidden',
  });
});

import { largestError } from '@waverelax/engine/testing/simulate';
import { beforeAll, expect, test } from 'vitest';
import { compileFmus, fmu } from './support/fmus.ts';
import { bindings, component, connection, load, simulate, structure } from './support/systems.ts';

beforeAll(compileFmus);

/** a.y = gain b.y + cos(t) and b.y = a.y, with one FMU of each kind. */
function loopOf(gain: number): ReturnType<typeof load> {
  const description = structure(
    [
      component('wave', 'Wave.mo'),
      component('a', 'a.fmu', bindings({ k: gain })),
      component('b', 'b.fmu', bindings({ k: 1 })),
    ],
    [connection('wave.y', 'a.u2'), connection('a.y', 'b.u'), connection('b.y', 'a.u')],
  );
  const files = {
    'Wave.mo': 'model Wave Real y(start = 1), z; equation der(y) = -z; der(z) = y; end Wave;',
    'a.fmu': fmu('gain', { state: 'saves' }),
    'b.fmu': fmu('gain', { state: 'saves', version: 3, kind: 'ModelExchange' }),
  };
  return load('loop.ssd', description, {}, files);
}

test.each([
  [0.5, 'none'],
  [-3, 'auto'],
  [-3, 'aitken'],
  [-3, 'iqn-ils'],
])('an algebraic loop of gain %d starts consistent, and is solved with acceleration %s', async (gain, acceleration) => {
  const table = await simulate(loopOf(gain), { interval: 0.1, acceleration });
  expect(Math.abs(table.column('b.y')[0] - 1 / (1 - gain))).toBeLessThan(1e-8);
  expect(largestError(table, 'b.y', (t) => Math.cos(t) / (1 - gain))).toBeLessThan(2e-6);
  expect(table.report.decisions.some(({ kind }) => kind === 'accelerate')).toBe(acceleration !== 'none');
});

test('a loop that rests at its solution stays there through one fixed window', async () => {
  const description = structure(
    [component('a', 'gain.fmu', bindings({ k: -3, u2: 1 })), component('b', 'gain.fmu', bindings({ k: 1 }))],
    [connection('a.y', 'b.u'), connection('b.y', 'a.u')],
  );
  const loading = load('loop.ssd', description, {}, { 'gain.fmu': fmu('gain', { state: 'saves' }) });
  const table = await simulate(loading, { interval: 1, window: 2 });
  expect(largestError(table, 'b.y', () => 0.25)).toBeLessThan(1e-8);
});

test('without acceleration, a loop that diverges is an error that names it', async () => {
  await expect(simulate(loopOf(-3), { acceleration: 'none' })).rejects.toMatchObject({
    code: 'algebraic-loop',
    message: expect.stringContaining('An algebraic loop runs through a.y, b.y'),
  });
});

test('a loop with no solution is an error that names it', async () => {
  await expect(simulate(loopOf(1))).rejects.toMatchObject({
    code: 'initialization-failed',
    message: expect.stringContaining('a.y'),
  });
});

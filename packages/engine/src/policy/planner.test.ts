import { expect, test } from 'vitest';
import { Coupling } from '../contracts/coupling.ts';
import { chain, ring, rod, situationOf } from '../testing/situations.ts';
import { withAutomaticAcceleration } from './acceleration.ts';
import { firstNetwork } from './first-shards.ts';
import { ParallelTime } from './parallel-time.ts';
import { sweepLimit } from './sweep-limit.ts';
import { mayCutInTime, sliceCount } from './time-slices.ts';

test.each([
  ['a small model', () => ring(10), /too small/],
  ['a tightly coupled one', () => rod(30), /tightly coupled throughout/],
])('auto solves %s directly, and says why', (_, system, reason) => {
  const { setup, arrangement } = situationOf(system());
  expect(arrangement.method).toBe('direct');
  expect(setup.report.decisions.at(-1).reason).toMatch(reason);
});

test('the coupling is one-way in a chain, and unknown in a ring', () => {
  expect(situationOf(chain(30)).arrangement.plan.coupling).toBe(Coupling.OneWay);
  expect(situationOf(ring(30)).arrangement.plan.coupling).toBe(Coupling.Unknown);
});

test.each([
  [{}, {}, 30],
  [{ method: 'jacobi' }, {}, 60],
  [{}, { accelerator: 'aitken' }, 60],
  [{ window: 0.1 }, { extraSweeps: 7 }, 207],
  [{ window: 0.1 }, { diverges: true }, 30],
  [{ maxSweeps: 4 }, { extraSweeps: 7 }, 4],
])('with the options %j and an arrangement with %j, a window may take %i sweeps', (options, fields, limit) => {
  const { setup, arrangement } = situationOf(ring(30), options);
  expect(sweepLimit(setup.settings, { ...arrangement, ...fields })).toBe(limit);
});

test('acceleration cuts shards where the feedback is, and has no use without any', () => {
  const accelerated = (system) => {
    const { setup, arrangement } = situationOf(system, { method: 'gauss-seidel', partition: 'scalar' });
    return withAutomaticAcceleration(system, setup.settings, arrangement);
  };
  expect(accelerated(ring(4)).bounds.length).toBeGreaterThan(2);
  expect(accelerated(chain(4))).toBeUndefined();
});

test('shards that the user counts out under auto are pipelined; else a modest run begins on one worker', () => {
  const networkOf = (options) => {
    const { setup, arrangement } = situationOf(chain(96), options, 4);
    return firstNetwork(setup, arrangement);
  };
  expect(networkOf({ shards: 4 }).arrangement).toMatchObject({ method: 'pipelined', bounds: [0, 24, 48, 72, 96] });
  expect(networkOf({}).shards.length).toBe(1);
});

test('a chain gains from four workers in a pipeline, but not when its shards take turns', () => {
  const gainOf = (method) => {
    const { setup, arrangement } = situationOf(chain(96), { method, shards: 4 }, 4);
    return new ParallelTime(firstNetwork(setup, arrangement)).gainFor(new Float64Array(96).fill(1), 4);
  };
  expect(gainOf('pipelined')).toBe(3.5);
  expect(gainOf('gauss-seidel')).toBe(1);
});

test('time is cut unasked only for a large model with no cut in space, on four workers or more', () => {
  const mayCut = (size, workers, method) => {
    const { setup } = situationOf(chain(size), {}, workers);
    return mayCutInTime({ ...setup, report: { method } });
  };
  expect(mayCut(400, 4, 'direct')).toBe(true);
  expect([mayCut(399, 4, 'direct'), mayCut(400, 3, 'direct'), mayCut(400, 4, 'gauss-seidel')]).not.toContain(true);
  expect([sliceCount(2, 1), sliceCount(96, 4), sliceCount(1000, 1)]).toEqual([16, 24, 64]);
});

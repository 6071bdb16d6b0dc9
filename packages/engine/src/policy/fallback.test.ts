import { expect, test } from 'vitest';
import { subsystemCount } from '../contracts/plan.ts';
import { chain, failedWindow, ring, situationOf } from '../testing/situations.ts';
import { fallBack, reductionsLeft } from './fallback.ts';

const FORCED = { method: 'gauss-seidel', partition: 'scalar' };

/** The remedies for a window that fails again and again, until the arrangement changes or none is left. */
function remediesFor(situation, code = 'not-converged', offenders = [0, 1]) {
  const remedies = [];
  for (let length = 0.1; ; length *= remedies.at(-1).windowFactor) {
    const remedy = fallBack(situation, failedWindow(code, offenders, length));
    if (remedy) remedies.push(remedy);
    if (!remedy || remedy.arrangement) return remedies;
  }
}

const kindsOf = (remedies) => remedies.map(({ decision }) => decision.kind);

test('a window is shortened three times, and then its offenders are merged and it has its length again', () => {
  const remedies = remediesFor(situationOf(ring(30)));
  expect(kindsOf(remedies)).toEqual(['window', 'window', 'window', 'merge']);
  expect(remedies.reduce((factor, { windowFactor }) => factor * windowFactor, 1)).toBe(1);
  expect(subsystemCount(remedies[3].arrangement.plan.partition)).toBe(29);
});

test('after six merges the partition is given up', () => {
  const situation = situationOf(ring(30));
  const last = Array.from({ length: 7 }, () => remediesFor(situation).at(-1));
  expect(kindsOf(last)).toEqual([...Array(6).fill('merge'), 'fall-back']);
  expect(last[6].arrangement.method).toBe('direct');
});

test('a partition of the user is accelerated in place of being merged', () => {
  const remedies = remediesFor(situationOf(ring(4), FORCED));
  expect(kindsOf(remedies)).toEqual(['window', 'window', 'window', 'accelerate']);
  expect(remedies[3].arrangement.accelerator).toBe('iqn-ils');
});

test('with nothing else allowed, a window is shortened down to 1e-7 of the run', () => {
  const situation = situationOf(ring(4), { ...FORCED, acceleration: 'none' });
  expect(reductionsLeft(situation, 0.1)).toBe(9);
  expect(kindsOf(remediesFor(situation))).toEqual(Array(9).fill('window'));
});

test('a fixed window is never shortened, nor one that an algebraic loop fails', () => {
  expect(kindsOf(remediesFor(situationOf(ring(30), { window: 0.1 })))).toEqual(['merge']);
  expect(kindsOf(remediesFor(situationOf(ring(30)), 'algebraic-loop'))).toEqual(['merge']);
});

test('a failure that the sweeps did not cause goes straight to the direct solver, which has no remedy', () => {
  expect(kindsOf(remediesFor(situationOf(chain(30)), 'step-too-small'))).toEqual(['fall-back']);
  expect(remediesFor(situationOf(chain(30), { method: 'direct' }), 'step-too-small')).toEqual([]);
});

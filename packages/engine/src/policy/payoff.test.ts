import { expect, test } from 'vitest';
import { subsystemCount } from '../contracts/plan.ts';
import { convergedSpan, ring, situationOf } from '../testing/situations.ts';
import { leaveIfNotPaying } from './payoff.ts';

const COSTLY = convergedSpan({ cost: 1e7 });

test('relaxation is given up once it has lost 20 ms against the direct solver', () => {
  const situation = situationOf(ring(30));
  const kinds = [1, 2, 3].map(() => leaveIfNotPaying(situation, COSTLY)?.decision.kind);
  expect(kinds).toEqual([undefined, undefined, 'fall-back']);
});

test('what it has saved counts for it, but only up to as much again', () => {
  const situation = situationOf(ring(30));
  for (let k = 0; k < 1000; k++) expect(leaveIfNotPaying(situation, convergedSpan())).toBeUndefined();
  expect([1, 2, 3, 4, 5, 6].find(() => leaveIfNotPaying(situation, COSTLY))).toBe(5);
});

test('a scheme that the user has named is kept at any cost', () => {
  const situation = situationOf(ring(30), { method: 'gauss-seidel' });
  expect(leaveIfNotPaying(situation, convergedSpan({ cost: 1e12 }))).toBeUndefined();
});

test('a few busy subsystems among many calm ones make two classes', () => {
  const costs = [Float64Array.from({ length: 30 }, (_, k) => (k % 15 === 0 ? 1000 : 1))];
  const { arrangement } = leaveIfNotPaying(situationOf(ring(30)), { ...COSTLY, costs });
  expect(subsystemCount(arrangement.plan.partition)).toBe(2);
  expect([...arrangement.plan.partition.starts]).toEqual([0, 28, 30]);
});

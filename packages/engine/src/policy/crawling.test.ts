import { expect, test } from 'vitest';
import { convergedSpan, ring, situationOf } from '../testing/situations.ts';
import { checkPace, probeIfCrawling } from './crawling.ts';
import { reductionsLeft } from './fallback.ts';

const CRAWL = { from: 0, to: 1e-4, sweepsUsed: 0.5 };

/** The number of the first of 100 equal windows after which a long one is tried, or 0. */
function probesAfter(situation, fields) {
  const numbers = Array.from({ length: 100 }, (_, k) => k + 1);
  return numbers.find(() => probeIfCrawling(situation, convergedSpan(fields))) ?? 0;
}

test('after 30 short windows of many sweeps a long one is tried, which may not be shortened', () => {
  const situation = situationOf(ring(30));
  expect(probesAfter(situation, CRAWL)).toBe(31);
  expect(reductionsLeft(situation, 0.01)).toBe(0);
});

test.each([
  ['take few sweeps', {}, { sweepsUsed: 0.1 }],
  ['will soon finish the run', {}, { to: 0.01 }],
  ['the user has fixed', { window: 1e-4 }, {}],
  ["can finish with the user's partition, if slowly", { method: 'gauss-seidel', partition: 'scalar' }, {}],
])('windows that %s do not crawl', (_, options, fields) => {
  expect(probesAfter(situationOf(ring(30), options), { ...CRAWL, ...fields })).toBe(0);
});

/** What is said of 500 windows of this length under a forced cut. */
function paceOf(length, sweepsUsed = 0.5) {
  const situation = situationOf(ring(4), { method: 'gauss-seidel', partition: 'scalar' });
  return checkPace(situation, convergedSpan({ from: 0, to: 500 * length, windows: 500, sweepsUsed }));
}

test('a forced cut is said to crawl beyond 30,000 windows, and fails beyond ten million', () => {
  expect(paceOf(1e-4)).toBeUndefined();
  expect(paceOf(1e-5)).toMatch(/crawls/);
  expect(() => paceOf(1e-8)).toThrow(/would need 1.0e\+8 more/);
});

test('short windows that converge with ease are no crawl', () => {
  expect(paceOf(1e-8, 0.1)).toBeUndefined();
});

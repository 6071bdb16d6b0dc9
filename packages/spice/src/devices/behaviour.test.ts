import { largestError, simulateToTable } from '@waverelax/engine/testing/simulate';
import { describe, expect, it } from 'vitest';
import { failure, load, repeat, steadyState } from '../testing/decks.ts';

const TERMS = 20_000;
const chain = (operator, term) => Array.from({ length: TERMS }, (_, k) => term(k)).join(operator);

describe('a source of 20,000 terms', () => {
  const meanWeight = (TERMS + 1) / 2 / TERMS;

  it.each([
    ['a few nodes', 3],
    ['as many nodes', TERMS],
  ])('sums %s', async (_, nodes) => {
    const dividers = repeat(nodes, (k) => `ra${k} a n${k} 1\nrb${k} n${k} 0 1`);
    const terms = chain('\n+ + ', (k) => `${(k + 1) / TERMS ** 2}*v(n${k % nodes})`);
    const system = load(`v1 a 0 pwl(0 0 1 2)\n${dividers}\nb1 o 0 v=${terms}\n.tran 0.1 1\n.print tran v(o)`);
    expect(largestError(await simulateToTable(system, {}), 'v(o)', (t) => meanWeight * t)).toBeLessThan(1e-6);
  });

  it('takes their largest', () => {
    expect(steadyState(`v1 a 0 1\nb1 o 0 v=max(${chain(',', (k) => `v(a)+${k}`)})`)('v(o)')).toBe(TERMS);
  });

  it.each(['*', '/', '^', '&&', '||', '<', '==', '?1:'])('is refused as a chain of %s, with its line', (operator) => {
    expect(failure(`v1 a 0 1\nb1 o 0 v=${chain(operator, () => 'v(a)')}`)).toMatchObject({
      code: 'limit-exceeded',
      location: { line: 3 },
    });
  });
});

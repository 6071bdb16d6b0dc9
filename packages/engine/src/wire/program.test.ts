import { load } from '@waverelax/spice/testing/decks';
import { expect, test } from 'vitest';
import { bitsOf, projectFile } from '../testing/parallel.ts';
import { executorOver, modelica, simulateToTable } from '../testing/simulate.ts';

const WITH_LOOPS = `model M
  function root input Real a; output Real r; algorithm r := a;
    while abs(r*r - a) > 1e-13 loop r := (r + a/r)/2; end while; end root;
  function twice input Real a; output Real r; algorithm r := root(root(a)); end twice;
  Real x(start = 4), y(start = 9);
equation der(x) = -root(x); der(y) = twice(x + 1) - y; end M;`;

const withoutTitle = (deck) => deck.slice(deck.indexOf('\n') + 1);

test.each([
  ['loops and calls', () => modelica(WITH_LOOPS), { stop: 1 }],
  ['charges, and devices that share parameters', () => load(withoutTitle(projectFile('examples/bsim-ring.cir'))), {}],
])('a program with %s gives the same bits on a worker', async (_, system, options) => {
  const here = await simulateToTable(system(), options);
  const there = await simulateToTable(system(), options, { executor: executorOver(1, () => 0) });
  expect(there.report.bytesExchanged).toBeGreaterThan(0);
  expect(bitsOf(there)).toEqual(bitsOf(here));
});

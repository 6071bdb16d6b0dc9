import { largestError, simulateToTable } from '@waverelax/engine/testing/simulate';
import { PUBLISHED_METHODS } from '@waverelax/methods/plug-in';
import { describe, expect, it } from 'vitest';
import { load } from './testing/decks.ts';

/** The node a hangs between two capacitors, so whenever the source is back at 0, it must be too. */
const divider = (source, element, stop = 200) =>
  `v1 in 0 ${source}\nc2 in a 1\n${element}\n.ic v(a)=0\n.options gmin=0\n.tran 1 ${stop}`;
const CURVED = 'v(a)+0.5*(exp(v(a))-1)';
const ELEMENTS = {
  'a capacitor given by its charge': `c1 a 0 q='${CURVED}'`,
  'ddt in a behavioural source': `b1 a 0 i=2*ddt((${CURVED})/2)`,
  'a depletion layer': 'd1 0 a d\n.model d d is=1e-60 n=20 cjo=2 vj=0.8 m=0.4',
  'a linear capacitor': 'c1 a 0 0.3',
};
const SINE = 'sin(0 3 1)';
const drift = async (cards, options) => largestError(await simulateToTable(load(cards), options), 'v(a)', () => 0);
const lastValue = async (cards, options, context) =>
  (await simulateToTable(load(cards), options, context)).column('v(a)').at(-1);

describe('charge is conserved', () => {
  describe.each(Object.keys(ELEMENTS))('behind %s', (name) => {
    it.each(['auto', 'direct', 'gauss-seidel', 'jacobi', 'parareal'])('under %s', async (method) => {
      expect(Math.abs(await lastValue(divider(SINE, ELEMENTS[name]), { method }, { workers: 2 }))).toBeLessThan(2e-5);
    });
  });

  const curved = ELEMENTS['a capacitor given by its charge'];

  it.each(['implicit-euler', 'trapezoid', 'radau', 'radau5'])(
    'by %s, on its own steps and on long ones',
    async (method) => {
      expect(Math.abs(await lastValue(divider(SINE, curved, 20), { method }))).toBeLessThan(2e-5);
      expect(await drift(divider(SINE, curved), { method, step: 0.1 })).toBeLessThan(1e-9);
    },
  );

  it('at a loose tolerance, where Newton stops early', async () => {
    const options = { method: 'direct', rtol: 1e-2, atol: 1e-2 };
    expect(await drift(divider('pulse(0 3 0.1 0.1 0.2 0.1 1)', curved, 2000), options)).toBeLessThan(1e-6);
  });

  it.each(['direct', 'gauss-seidel'])('across jumps of the source under %s', async (method) => {
    const cards = `b1 in 0 v=3*(u(time-0.55)-u(time-2.55))\nc2 in a 1\nc1 a 0 q='v(a)+v(a)^2'\n.ic v(a)=0\n.tran 1 4`;
    const table = await simulateToTable(load(cards), { method });
    expect(largestError(table, 'v(a)', (t) => Number(t > 0.55 && t < 2.55))).toBeLessThan(1e-4);
  });

  it('across the events of a switch elsewhere in the subsystem', async () => {
    const switched = `${curved}\nvs s 0 1\ns1 s b in 0 sw\nrb b 0 1\n.model sw sw vt=1`;
    expect(Math.abs(await lastValue(divider(SINE, switched), { method: 'direct' }))).toBeLessThan(2e-5);
  });

  it('in a large circuit, whose matrix is kept from step to step', async () => {
    const ladder = Array.from({ length: 200 }, (_, k) => `r${k} n${k} n${k + 1} 0.01\ncl${k} n${k + 1} 0 0.01`);
    const cards = divider(SINE, [curved, 'rin in n0 1', ...ladder].join('\n'), 50);
    expect(Math.abs(await lastValue(cards, { method: 'direct' }))).toBeLessThan(2e-5);
  });

  it('when the sources come on under uic', async () => {
    const table = await simulateToTable(load("v1 in 0 3\nc2 in a 1\nc1 a 0 q='v(a)+v(a)^2'\n.tran 0.1 1 uic"));
    expect(largestError(table, 'v(a)', () => 1)).toBeLessThan(1e-6);
  });
});

describe('an inductor that saturates', () => {
  const across = (inductor, stop) => load(`v1 a 0 sin(0 1 1 0 0 90)\n${inductor}\n.tran 0.05 ${stop} uic`);
  const flux = (current) => 0.02 * current + 0.1 * Math.tanh(current);

  it.each([
    ['keeps its flux for 200 periods', "l1 a 0 flux='0.02*i(l1)+0.1*tanh(i(l1))'", 200],
    ['may give its inductance instead', "l1 a 0 l='0.02+0.1/cosh(i(l1))**2'", 1],
  ])('%s', async (_, inductor, stop) => {
    const { times, column } = await simulateToTable(across(inductor, stop), { signals: ['i(l1)'] });
    const errors = column('i(l1)').map((i, k) => flux(i) - Math.sin(2 * Math.PI * times[k]) / (2 * Math.PI));
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(2e-4);
  });

  it('cannot be coupled', () => {
    expect(() => across("l1 a 0 flux='tanh(i(l1))'\nl2 b 0 1\nr1 b 0 1\nk1 l1 l2 0.5", 1)).toThrow(/cannot be coupled/);
  });
});

it('a junction of negative capacitance behind the body resistance stays at rest, as in SPICE', async () => {
  const card =
    '.model n nmos level=54 version=4.5 rbodymod=1 permod=1 cjsws=9e-11 cjswgs=3e-11 cjswd=9e-11 cjswgd=3e-11';
  const cards = `v1 d 0 sin(-0.4 0.1 200meg)\nvb b 0 0\nm1 d 0 0 b n l=4u w=10u ad=0 as=0 pd=0 ps=0\n${card}\n.tran 0.1n 5n`;
  const table = await simulateToTable(load(cards), { rtol: 2e-5, signals: ['i(vb)'] });
  // The body takes at most the current that charges the whole oxide, of 0.5 pF, at the source's greatest slope.
  expect(largestError(table, 'i(vb)', () => 0)).toBeLessThan(0.5e-12 * 0.1 * 2 * Math.PI * 2e8);
  expect(table.report.steps).toBeLessThan(500);
});

it('a published method says that it may lose nonlinear charge', async () => {
  const warningsOf = async (element) => {
    const cards = `i1 0 a sin(0 1 1)\nr1 a 0 1\n${element}\n.tran 0.1 1`;
    return (
      await simulateToTable(load(cards), { method: 'decoupled-euler', step: 0.01 }, { plugIn: PUBLISHED_METHODS })
    ).report.warnings;
  };
  expect(await warningsOf(`c1 a 0 q='${CURVED}'`)).toEqual([expect.stringMatching(/charge may drift/)]);
  expect(await warningsOf('c1 a 0 1')).toEqual([]);
});

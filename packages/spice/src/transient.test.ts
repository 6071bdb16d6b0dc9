import { largestError, simulateToTable } from '@waverelax/engine/testing/simulate';
import { describe, expect, it } from 'vitest';
import { loadSpice } from './index.ts';
import { load, recorded } from './testing/decks.ts';
import { SAMPLES, TRANSIENT_CASES } from './testing/transient-cases.ts';

const run = (cards, options = {}) => simulateToTable(load(cards), options);

describe('circuits with exact solutions', () => {
  it('a capacitor charges from its initial condition', async () => {
    for (const start of ['c1 b 0 1u ic=2\n.tran 0.1m 5m uic', 'c1 b 0 1u\n.ic v(b)=2\n.tran 0.1m 5m']) {
      const table = await run(`v1 a 0 5\nr1 a b 1k\n${start}`);
      expect(largestError(table, 'v(b)', (t) => 5 - 3 * Math.exp(-t / 1e-3))).toBeLessThan(2e-3);
      expect(largestError(table, 'i(v1)', (t) => -3e-3 * Math.exp(-t / 1e-3))).toBeLessThan(2e-6);
    }
  });

  it('a source feeds a capacitor directly, grounded or floating', async () => {
    const table = await run('v1 a 0 sin(0 1 1k)\nc1 a 0 1u\nv2 p q sin(0 1 1k)\nc2 p q 1u\nr2 q 0 1\n.tran 10u 2m 10u');
    const omega = 2000 * Math.PI;
    for (const source of ['i(v1)', 'i(v2)']) {
      expect(largestError(table, source, (t) => -1e-6 * omega * Math.cos(omega * t))).toBeLessThan(1e-4);
    }
  });

  it('a tank keeps its amplitude and phase for fifty cycles', async () => {
    const table = await run(`l1 a 0 1m\nc1 a 0 1n ic=1\n.tran 0.2u ${100e-6 * Math.PI} uic`);
    expect(largestError(table, 'v(a)', (t) => Math.cos(1e6 * t))).toBeLessThan(0.02);
  });

  it('coupled inductors transform a ramp of current', async () => {
    const table = await run('i1 0 a pwl(0 0 1m 1)\nl1 a 0 1m\nl2 b 0 4m\nk1 l1 l2 0.5\nr2 b 0 40\n.tran 10u 0.9m');
    expect(largestError(table, 'v(b)', (t) => 1 - Math.exp(-t / 1e-4))).toBeLessThan(1e-3);
  });

  it('a capacitor may be given by its charge', async () => {
    const table = await run('i1 0 a 1\nc1 a 0 q = v(a) + v(a)^2\n.ic v(a)=0\n.tran 0.1 6');
    expect(largestError(table, 'v(a)', (t) => Math.sqrt(0.25 + t) - 0.5)).toBeLessThan(1e-3);
  });

  it('switches close and open at different levels', async () => {
    const table =
      await run(`v1 c 0 pwl(0 0 1 2 2 0)\nr1 c m 1k\nvm m 0 0\nv2 s 0 1\ns1 s a c 0 sw\nra a 0 1\nw1 s b vm csw\nrb b 0 1
.model sw sw vt=1 vh=0.51 ron=1\n.model csw csw it=1m ih=0.21m ron=3\n.tran 0.01 2`);
    expect(largestError(table, 'v(a)', (t) => (t > 0.755 && t < 1.755 ? 0.5 : 0))).toBeLessThan(1e-6);
    expect(largestError(table, 'v(b)', (t) => (t > 0.605 && t < 1.605 ? 0.25 : 0))).toBeLessThan(1e-6);
  });

  it.each(['v1 c 0 pulse(0 5 0.2 0.01 0.01 0.3 1)', 'b1 c 0 v = sin(2 * pi * (time - 0.36 + 0.25)) > 0.55'])(
    'a switch opens when its control returns to a threshold with no hysteresis: %s',
    async (control) => {
      const table = await run(`${control}\nv2 s 0 1\ns1 s a c 0 sw\nra a 0 1\n.model sw sw\n.tran 0.1 2.95 0.05`);
      expect(largestError(table, 'v(a)', (t) => (t % 1 > 0.21 && t % 1 < 0.51 ? 0.5 : 0))).toBeLessThan(1e-6);
    },
  );

  it('a converter with an isolated secondary gives the output of a grounded one', async () => {
    const converter = (grounding) => `v1 a 0 15\nvg g 0 pulse(0 1 1u 10n 10n 22u 50u)\n.model sw sw ron=1m\n.model d d
lp a q 10m\nls s r 40m\nk1 lp ls 0.999\ns1 q b g 0 sw\ndb b 0 d\ndy 0 q d\ndc q k d\nrc k a 800
d2 s p d\nd1 r p d\nl1 p o 10m\nc1 o r 100u\nr1 o r 10\n${grounding}\n.tran 10u 0.2m uic\n.print tran v(o,r)`;
    const grounded = (await run(converter('vr r 0 0'))).column('v(o,r)').at(-1);
    const isolated = (await run(converter('rr r 0 100meg'))).column('v(o,r)').at(-1);
    expect(isolated / grounded).toBeCloseTo(1, 2);
  });

  it('a follower with a gain stage and one pole takes few steps', async () => {
    const table = await run('v1 a 0 sin(0 0.5 1k)\ne1 g 0 a o 200k\nr1 g o 1k\nc1 o 0 16u\n.tran 10u 10m 10u');
    const omega = 2000 * Math.PI;
    const output = (t) => 0.5 * Math.sin(omega * (t - 16e-3 / 2e5));
    expect(largestError(table, 'v(o)', output)).toBeLessThan(1e-4);
    expect(largestError(table, 'v(g)', (t) => output(t) + 8e-3 * omega * Math.cos(omega * t))).toBeLessThan(0.5);
    expect(table.report.steps).toBeLessThan(2000);
  });

  it('amplifiers that are driven far into their clamps take few steps', async () => {
    const table = await run(`vin in 0 pwl(0 0 10m 5 20m 0 30m 5 40m 0)\nvr ref 0 2.5\nvh hi 0 17\nvl lo 0 -17
.subckt amp p n y hi lo\nrin p n 2meg\ncin p n 1.4p\nvo q p 2m\ne1 g 0 q n 200k\nrp g s 1k\ncp s 0 16u
eo o 0 s 0 1\nro o y 75\nrl y 0 10k\ndh o hi clamp\ndl lo o clamp\n.ends
x1 in ref y1 hi lo amp\nx2 ref in y2 hi lo amp\nva a 0 sin(0 3 50)\nx3 a 0 y3 hi lo amp
.model clamp d is=1f n=0.1 rs=10\n.tran 0.1m 50m`);
    const lag = 100 * Math.PI * 16e-3;
    const response = (t) => Math.sin(100 * Math.PI * t) - lag * (Math.cos(100 * Math.PI * t) - Math.exp(-t / 16e-3));
    expect(largestError(table, 'v(x3.s)', (t) => 400 + (6e5 * response(t)) / (1 + lag ** 2))).toBeLessThan(50);
    expect(table.report.steps).toBeLessThan(5000);
  });

  it('a switch with hysteresis makes a relaxation oscillator', async () => {
    const table = await run(
      'i1 0 a 1\nc1 a 0 1\ns1 a 0 a 0 sw\n.model sw sw vt=1.5 vh=0.5 ron=1u\n.tran 0.3 9 2.05 uic',
    );
    expect(largestError(table, 'v(a)', (t) => 1 + (t % 1) + Number(t === 9))).toBeLessThan(1e-3);
  });

  it('a comparator jumps between breakpoints', async () => {
    const table = await run(
      'v1 a 0 sin(0 1 1)\nb1 o 0 v = v(a) > 0.5 ? 1 : 0\ng1 0 sum o 0 1\nc1 sum 0 1\n.tran 0.1 6 uic',
    );
    expect(table.column('v(sum)').at(-1)).toBeCloseTo(2, 3);
  });

  it.each([
    ['an ideal amplifier', 'b1 o 0 v = tanh(1e4 * v(p))\nr1 a p 1k\nr2 o p 2k'],
    ['a table', 'e1 o 0 table {v(p)} = (-0.1m,-1) (0.1m,1)\nr1 a p 1k\nr2 o p 2k'],
    ['a negative resistance', 'b1 0 o i = v(a) + 1.19055 * v(o) - v(o)^2 * v(o)'],
  ])('a trigger made of %s, with no capacitance, snaps over at its thresholds', async (_, cards) => {
    const table = await run(`v1 a 0 sin(0 1 1 0 0 90)\n${cards}\n.tran 0.01 3`);
    const expected = table.times.map((t) => (t % 1 > 1 / 3 && t % 1 < 5 / 6 ? -1 : 1));
    expect(table.column('v(o)').map(Math.sign)).toEqual(expected);
  });

  it('a pulse of a behavioural source is not stepped over', async () => {
    const table = await run('b1 0 a i = u(time - 0.5) - u(time - 0.5001)\nc1 a 0 0.1m\n.tran 0.1 1 uic');
    expect(table.column('v(a)').at(-1)).toBeCloseTo(1, 3);
  });

  it('a voltage that grows without bound is reported with its node and time', async () => {
    const failure = run('b1 0 hot i = v(hot)^2\nc1 hot 0 1 ic=1\n.tran 0.1 2 uic');
    await expect(failure).rejects.toMatchObject({
      code: 'step-too-small',
      message: expect.stringMatching(/time (0\.99|1\.00).*v\(hot\)/),
    });
  });
});

describe('waveforms agree with ngspice to 1 % of their swing', () => {
  const cases = Object.keys(TRANSIENT_CASES).map((name) => [name, 'direct']);
  const relaxed = ['level 2 inverters', 'adder'].map((name) => [name, 'gauss-seidel']);

  it.each([...cases, ...relaxed])('%s, %s', async (name, method) => {
    const system = loadSpice({ main: { name, text: TRANSIENT_CASES[name] }, strict: true });
    const table = await simulateToTable(system, { method, rtol: 2e-5, interval: system.experiment.stop / SAMPLES });
    const rows = recorded('transients').filter((row) => row[0] === name);
    expect(rows.map((row) => row[1])).toEqual(table.signalNames);
    for (const [, signal, text] of rows) {
      const expected = text.split(' ').map(Number);
      const errors = table
        .column(signal)
        .slice(1)
        .map((value, k) => Math.abs(value - expected[k]));
      expect(Math.max(...errors) / (Math.max(...expected) - Math.min(...expected)), signal).toBeLessThan(0.01);
    }
    expect(table.report.subsystems > 1).toBe(method !== 'direct');
  });
});

import { CMOS, load, repeat, steadyState } from '@waverelax/spice/testing/decks';
import { describe, expect, it } from 'vitest';
import { gminStepping, pseudoTransient, sourceStepping } from './continuation.ts';
import { solveOperatingPoint } from './index.ts';
import { NodeLimiting } from './node-limiting.ts';
import { SteadyNewton } from './steady-newton.ts';

const inverters = (count) => repeat(count, (k) => `x${k} n${k} n${k + 1} inv`);
const LATCH = `${CMOS}\nx1 a b inv\nx2 b a inv`;

function reachedBy(method, system) {
  const point = system.initialization;
  const x = new Float64Array(system.equations.size);
  const isNode = Uint8Array.from(x, (_, unknown) => Number(point.nodes.includes(unknown)));
  const problem = { system, point, time: 0, isNode, isHeld: new Uint8Array(x.length) };
  return method(new SteadyNewton(problem, new NodeLimiting(problem, [[...x.keys()]])), 0, x) ? [...x] : undefined;
}

describe('the operating point', () => {
  it('passes down a chain of 10,000 inverters', () => {
    const at = steadyState(`${CMOS}\nvin n0 0 0\n${inverters(10_000)}`);
    expect(at('v(n9999)')).toBeCloseTo(3.3, 6);
    expect(at('v(n10000)')).toBeCloseTo(0, 6);
  });

  it('is the switching threshold in a ring oscillator', () => {
    const threshold = steadyState(`${CMOS}\nx1 a a inv`)('v(a)');
    expect(steadyState(`${CMOS}\n${inverters(100)}\nxback n100 n0 inv`)('v(n50)')).toBeCloseTo(threshold, 6);
  });

  it('reaches a kilovolt across a stack of diodes', () => {
    const at = steadyState(
      `v1 a 0 1k\nr1 a n0 1\n${repeat(9, (k) => `d${k} n${k} n${k + 1} d`)}\nd9 n9 0 d\n.model d d`,
    );
    expect(at('v(n9)')).toBeCloseTo(0.0258649 * Math.log(-at('i(v1)') / 1e-14), 5);
  });

  it('follows .ic, .nodeset and OFF to one state of a latch', () => {
    expect(steadyState(`${LATCH}\n.ic v(a)=2.5`)('v(a)')).toBe(2.5);
    expect(steadyState(`${LATCH}\n.nodeset v(a)=2.5`)('v(a)')).toBeCloseTo(3.3, 6);
    expect(steadyState(`${LATCH}\n.nodeset v(a)=0.5`)('v(a)')).toBeCloseTo(0, 6);
    const flipFlop = (first, second) => `v1 s 0 5\nr1 s a 1k\nr2 s b 1k\nr3 a d 10k\nr4 b c 10k
q1 a c 0 q ${first}\nq2 b d 0 q ${second}\n.model q npn rb=10`;
    expect(steadyState(flipFlop('off', ''))('v(a)')).toBeGreaterThan(4);
    expect(steadyState(flipFlop('', 'off'))('v(a)')).toBeLessThan(0.2);
  });

  // Each cell has three operating points. The widths, and which end of a transistor is called its drain, choose one.
  it.each([
    ['a b s s p w=4u', 'b a s s p w=4u', '0 b a 0 n w=4u', 'b a 0 0 n w=6u', 0],
    ['a b s s p w=6u', 's a b s p w=4u', 'a b 0 0 n w=4u', '0 a b 0 n w=12u', 0],
    ['s b a s p w=6u', 'b a s s p w=6u', '0 b a 0 n w=4u', 'b a 0 0 n w=4u', 5],
    ['s b a s p w=6u', 's a b s p w=12u', '0 b a 0 n w=12u', 'b a 0 0 n w=12u', 5],
  ])('of the memory cell %s, %s, %s, %s is the one that ngspice 39 finds', (...row) => {
    const at = steadyState(`v1 s 0 5\n${repeat(4, (k) => `m${k} ${row[k]} l=2u`)}
.model n nmos vto=0.8 kp=40u gamma=1 lambda=0.02 tox=50n\n.model p pmos vto=-1 kp=15u gamma=0.5 tox=50n`);
    expect(at('v(a)')).toBeCloseTo(row[4], 3);
  });

  it('settles switches that drive each other, and keeps those inside their hysteresis', () => {
    const at = steadyState(`v1 s 0 2\nv2 half 0 1\n.model sw sw vt=1 vh=0.5 ron=1m roff=1g
s2 s b a 0 sw\nr2 b 0 1\ns1 s a s 0 sw\nr1 a 0 1\ns3 s c half 0 sw on\nr3 c 0 1\ns4 s d half 0 sw\nr4 d 0 1`);
    expect(['v(a)', 'v(b)', 'v(c)', 'v(d)'].map((name) => Math.round(at(name)))).toEqual([2, 2, 2, 0]);
  });

  it('starts what it leaves open with no charge or current, and says so', () => {
    const cards = 'v1 a 0 1\nc1 a b 1\nc2 c 0 3\nr1 b c 1\nl1 a 0 1';
    expect(['v(b)', 'i(l1)'].map(steadyState(cards))).toEqual([expect.closeTo(0.25, 9), 0]);
    expect(load(cards).warnings).toEqual([
      expect.stringMatching(/0 A: l1$/),
      expect.stringMatching(/no DC path.*: b, c$/),
    ]);
    expect(steadyState('i1 0 a 2\nl1 a 0 1\n.ic v(a)=0')('i(l1)')).toBe(2);
  });

  it('names the node that has no steady state', () => {
    expect(() => steadyState('v1 a 0 1\nr1 a 0 1\nb1 bad 0 i = 2 + sin(v(bad))')).toThrow(/v\(bad\)/);
  });

  it.each([gminStepping, sourceStepping, pseudoTransient])('is reached by %o alone', (method) => {
    const system =
      load(`v1 s 0 12\nr1 s b 100k\nr2 b 0 22k\nq1 c b e q\nr3 s c 4k\nr4 e 0 1k\nm1 s c o 0 n\nd1 o k d\nr5 k 0 1k
.model q npn\n.model d d\n.model n nmos vto=1 kp=1m`);
    const expected = [...solveOperatingPoint(system, 0)].map((value) => expect.closeTo(value, 6));
    expect(reachedBy(method, system)).toEqual(expected);
  });

  it('is reached by source stepping across a break in its path', () => {
    const system = load('i1 0 a 3\nb1 a 0 i = v(a) + 0.8 * (v(a) > 1)');
    expect(reachedBy(sourceStepping, system)).toEqual([expect.closeTo(2.2, 9)]);
  });
});

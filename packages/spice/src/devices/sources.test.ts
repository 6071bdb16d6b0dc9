import { describe, expect, it } from 'vitest';
import { load, steadyState } from '../testing/decks.ts';

const sine = (turns) => Math.sin(2 * Math.PI * turns);

describe('independent sources', () => {
  it.each([
    ['5', { 0: 5 }],
    ['dc=-2 ac 1 90', { 3: -2 }],
    ['dc5v', { 0: 5 }],
    ['ac 1', { 0: 0 }],
    ['dc 9 pulse(1 3 2 1 2 1 10)', { 0: 1, 2.5: 2, 3.5: 3, 5: 2, 8: 1, 12.25: 1.5, 93.5: 3 }],
    ['pulse 0 1 1', { 1.05: 0.5, 19: 1 }],
    ['pulse(0 1 0 1 1 5 4)', { 3.9: 1, 4.5: 0.5 }],
    ['pulse(0 1 0 1 1 1 4 2)', { 5.5: 1, 9.5: 0 }],
    ['pulse(0 1 -1 2 1 1 10)', { 0: 0.5, 10: 0.5 }],
    ['sin(1 2 0.25) ac 1', { 0: 1, 1: 3, 3: -1 }],
    ['sin(0 1 0.25 2 0.5 30)', { 1: 0.5, 3: Math.exp(-0.5) * sine(1 / 3) }],
    ['sine(0 1 1 0 0 0 2)', { 1.25: 1, 2.25: 0 }],
    ['exp(1 3 1 2 5 4)', { 0.5: 1, 3: 3 - 2 / Math.E, 9: 1 + 2 * (Math.exp(-1) - Math.exp(-4)) }],
    ['pwl(1 2, 3 4, 4 -1)', { 0: 2, 2: 3, 3.5: 1.5, 9: -1 }],
    ['pwl(0 0 1 4 3 4 4 0) r=1 td=2', { 2.5: 2, 5.5: 2, 7: 4, 8.75: 1 }],
    ['sffm(1 2 0.3 4 0.1)', { 1: 1 + 2 * Math.sin(0.6 * Math.PI + 4 * sine(0.1)) }],
    ['am(2 3 0.1 0.25)', { 1: 2 * (3 + sine(0.1)) }],
  ])('%s', (waveform, expected) => {
    for (const [time, value] of Object.entries(expected)) {
      const at = steadyState(
        `v1 a 0 ${waveform}\ni1 0 b ${waveform}\nr1 b 0 2\n.tran 0.1 20`,
        { strict: true },
        Number(time),
      );
      expect(at('v(a)')).toBeCloseTo(value, 9);
      expect(at('v(b)')).toBeCloseTo(2 * value, 9);
    }
  });

  it('drop a last time that has no value, with a warning', () => {
    const card = 'v1 a 0 pwl(0 0 2 4) 7';
    expect(steadyState(card, {}, 9)('v(a)')).toBe(4);
    expect(load(card).warnings).toEqual([expect.stringMatching(/last time of pwl has no value/)]);
  });

  it('announce their corners', () => {
    const cornersOf = (card) =>
      load(`${card}\nr1 a 0 1\n.tran 1 99`).breakpoints.map(({ times, period }) => [times, period]);
    expect(cornersOf('v1 a 0 pulse(0 1 2 1 1 3 10)')).toEqual([[[2, 3, 6, 7], 10]]);
    expect(cornersOf('i1 a 0 pwl(0 0 1 1 1 2)')).toEqual([[[0, 1], 0]]);
    expect(cornersOf('b1 a 0 v=(time > 3) * (2 * time < 8)')).toEqual([[[3, 4], 0]]);
  });

  it('give their currents, from + to - inside the source, wherever they stand', () => {
    const at = steadyState('v1 a 0 1\nv2 b a 2\nv3 b c 4\nr1 a 0 1\nr2 b 0 1\nr3 c 0 1\nv4 p q 6\nr4 p 0 1\nr5 q 0 2');
    expect(['v(c)', 'v(p)', 'v(q)'].map(at)).toEqual([-1, 2, -4]);
    expect(['i(v1)', 'i(v2)', 'i(v3)', 'i(v4)'].map(at)).toEqual([-3, -2, -1, -2]);
  });

  it('stand in series by the hundred', () => {
    const cells = Array.from({ length: 100 }, (_, k) => `v${k} n${k + 1} ${k ? `n${k}` : 0} 1.5`);
    const at = steadyState(`${cells.join('\n')}\nr1 n100 0 50`);
    expect(at('v(n100)')).toBeCloseTo(150, 9);
    for (let k = 0; k < 100; k++) expect(at(`i(v${k})`)).toBeCloseTo(-3, 9);
  });
});

describe('controlled sources', () => {
  // v(a) = 2, v(b) = 3, i(va) = -1, i(vb) = -3, and the output is loaded by 1 Ω.
  it.each([
    ['e1 o 0 a b 5', -5],
    ['e1 o a (b,0) 2', 8],
    ['g1 0 o a 0 1.5 m=2', 6],
    ['f1 o 0 vb 2', 6],
    ['h1 o 0 va 7', -7],
    ['e1 o 0 poly(1) a 0 1 2 3 4', 1 + 4 + 12 + 32],
    ['e1 o 0 poly(1) a 0 5', 10],
    ['g1 0 o poly(2) (a,0) (b,0) 0 1 1 1 10 100 0 1000', 5 + 4 + 60 + 900 + 12000],
    ['f1 0 o poly(2) va vb 0 0 0 0 1', 3],
    ['h1 o 0 poly(1) vb 1 0 1', 10],
    ['e1 o 0 value = {v(a) * v(b,a)}', 2],
    ["g1 0 o cur='v(b) / 2'", 1.5],
    ['e1 o 0 table {v(a) + 1} = (0,0) (2,1) (4,5)', 3],
    ['b1 o 0 v = v(a) > 1 && i(va) < 0 ? sqrt(v(b) + 1) : 0', 2],
    ['b1 0 o i = i(ra) + time', 1],
    ['b1 o 0 v = pwl(v(b), 0,0, 1,2)', 6],
    ['b1 o 0 v = table(v(b), 0,0, 1,2)', 2],
    ['b1 o 0 v = 4 - v(o) * v(o) * v(o) / 4', 2],
    ['b1 o 0 v = pwr(-v(a), 3) + (-v(a))^3', 0],
    ['r1 b o r = v(a)', 1],
    ['s1 b o a 0 soft\n.model soft vswitch von=3 voff=1 ron=0.5 roff=8', 1],
  ])('%s', (card, expected) => {
    expect(steadyState(`va a 0 2\nra a 0 2\nvb b 0 3\nrb b 0 1\nro o 0 1\n${card}`)('v(o)')).toBeCloseTo(expected, 7);
  });
});

describe('resistors', () => {
  it.each([
    ['r1 a 0 2k tc1=0.01 tc2=1e-4\n.temp 37', 2220],
    ['r1 a 0 2k tc=0.01,1e-4 temp=37', 2220],
    ['r1 a 0 2k m=4', 500],
    ['r1 a 0 poly l=11u w=3u\n.model poly r rsh=100 narrow=1u short=1u', 900],
    ['r1 a 0 hot 1k\n.model hot res r=2 tc1=0.1 tnom=17', 4000],
    ['r1 a 0 0', 1e-3],
  ])('%s', (cards, ohms) => {
    expect(steadyState(`i1 0 a 1\n${cards}`)('v(a)')).toBeCloseTo(ohms, 6);
  });
});

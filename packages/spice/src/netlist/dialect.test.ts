import { DEFAULT_MODEL_LIMITS } from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { loadSpice } from '../index.ts';
import { failure, load, repeat, steadyState } from '../testing/decks.ts';

const voltageOf = (value, cards = '') => steadyState(`v1 a 0 ${value}\n${cards}`)('v(a)');
const filesOf = (texts) => ({ read: (name) => (name in texts ? { name, text: texts[name] } : undefined) });

describe('numbers and expressions', () => {
  it.each([
    ['1T', 1e12],
    ['2.5MEG', 2.5e6],
    ['3M', 3e-3],
    ['2mil', 50.8e-6],
    ['4.7µF', 4.7e-6],
    ['4.7μ', 4.7e-6],
    ['150.p', 150e-12],
    ['1F', 1e-15],
    ['10Volts', 10],
    ['1A', 1],
    ['-.5e-2k', -5],
    ['{1 + 2 * 3 - 4 / 8}', 6.5],
    ["'-2**2 + 2^-1'", -3.5],
    ['{7 % 4 + (1 < 2) + (1 == 2 || !0)}', 5],
    ['{max(1k, 2) + int(-1.5) + limit(5, 0, 3) + log(e) + log10(100)}', 1005],
    ['{max(3) + min(4, 2, 7)}', 5],
    ['{agauss(5, 0.5, 1) + unif(2, 0.1)}', 7],
    ['{0 ? 1 : 0 ? 2 : temper}', 27],
  ])('%s', (text, value) => {
    expect(voltageOf(text) / value).toBeCloseTo(1, 12);
  });

  it('finds parameters and functions in any order', () => {
    const cards = '.param c = f(b) + 1 b={2*A}\n.PARAM a=3\n.func f(x) {g(x, 1)}\n.param g(x, y) = x*x - y';
    expect(voltageOf('c', cards)).toBe(36);
  });

  it('adds thousands of terms', () => {
    expect(voltageOf(`{${'1+'.repeat(5000)}1}`)).toBe(5001);
  });
});

describe('lines', () => {
  it('skips the title and every kind of comment, and joins continuations', () => {
    const text = `R9 a 0 1 looks like a card
* star
  # hash
V1 A GND ; semicolon
* between a card and its continuation

+ 6 $ dollar
r$1 a Net-_R1/b# \\\\
1 // slashes
R2 net-_r1/B# 0 2
.TRAN 1 2
.END
words after the end`;
    const system = loadSpice({ main: { name: 'deck.cir', text } });
    expect(system.name).toBe('R9 a 0 1 looks like a card');
    expect(system.warnings).toEqual(['deck.cir:13: The cards after .end are ignored']);
    expect(steadyState(text.slice(text.indexOf('\n')))('v(net-_r1/b#)')).toBeCloseTo(4, 12);
  });

  it('places an error on its own line of a continued card', () => {
    const { location } = failure('r1 a 0\n* comment\n+ {2 * oops}');
    expect(location).toMatchObject({ file: 'deck.cir', line: 4, column: 8 });
  });
});

describe('subcircuits', () => {
  it('nest, with parameters, defaults, local models and global nodes', () => {
    const at = steadyState(`.global top\n.param r=100\nv1 top 0 12
.subckt divider out params: ratio=0.5 r={r}
.param upper={r * (1 - ratio)}
.subckt leg p n r=1
r1 p n unit {r}
.ends leg
.model unit res r=2
xa top out leg r=upper
xb out mid leg r = {r * ratio}
vsense mid 0 0
.ends
x1 a divider
x2 b divider params: ratio=0.25 r=200
x3 c divider m=3`);
    expect(at('v(a)')).toBeCloseTo(6, 9);
    expect(at('v(b)')).toBeCloseTo(3, 9);
    expect(at('v(x2.mid)')).toBe(0);
    expect(at('i(v.x2.vsense)')).toBeCloseTo(0.03, 9);
    expect(at('i(v.x3.vsense)')).toBeCloseTo(0.18, 9);
  });

  it('choose devices by .if', () => {
    const body = '.if (k == 1)\nv1 o 0 10\n.elseif (k == 2)\nv1 o 0 20\n.else\nv1 o 0 30\n.endif';
    const at = steadyState(`.subckt s o k=1\n${body}\n.ends\nx1 a s\nx2 b s k=2\nx3 c s k=9`);
    expect(['v(a)', 'v(b)', 'v(c)'].map(at)).toEqual([10, 20, 30]);
  });

  it('carry their own initial values', () => {
    const at = steadyState('.subckt s p\nr1 p q 1\nr2 q 0 1\n.ic v(q)=2\n.ends\nx1 a s');
    expect([at('v(x1.q)'), at('v(a)')]).toEqual([2, 2]);
  });
});

describe('includes', () => {
  const files = filesOf({
    'My Parts.inc': 'r1 a 0 {r}\n.end',
    'corners.lib':
      '.lib fast\n.param r=1\n.endl\n.LIB Slow\n.lib corners.lib base\n.endl\n.lib base\n.param r=5\n.endl',
    self: '.include self',
  });

  it('read files and library sections', () => {
    expect(steadyState('.include "My Parts.inc"\n.lib corners.lib SLOW\ni1 0 a 1', { files })('v(a)')).toBe(5);
  });

  it('reach only the files that the request offers', () => {
    expect(failure('.include package.json')).toMatchObject({ code: 'unreadable-file', location: { line: 2 } });
    expect(failure('.lib corners.lib typical', { files }).message).toMatch(/no section typical/);
    expect(failure('.include self', { files }).message).toMatch(/includes itself/);
  });
});

describe('analyses and outputs', () => {
  const circuit = 'v1 a 0 3\nr1 a b 1\nr2 b 0 2\n';

  it.each([
    ['.tran 1n 1u 0.5u 1n', { interval: 1e-9, stop: 1e-6, recordFrom: 5e-7 }],
    ['.tran 2', { interval: 0.002, stop: 2 }],
    ['.tran 0 2 1 uic', { interval: 0.001, stop: 2 }],
    ['.param t=4\n.control\ntran 1 {t}\n.endc', { interval: 0.1, stop: 4 }],
  ])('%s', (card, experiment) => {
    expect(load(circuit + card).experiment).toMatchObject(experiment);
  });

  it('skips other analyses and commands with one warning', () => {
    const { warnings } = load(`${circuit}.ac dec 1 1 9\n.op\n.tran 1 2\n.control\nshell echo\nplot v(a)\n.endc`);
    expect(warnings).toEqual(['Only the transient analysis is run. Skipped: .ac, .op, the commands of .control']);
  });

  it('skips a sweep of temperatures', () => {
    const cards = 'v1 a 0 {temper}\n.temp 0 50 100';
    expect(steadyState(cards)('v(a)')).toBe(27);
    expect(load(cards).warnings).toEqual([expect.stringMatching(/sweep of temperatures/)]);
  });

  it('records what .print, .plot, .save and .probe name', () => {
    const cards = `${circuit}.print tran width=9 V(b) v(a, b) {2 * i(v1)}\n.print ac vm(a)\n.plot tran i(R2) (0,5)
.save a v1#branch\n.probe @r1[i]`;
    const { signals } = load(cards, { strict: true }).experiment;
    expect(signals).toEqual(['v(b)', 'v(a,b)', '2*i(v1)', 'i(r2)', 'v(a)', 'i(v1)', 'i(r1)']);
    expect(signals.map(steadyState(cards))).toEqual([2, 1, -2, 1, 3, -1, 1].map((value) => expect.closeTo(value, 9)));
  });

  it('warns of an output that does not exist', () => {
    expect(load(`${circuit}.print tran v(a) v(c)`).warnings[0]).toMatch(/deck.cir:5: .*no node c/);
  });
});

describe('overrides', () => {
  const deck = '.param r=2\ni1 0 a sin(1 1 1)\nR1 a 0 {r}\ne1 b 0 a 0 1';

  it('replace parameters, and else the values of devices', () => {
    expect(steadyState(deck, { set: { R: '1k' } })('v(a)')).toBeCloseTo(1000, 9);
    expect(steadyState(deck, { set: { R1: 5, I1: 2, e1: 'r + 1' } })('v(b)')).toBeCloseTo(30, 9);
    expect(steadyState('v1 a 0 {temper}\n.temp 5', { set: { temp: 80 } })('v(a)')).toBe(80);
    expect(failure(deck, { set: { r2: 1 } })).toMatchObject({ code: 'unknown-name', hint: 'Did you mean r?' });
  });

  it('drive sources from tables', () => {
    const series = { times: [0, 2], values: [0, 8] };
    expect(steadyState(deck, { inputs: [{ name: 'I1', ...series }] }, 0.5)('v(a)')).toBeCloseTo(4, 9);
    expect(failure(deck, { inputs: [{ name: 'r1', ...series }] }).code).toBe('unknown-name');
  });
});

describe('faults', () => {
  it.each([
    ['j1 a b 0 jfet', 'unsupported', /j1 \(JFET\)/, 3],
    ['m1 a a 0 0 n\n.model n nmos level=58', 'unsupported', /level 58/, 4],
    ['m1 a a 0 power\n.model power vdmos', 'unsupported', /vdmos/, 4],
    ['d1 a 0 missing', 'unknown-name', /model missing/, 3],
    ['x1 a missing', 'unknown-name', /subcircuit missing/, 3],
    ['f1 a 0 vx 1', 'unknown-name', /i\(vx\)/, 3],
    ['r1 a', 'syntax', /two nodes/, 3],
    ['r1 a 0 {1 +', 'syntax', /never closed/, 3],
    ['r1 a 0 {max()}', 'invalid-model', /takes 1 argument/, 3],
    ['r1 a 0 {1/0}', 'invalid-model', /finite/, 3],
    ['.subckt s p\nr1 p 0 1', 'syntax', /no .ends/, 3],
    ['.subckt s p\nx1 p s\n.ends\nx1 a s', 'invalid-model', /contains itself/, 4],
    ['.subckt s p q\n.ends\nx1 a s', 'invalid-model', /2 nodes/, 5],
    ['.param p={q} q={p}\nr1 a 0 {p}', 'invalid-model', /depends on itself/, 3],
    ['.func f(x) {f(x)}\nr1 a 0 {f(1)}', 'limit-exceeded', /too deep/, 3],
    ['v2 b 0 1\nv3 a b 1', 'invalid-model', /v3 closes a loop of voltage sources/, 4],
    ['r1 p q 1', 'invalid-model', /node p of r1 is floating/, 3],
    ['i1 a p 1', 'invalid-model', /node p of i1 is floating/, 3],
    ['v2 b 0 pwl(2 0 1 1)', 'invalid-model', /times in order/, 3],
    ['r1 a 0 1\nl1 a 0 1\nk1 l1 r1 0.5', 'invalid-model', /r1 is not an inductor/, 5],
  ])('%s', (cards, code, message, line) => {
    expect(failure(`v1 a 0 1\n${cards}`)).toMatchObject({
      code,
      message: expect.stringMatching(message),
      location: { line },
    });
  });

  it('warns of an oscillator that nothing starts', () => {
    const tank = 'l1 a 0 1\nc1 a 0 1\ng1 0 a a 0 1';
    expect(load(tank).warnings).toEqual([expect.stringMatching(/To start an oscillator/)]);
    for (const start of ['.tran 1 9 uic', 'i1 0 a pulse(0 1)', 'r1 a b 1\n.ic v(b)=1']) {
      expect(load(`${tank}\n${start}`).warnings).toEqual([]);
    }
  });

  it('names an unknown model parameter, and refuses it when strict', () => {
    const deck = 'v1 a 0 1\nd1 a 0 d\n.model d d(is=1f\n+ mfg=Acme kf=1)';
    expect(load(deck).warnings).toEqual(['deck.cir:5: Unknown parameter mfg of the model d; it is ignored']);
    expect(failure(deck, { strict: true })).toMatchObject({ code: 'unsupported', location: { line: 5 } });
  });

  it('refuses a deck that would expand beyond the limits, without expanding it', () => {
    const doubling = repeat(60, (k) => `.subckt s${k + 1} p\nx1 p s${k}\nx2 p s${k}\n.ends`);
    expect(failure(`.subckt s0 p\nr1 p 0 1\n.ends\n${doubling}\nx1 a s60`).code).toBe('limit-exceeded');
    const limits = { ...DEFAULT_MODEL_LIMITS, unknowns: 5 };
    expect(
      failure(
        repeat(6, (k) => `r${k} n${k} 0 1`),
        { limits },
      ).code,
    ).toBe('limit-exceeded');
    expect(failure(`r1 a 0 {${'('.repeat(5000)}1${')'.repeat(5000)}}`).code).toBe('limit-exceeded');
  });
});

import { DEFAULT_MODEL_LIMITS } from '@waverelax/model';
import { describe, expect, it, vi } from 'vitest';
import { ModelLibrary } from '../devices/models.ts';
import { failure, load, repeat, steadyState } from '../testing/decks.ts';

const output = (cards) => steadyState(cards)('v(o)');

// Unless a test says otherwise, its values are those of ngspice 46.

describe('the values on an X line', () => {
  const SHOWS_B = '.param a=1 b=3 z=4\n.subckt s o a=100 b=200\nv1 o 0 {b}\n.ends';

  it.each([
    ['a=5 b={a}', 5],
    ['b={a} a=5', 5],
    ['b={a}', 100],
    ['a={a*2} b={a}', 2],
    ['b={b*2}', 6],
    ['b={z} z=9', 4],
    ['a={b} b={a}', 3],
  ])('%s give %d', (values, expected) => expect(output(`${SHOWS_B}\nx1 o s ${values}`)).toBe(expected));

  it("warn when a default hides the caller's value", () => {
    expect(load(`${SHOWS_B}\nx1 o s b={a}`).warnings).toContainEqual(
      expect.stringMatching(/a means the parameter of s/),
    );
    expect(load(`${SHOWS_B}\nx1 o s b={a} a=5`).warnings.join()).not.toMatch(/means/);
  });

  it('replace the .param cards of the subcircuit, and feed them', () => {
    const cards = '.subckt t o\n.param a=100 b={a*2} c=0\nv1 o 0 {b+c}\n.ends';
    expect([output(`${cards}\nx1 o t a=5`), output(`${cards}\nx1 o t c={b} a=6`)]).toEqual([10, 24]);
  });

  it("take the caller's name where the subcircuit's would be circular", () => {
    expect(output('.param b=7\n.subckt t o a=1 b={2*a}\nv1 o 0 {b}\n.ends\nx1 o t a={b}')).toBe(14);
  });

  it("take the caller's name before a default that is computed", () => {
    expect(output('.param b=7\n.subckt t o a=100 b={a*2} c=0\nv1 o 0 {c}\n.ends\nx1 o t c={b} a=6')).toBe(7);
  });

  it('may be many, in any order', () => {
    const values = repeat(2000, (k) => `+ p${k}={p${k + 1}+1}`);
    expect(output(`.subckt t o\nv1 o 0 {p0}\n.ends\nx1 o t\n${values} p2000=0`)).toBe(2000);
  });
});

describe('a subcircuit that is called from another', () => {
  const nested = (top, inner, outer) =>
    `${top}\n.subckt inner o\n${inner}\n.ends\n.subckt outer o\n${outer}\nx1 o inner\n.ends\nx1 o outer`;
  const RESISTOR = 'i1 0 o 1\nr1 o 0 rm';
  const part = (value) => `.subckt part o\nv1 o 0 ${value}\n.ends`;

  it.each([
    ['model', '.model rm r r=1', RESISTOR, '.model rm r r=2'],
    ['subcircuit', part(1), 'x1 o part', part(2)],
    ['function', '.func f(x) {x}', 'v1 o 0 {f(1)}', '.func f(x) {2*x}'],
  ])("takes a %s from where it is defined, and failing that its caller's", (_, top, inner, outer) => {
    expect(output(nested(top, inner, outer))).toBeCloseTo(1, 12);
    // ngspice refuses this one.
    expect(output(nested('', inner, outer))).toBeCloseTo(2, 12);
  });

  it.each([
    ['g', 2],
    ['h', 10],
    ['f(1)', 2],
  ])('takes the parameters of its caller: %s is %d', (formula, expected) => {
    expect(output(nested('.param g=1 h={10*g}\n.func f(x) {x*g}', `v1 o 0 {${formula}}`, '.param g=2'))).toBe(expected);
  });

  it('is read anew where a name that it borrows means something else', () => {
    const at = steadyState(`.param g=1
.subckt leaf o\nv1 o 0 {g * f(1)}\n.ends
.subckt middle o\nx1 o leaf\n.ends
.subckt plain o\n.func f(x) {x}\nx1 o leaf\nx2 p middle\n.ends
.subckt scaled o g=2\n.func f(x) {10*x}\nx1 o middle\n.ends
x1 a plain\nx2 b scaled\nx3 c scaled g=3\nx4 d plain`);
    expect(['v(a)', 'v(x1.p)', 'v(b)', 'v(c)', 'v(d)'].map(at)).toEqual([1, 1, 20, 30, 1]);
  });
});

describe('a transistor of a kit', () => {
  const KIT = `.param slope=0.1\nv1 d 0 1
.subckt fet d w=1u ad=0\nm1 d d 0 0 n w={w} l=1u ad={ad}\n.model n nmos kp=100u vto={0.5 + slope * 1u / w}\n.ends`;

  function modelsUsed(cards) {
    const spy = vi.spyOn(ModelLibrary.prototype, 'get');
    load(`${KIT}\n${cards}`);
    const models = spy.mock.results.map(({ value }) => value);
    spy.mockRestore();
    return models;
  }

  it('has a model that depends on its size', () => {
    const current = (width) => -steadyState(`${KIT}\nx1 d fet w=${width}u`)('i(v1)');
    expect(current(1)).toBeCloseTo(50e-6 * 0.4 ** 2, 10);
    expect(current(2)).toBeCloseTo(100e-6 * 0.45 ** 2, 10);
  });

  it('is read once, whatever cell calls it', () => {
    const cells = repeat(20, (k) => `.subckt cell${k} d drive=${k}\nx1 d fet w=2u ad=0\n.ends\nx${k} d cell${k}`);
    expect(modelsUsed(`${cells}\nxtop d fet ad=0 w=2u`)).toHaveLength(1);
  });

  it('shares its model with others whose cards come out the same', () => {
    const [first, second, third] = modelsUsed('x1 d fet ad=1p\nx2 d fet ad=2p\nx3 d fet w=2u');
    expect(second).toBe(first);
    expect(third).not.toBe(first);
  });
});

describe('parameters and sources', () => {
  it.each([
    ['pow(-2,3)', -8, 8],
    ['pwr(-2,3)', 8, -8],
    ['(-2)**3', 8, 8],
    ['nint(2.5)', 2, 2],
    ['nint(3.5)', 4, 4],
    ['nint(-2.5)', -2, -2],
    ['nint(-2.6)', -3, -3],
    ['0==1<2', 1, 0],
    ['3==3>0', 1, 0],
    ['2<1==0', 1, 1],
  ])('read %s as %d and %d', (formula, asParameter, asSource) => {
    const at = steadyState(`.param p={${formula}}\nv1 a 0 {p}\nb1 b 0 v=p\nv2 c 0 {${formula}}
i1 0 d 1\nr1 d 0 {100+(${formula})}\nb2 e 0 v=${formula}\ni2 0 f 1\nr2 f 0 {100+0*v(a)+(${formula})}`);
    expect(['v(a)', 'v(b)', 'v(c)', 'v(e)'].map(at)).toEqual([asParameter, asParameter, asParameter, asSource]);
    expect(at('v(d)') - 100).toBeCloseTo(asParameter, 9);
    expect(at('v(f)') - 100).toBeCloseTo(asSource, 9);
  });

  it('warn that a power loses its sign', () => {
    expect(load('v1 a 0 {(-2)^3}').warnings).toContainEqual(expect.stringMatching(/deck.cir:2: .*\|-2\|\^3/));
  });

  it.each(['.temp 127\n.options temp=77', '.options temp=77\n.temp 127'])('take .temp before .options', (cards) => {
    expect(output(`v1 o 0 {temper}\n${cards}`)).toBe(127);
  });
});

describe('a library', () => {
  const text = `.lib typical
include "not-translated.scs"
.param used=2 broken={1 +} stray=1 2k unclosed='3
+ after = {used * 3}
.subckt unused a\n.laplace x\n.if (1)\n.model m d\n.endif\n.param ( \nj1 'a\n.ends
.subckt twice a\nr1 a 0 1\n.ends
.subckt twice a\nr1 a 0 2\n.ends
.model odd nmos level=99 vto={
.model odd d
.endl
.lib other\n.include missing.inc\n.endl`;
  const files = { read: (name) => (name === 'kit.lib' ? { name, text } : undefined) };
  const deck = (cards) => `.lib kit.lib typical\ni1 0 o pwl(0 1 1 2)\n${cards}`;

  it('may hold faults in what is not used', () => {
    expect(steadyState(deck('r1 o 0 {after}'), { files })('v(o)')).toBeCloseTo(6, 12);
    expect(load(deck('r1 o 0 {after}'), { files, strict: true }).warnings).toEqual([]);
  });

  it.each([
    ['r1 o 0 {broken}', 3],
    ['r1 o 0 {stray}', 3],
    ['r1 o 0 {unclosed}', 3],
    ['x1 o unused', 8],
  ])('gives the line of the fault that %s meets', (cards, line) => {
    expect(failure(deck(cards), { files }).location).toMatchObject({ file: 'kit.lib', line });
  });

  it('warns of a second definition once the first is used', () => {
    expect(load(deck('x1 o twice'), { files }).warnings).toEqual([
      'kit.lib:16: twice is defined again; the first definition holds',
    ]);
  });

  it("does not excuse the deck's own include without a dot", () => {
    expect(failure(deck('include "loads.inc"'), { files }).location).toMatchObject({ file: 'deck.cir', line: 4 });
  });

  it('counts only what is used against the limits', () => {
    const cards = repeat(500, (k) => `.param p${k}={${'1+'.repeat(50)}${k}}`);
    const limits = { ...DEFAULT_MODEL_LIMITS, expansion: 1000 };
    expect(steadyState(`${cards}\nv1 o 0 {p7}`, { limits })('v(o)')).toBe(57);
  });
});

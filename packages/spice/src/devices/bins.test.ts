import { describe, expect, it } from 'vitest';
import { failure, steadyState } from '../testing/decks.ts';

/** The saturation current of a bin's junctions is its number plus one, in nanoamperes. */
const BINS = [
  'lmin=1u lmax=2u wmin=1u wmax=2u',
  'lmin=2u lmax=3u wmin=1u wmax=2u',
  'lmin=0.5u lmax=1u wmin=1u wmax=2u',
  'lmin=1u lmax=2u wmin=2u wmax=8u',
  'lmin=1u lmax=2u wmin=0.5u wmax=1u',
]
  .map((limits, k) => `.model n.${k} nmos ${limits} vto=9 is=${k + 1}n`)
  .join('\n');
const START = '.option scale=1u gmin=0\nv1 d 0 1';
const flat = (size) => `${START}\nm1 d 0 0 0 n ${size}\n${BINS}`;
const wrapped = (size) =>
  `${START}\nx1 d fet ${size}\n.subckt fet d\n.param l=1 w=1\nm1 d 0 0 0 n l={l} w={w}\n${BINS}\n.ends`;
const binOf = (cards) => Math.round(-1e9 * steadyState(cards, { strict: true })('i(v1)')) - 1;

describe('binned models', () => {
  // The bins that ngspice 46 takes with ngbehavior=hsa.
  it.each([
    ['l=1.5 w=1.5', 0, 0],
    ['l=1 w=1.5', 2, 0],
    ['l=2 w=1.5', 1, 1],
    ['l=1.5 w=2', 3, 3],
    ['l=1.5 w=1', 4, 0],
    ['l=0.5 w=1.5', 2, 2],
    ['l=1.9995 w=1.5', 1, 0],
    ['l=1.0005 w=1.5', 2, 0],
  ])('%s takes bin %i of the main circuit, and bin %i of a subcircuit', (size, ofMain, ofSubcircuit) => {
    expect([binOf(flat(size)), binOf(wrapped(size))]).toEqual([ofMain, ofSubcircuit]);
  });

  it('reach 1 nm beyond their limits', () => {
    expect([binOf(flat('l=3.0009 w=1.5')), binOf(wrapped('l=3 w=1.5'))]).toEqual([1, 1]);
    expect(failure(flat('l=3.0011 w=1.5')).code).toBe('invalid-model');
  });

  it('go by the width of a finger, unless wnflag is 0', () => {
    const card = (k, widths) => `.model f.${k} nmos level=54 lmin=0 lmax=1 ${widths} vth0=${0.4 + k / 5}`;
    const bins = `${card(0, 'wmin=1u wmax=2u')}\n${card(1, 'wmin=2u wmax=8u')}`;
    const current = (model, options = '') =>
      steadyState(`${START}\nm1 d d 0 0 ${model} l=1 w=3 nf=2\n${bins}\n${options}`)('i(v1)');
    expect(current('f')).toBe(current('f.0'));
    expect(current('f', '.option wnflag=0')).toBe(current('f.1'));
    expect(current('f.0')).toBeLessThan(1.2 * current('f.1'));
  });

  it('give the size and the ranges when none fits', () => {
    expect(failure(flat('l=2.5 w=4'))).toMatchObject({
      message: 'No bin of the model n fits a length of 2.5 µm and a width of 4 µm',
      hint: expect.stringContaining('lengths of 0.5 to 3 µm and, at this length, widths of 1 to 2 µm'),
      location: { line: 4 },
    });
  });

  it('are not read unless they are chosen', () => {
    const cards = `${flat('l=1.5 w=1.5')}\n.model n.5 nmos lmin=5u lmax={2 * 3u} wmin=1u wmax=2u level=99 vto={oops`;
    expect(binOf(cards)).toBe(0);
  });

  it('yield to a model of the very name, and can be named one by one', () => {
    expect(binOf(`${flat('l=1.5 w=1.5')}\n.model n nmos vto=9 is=8n`)).toBe(7);
    expect(binOf(`${START}\nm1 d 0 0 0 n.3 l=9 w=9\n${BINS}`)).toBe(3);
  });
});

import { describe, expect, it } from 'vitest';
import { failure, load, repeat, steadyState } from '../testing/decks.ts';

const COUNT = 1000;
const SPREAD =
  '.param process={agauss(0,1,1)}\n.subckt s o\n.param own={agauss(0,1,1)}\nv1 o 0 {own}\nv2 again 0 {own}\nv3 shared 0 {process}\n.ends';

function sample(formula) {
  const instances = repeat(COUNT, (k) => `x${k} n${k} s`);
  const at = steadyState(`.subckt s o\nv1 o 0 {${formula}}\n.ends\n${instances}`, { seed: 1 });
  return Array.from({ length: COUNT }, (_, k) => at(`v(n${k})`));
}

const mean = (values) => values.reduce((a, b) => a + b) / values.length;

describe('statistical functions', () => {
  it.each(['agauss(5,1,3)', 'gauss(5,0.1,3)', 'aunif(5,1)', 'unif(5,0.1)', 'limit(5,1)', 'agauss(5,1,3,4)'])(
    '%s is at its mean without a seed',
    (formula) => expect(steadyState(`v1 o 0 {${formula}}`)('v(o)')).toBe(5),
  );

  // The kurtosis tells the three shapes apart.
  it.each([
    ['agauss(5,6,3)', 2, 3],
    ['gauss(5,0.4,2)', 1, 3],
    ['aunif(5,3)', Math.sqrt(3), 1.8],
    ['unif(5,0.6)', Math.sqrt(3), 1.8],
    ['limit(5,2)', 2, 1],
  ])('%s has a deviation of %d', (formula, deviation, kurtosis) => {
    const scores = sample(formula).map((value) => (value - 5) / deviation);
    const moment = (order) => mean(scores.map((score) => score ** order));
    expect(Math.abs(moment(1))).toBeLessThan(4 / Math.sqrt(COUNT));
    expect(Math.abs(moment(2) - 1)).toBeLessThan(4 * Math.sqrt(2 / COUNT));
    expect(Math.abs(moment(4) / moment(2) ** 2 / kurtosis - 1)).toBeLessThan(0.2);
  });

  it('draw a global parameter once, and that of a subcircuit for each instance at every depth', () => {
    const at = steadyState(`${SPREAD}\n.subckt cell\nx1 o s\nx2 p s\n.ends\nxa cell\nxb cell`, { seed: 7 });
    expect(new Set(['v(xa.o)', 'v(xa.p)', 'v(xb.o)', 'v(xb.p)'].map(at)).size).toBe(4);
    expect(at('v(xb.x1.again)')).toBe(at('v(xb.o)'));
    expect(at('v(xb.x2.shared)')).toBe(at('v(xa.x1.shared)'));
    expect(at('v(xa.x1.shared)')).not.toBe(0);
  });

  it('draw the model in a subcircuit for each instance, and a global model once', () => {
    const model = '.model rm r r={aunif(10,1)}';
    const voltages = (inside, outside) =>
      ['v(a)', 'v(b)'].map(
        steadyState(`.subckt s o\ni1 0 o 1\nr1 o 0 rm\n${inside}\n.ends\n${outside}\nx1 a s\nx2 b s`, { seed: 2 }),
      );
    expect(new Set(voltages(model, '')).size).toBe(2);
    expect(new Set(voltages('', model)).size).toBe(1);
  });

  it('follow the seed alone, wherever it is given and whatever else the deck holds', () => {
    const drawn = (cards, request = {}) => steadyState(`${cards}\n${SPREAD}\nx1 o s`, request)('v(o)');
    const value = drawn('.option seed=3');
    expect(drawn('x0 first s', { seed: 3 })).toBe(value);
    expect(drawn('.option seed=4', { seed: 3 })).toBe(value);
    expect(drawn('', { set: { seed: 3 } })).toBe(value);
    expect(drawn('.option seed=4')).not.toBe(value);
  });

  it('give the temperature the value that its parameter has', () => {
    const at = steadyState('.param t={aunif(50,20)}\n.temp {t}\nv1 a 0 {t}\nv2 b 0 {temper}\n.option seed=1');
    expect(at('v(b)')).toBe(at('v(a)'));
    expect(at('v(a)')).not.toBe(50);
  });

  it('are switched off by 0 sigmas', () => expect(steadyState('v1 o 0 {agauss(5,1,0)}', { seed: 1 })('v(o)')).toBe(5));

  it('refuse what they cannot honour', () => {
    expect(failure('v1 o 0 {agauss(5,1,3,4)}', { seed: 1 }).message).toBe('agauss takes 3 arguments');
    expect(failure('v1 o 0 1\n.option seed=1.5').message).toMatch(/whole number/);
    expect(load('v1 o 0 1\n.option seed=random').warnings[0]).toMatch(/taken as seed=1/);
  });
});

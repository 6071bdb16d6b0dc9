import * as m from '@waverelax/model';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { compileWhole, entryIndex } from './index.ts';

const { add, div, less, mul, select, sub, variable } = m;

/** Row k is `form` of unknown k. Three rows take both lanes, and one alone. */
function compiled(form, points) {
  const builder = new m.EquationsBuilder();
  for (const k of points.keys()) builder.add(k, form(variable(k)));
  const { kernels, part } = compileWhole(builder.build(points.length));
  kernels.values.set(points);
  kernels.linearize(part, 0, 1, 0);
  const slopes = points.map((_, k) => kernels.matrix[entryIndex(part.pattern, k, k)]);
  return { values: [...kernels.residuals], slopes };
}

const closeTo = (values, digits = 12) => values.map((value) => expect.closeTo(value, digits));

/** Heron's iteration, for as long as it takes. */
const squareRoot = (x) =>
  m.loop(1, [x], ([root]) => {
    const next = mul(0.5, add(root, div(x, root)));
    return { state: [next], goesOn: less(1e-15, m.abs(sub(div(next, root), 1))) };
  })[0];

describe('loops and calls', () => {
  it('run each instance for its own number of turns, and are differentiated', () => {
    const points = [2, 1e6, 0.3];
    const { values, slopes } = compiled(squareRoot, points);
    expect(values).toEqual(closeTo(points.map(Math.sqrt)));
    expect(slopes).toEqual(closeTo(points.map((x) => 0.5 / Math.sqrt(x))));
  });

  it('nest, and make ten thousand turns', () => {
    const root = m.closure(1, ([x]) => [squareRoot(x)]);
    const form = (x) =>
      m.loop(1, [1, 0], ([k, total]) => ({
        state: [add(k, 1), add(total, div(m.call(root, [mul(x, m.square(k))])[0], k))],
        goesOn: less(k, 10_000),
      }))[1];
    const { values, slopes } = compiled(form, [4, 9, 25]);
    expect(values).toEqual(closeTo([2e4, 3e4, 5e4], 7));
    expect(slopes).toEqual(closeTo([2500, 1e4 / 6, 1000], 7));
  });

  it('take more arguments than a WebAssembly function can', () => {
    const weighted = m.closure(1200, (args) => [m.sum(args.map((arg, k) => mul(k, arg)))]);
    const form = (x) => m.call(weighted, new Array(1200).fill(x))[0];
    expect(compiled(form, [1, 2, 3])).toEqual({
      values: [719400, 1438800, 2158200],
      slopes: new Array(3).fill(719400),
    });
  });

  it('keep an inner loop from running on in a lane that has ended', () => {
    const doubled = m.closure(1, ([x]) => m.loop(1, [x], ([y]) => ({ state: [mul(y, 2)], goesOn: less(y, 100) })));
    const form = (x) =>
      m.loop(1, [x, 0], ([k, total]) => ({
        state: [sub(k, 1), add(total, m.call(doubled, [k])[0])],
        goesOn: less(1, k),
      }))[1];
    expect(compiled(form, [1, 3, 2]).values).toEqual([256, 896, 512]);
  });

  it('decide on quotients as they are written', () => {
    const form = (x) =>
      m.loop(1, [0, x], ([k, y]) => ({ state: [add(k, 1), add(y, 1)], goesOn: m.lessEqual(div(k, 10), 0.3) }))[1];
    expect(compiled(form, [0, 1, 2]).values).toEqual([5, 6, 7]);
    const quotient = (x) => m.floor(m.loop(1, [0, x], ([k, y]) => ({ state: [add(k, 1), div(y, 49)], goesOn: 0 }))[1]);
    expect(compiled(quotient, [49, 98, 147]).values).toEqual([1, 2, 3]);
  });

  it('may make as many turns as the limit says, and no more', () => {
    // A slope would take turns of its own.
    const counting = (turns) => (x) =>
      m.loop(1, [1, m.floor(x)], ([k, y]) => ({ state: [add(k, 1), add(y, 1)], goesOn: less(k, turns) }))[1];
    expect(compiled(counting(m.MOST_TURNS), [1, 2]).values).toEqual([m.MOST_TURNS + 1, m.MOST_TURNS + 2]);
    expect(() => compiled(counting(m.MOST_TURNS + 1), [1, 2])).toThrow(/has not ended/);
    const nested = (x) =>
      m.loop(1, [1, x], ([k, y]) => ({ state: [add(k, 1), counting(4000)(y)], goesOn: less(k, 4000) }))[1];
    expect(() => compiled(nested, [1, 2])).toThrow(/has not ended/);
  });

  it('fail at the limit if they never end', () => {
    const endless = (x) => m.loop(less(x, 0), [x], ([y]) => ({ state: [sub(y, 1)], goesOn: less(y, 0) }))[0];
    expect(compiled(endless, [1, 2, 3]).values).toEqual([1, 2, 3]);
    expect(() => compiled(endless, [1, -2, 3])).toThrow(expect.objectContaining({ code: 'limit-exceeded' }));
  });
});

describe('branches', () => {
  it('skip a costly arm that no lane takes', () => {
    const cosine = vi.spyOn(m.UNARY_FUNCTIONS, 'cos');
    const form = (x) => select(less(x, 0), m.sin(m.sin(x)), x);
    expect(compiled(form, [1, 2, 3]).slopes).toEqual([1, 1, 1]);
    expect(cosine).not.toHaveBeenCalled();
    expect(compiled(form, [1, -2, 3]).slopes[1]).toBeCloseTo(Math.cos(-2) * Math.cos(Math.sin(-2)), 14);
    expect(cosine).toHaveBeenCalled();
  });

  it('give what the interpreter gives, however they nest and share their parts', () => {
    const step = fc.tuple(fc.nat(4), fc.nat(), fc.nat(), fc.nat(3));
    const points = fc.array(fc.double({ min: -2, max: 2, noNaN: true }), { minLength: 3, maxLength: 3 });
    const property = fc.property(fc.array(step, { minLength: 5, maxLength: 60 }), points, (steps, at) => {
      const form = (x) => {
        const nodes = [x];
        const conditions = [less(x, 0.1), less(x, -1.1), less(0.9, x)];
        for (const [kind, first, second, which] of steps) {
          const [a, b] = [first % 3, second].map((back) => nodes.at(-1 - (back % nodes.length)));
          const condition = conditions[which] ?? less(a, 0.37);
          const made = [m.sin(add(a, b)), m.exp(m.neg(m.square(a))), m.log(add(2, m.cos(b)))];
          nodes.push(made[kind] ?? (kind === 3 ? select(condition, a, b) : select(condition, b, mul(a, 0.7))));
        }
        return add(x, nodes.at(-1));
      };
      const expr = form(variable(0));
      const tape = new m.Tape([expr, m.partial(expr, variable(0))]);
      const expected = at.map((x) => tape.run({ variables: [x] }));
      const { values, slopes } = compiled(form, at);
      expect(values).toEqual(
        closeTo(
          expected.map(([value]) => value),
          9,
        ),
      );
      expect(slopes).toEqual(
        closeTo(
          expected.map(([, slope]) => slope),
          7,
        ),
      );
    });
    fc.assert(property, { seed: 3, numRuns: 150 });
  });
});

it('a graph may be deeper than the call stack, and have more nodes than a function may have locals', () => {
  const form = (x) => {
    let y = x;
    for (let k = 0; k < 30_000; k++) y = m.abs(add(y, x));
    return y;
  };
  const builder = new m.EquationsBuilder();
  builder.addInstance({ variableCount: 1, parameterCount: 0, outputs: [form(variable(0))] }, [0], [], [0]);
  const { kernels, part } = compileWhole(builder.build(1));
  kernels.values[0] = 2;
  kernels.linearize(part, 0, 1, 0);
  expect([kernels.residuals[0], kernels.matrix[0]]).toEqual([60_002, 30_001]);
});

it('log is right to within two roundings, over its whole range', () => {
  const wide = Array.from({ length: 1400 }, (_, k) => Math.exp(k - 700 + 0.4 * Math.sin(k)));
  const nearOne = Array.from({ length: 600 }, (_, k) => 1 + (-1) ** k * 0.95 ** (k + 1));
  const points = [...wide, ...nearOne];
  const { values } = compiled(m.log, [...points, 1, 0, -1, Infinity, Number.NaN]);
  const errors = points.map((x, k) => Math.abs(values[k] / Math.log(x) - 1));
  expect(Math.max(...errors)).toBeLessThanOrEqual(2 * Number.EPSILON);
  expect(values.slice(points.length)).toEqual([0, -Infinity, Number.NaN, Infinity, Number.NaN]);
});

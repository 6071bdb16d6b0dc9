import * as m from '@waverelax/model';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { compileWhole, entryIndex, Kernels } from './index.ts';

const { add, div, mul, rate, sub, variable } = m;

/** A smooth expression over three slots, with every operation kept inside its domain. */
const smooth = fc.letrec((tie) => ({
  leaf: fc.oneof(
    fc.integer({ min: 0, max: 2 }).map((slot) => (at) => variable(at[slot])),
    fc.integer({ min: 0, max: 2 }).map((slot) => (at) => rate(at[slot])),
    fc.integer({ min: 1, max: 9 }).map((k) => (at) => m.constant(k / 4 + at[0] / 16)),
    fc.constant(() => m.TIME),
  ),
  unary: fc.tuple(fc.constantFrom(...Object.keys(m.UNARY_FUNCTIONS)), tie('any')).map(
    ([op, inner]) =>
      (at) =>
        m.unary(op, add(0.5, mul(0.3, m.sin(inner(at))))),
  ),
  binary: fc.tuple(fc.constantFrom('add', 'sub', 'mul', 'div', 'pow', 'atan2'), tie('any'), tie('any')).map(
    ([op, x, y]) =>
      (at) =>
        m.binary(op, add(2, m.cos(x(at))), add(2, m.sin(y(at)))),
  ),
  power: fc.tuple(fc.constantFrom(-2, -0.5, 1.5, 2, 3, 7, 0.3), tie('any')).map(
    ([exponent, x]) =>
      (at) =>
        m.pow(add(1.5, m.sin(x(at))), exponent),
  ),
  any: fc.oneof({ maxDepth: 3 }, tie('leaf'), tie('unary'), tie('binary'), tie('power')),
})).any;

function build(expressions) {
  const builder = new m.EquationsBuilder();
  for (const [row, expr] of expressions.entries()) builder.add(row, expr);
  return builder.build(expressions.length);
}

describe('compiled kernels', () => {
  it('of a whole model are compiled once, but share no memory, nor their code with another order', () => {
    const equations = build([mul(2, variable(0)), mul(3, variable(1))]);
    const [first, second] = [compileWhole(equations), compileWhole(equations)];
    const reversed = new Kernels(equations, [{ unknowns: [1, 0] }]);
    expect(second.part).toBe(first.part);
    const results = [first.kernels, second.kernels, reversed].map((kernels, k) => {
      kernels.values.fill(k + 1);
      kernels.evaluate(kernels.parts[0], 0);
      return kernels.residuals;
    });
    expect(results.map((residuals) => [...residuals])).toEqual([
      [2, 3],
      [4, 6],
      [9, 6],
    ]);
  });

  it('agree with the expression graph, and their Jacobians with differences', () => {
    const property = fc.property(smooth, fc.constantFrom(3, 11), (make, size) => {
      const expressions = Array.from({ length: size }, (_, i) => make([i, (i + 1) % size, (i * i) % size]));
      const { kernels, part } = compileWhole(build(expressions));
      const variables = expressions.map((_, i) => Math.sin(i + 1));
      const rates = expressions.map((_, i) => Math.cos(2 * i));
      kernels.values.set(variables);
      kernels.rates.set(rates);
      kernels.linearize(part, 0.7, 2, 3);
      const shifted = (row, column, by) =>
        m.evaluate(expressions[row], {
          time: 0.7,
          variables: variables.with(column, variables[column] + 2 * by),
          rates: rates.with(column, rates[column] + 3 * by),
        });
      for (let row = 0; row < size; row++) {
        expect(kernels.residuals[row]).toBeCloseTo(shifted(row, 0, 0), 9);
        for (let column = 0; column < size; column++) {
          const index = entryIndex(part.pattern, row, column);
          const entry = part.pattern.rows[index] === row ? kernels.matrix[index] : 0;
          const difference = (shifted(row, column, 1e-8) - shifted(row, column, -1e-8)) / 2e-8;
          expect(Math.abs(entry - difference)).toBeLessThan(1e-4 * (1 + Math.abs(entry)));
        }
      }
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('take branches, tables and whole-number divisions exactly, in one lane and in two', () => {
    const builder = new m.EquationsBuilder();
    const table = builder.addTable([0, 1, 3], [5, 7, 3]);
    const forms = [
      (x) => m.select(m.less(x, 0), 1, m.sqrt(x)),
      (x) => add(m.max(x, 1), mul(10, m.min(x, 1))),
      (x) => add(m.lessEqual(x, 2), m.and(m.equal(x, 49), 5)),
      (x) => m.lookup(table, x),
      (x) => m.floor(div(x, 49)),
    ];
    for (const [f, form] of forms.entries()) {
      for (let k = 0; k < 3; k++) builder.add(3 * f + k, form(variable(k)));
    }
    const { kernels, part } = compileWhole(builder.build(15));
    kernels.values.set([-1, 49, 2]);
    kernels.evaluate(part, 0);
    expect([...kernels.residuals]).toEqual([1, 7, Math.SQRT2, -9, 59, 12, 1, 5, 1, 5, 3, 5, -1, 1, 0]);
  });

  it('compute exp to within two roundings, over its whole range', () => {
    const points = Array.from({ length: 2001 }, (_, k) => 0.7 * (k - 1000) + Math.sin(k) * 0.3 + 0.4);
    const edges = [0, -701, 709.7, 709.8, 1e9, Number.NaN];
    const { kernels, part } = compileWhole(build([...points, ...edges].map((_, i) => m.exp(variable(i)))));
    kernels.values.set([...points, ...edges]);
    kernels.evaluate(part, 0);
    const errors = points.map((x, k) => Math.abs(kernels.residuals[k] / Math.exp(x) - 1));
    expect(Math.max(...errors)).toBeLessThanOrEqual(2 * Number.EPSILON);
    const [one, vanished, largest, ...beyond] = kernels.residuals.subarray(points.length);
    expect([one, vanished, ...beyond]).toEqual([1, 0, Infinity, Infinity, Number.NaN]);
    expect(largest / Math.exp(709.7)).toBeCloseTo(1, 14);
  });

  it('give a part only its own rows of a device, with the other terminals as inputs', () => {
    const current = mul(m.parameter(0), sub(rate(0), rate(1)));
    const capacitor = { variableCount: 2, parameterCount: 1, outputs: [current, m.neg(current)] };
    const builder = new m.EquationsBuilder();
    const probe = builder.addAuxiliary();
    builder.addInstance(capacitor, [0, 1], [2], [0, 1]);
    builder.addInstance(capacitor, [1, m.GROUND], [5], [1, probe]);
    const kernels = new Kernels(builder.build(2), [{ unknowns: [1], auxiliaries: [probe] }]);
    const [part] = kernels.parts;
    expect(part).toMatchObject({ inputs: [0], isExplicit: true, readsInputRates: true, hasConstantJacobian: true });

    kernels.rates.set([10, 3]);
    kernels.linearize(part, 0, 0, 1);
    expect([kernels.residuals[0], kernels.matrix[0]]).toEqual([64, 7]);
    kernels.evaluateAuxiliaries(part, 0);
    expect(kernels.residuals[0]).toBe(-50);
  });

  it('are compiled once for models that differ only in their numbers', () => {
    const compile = vi.spyOn(WebAssembly, 'Module');
    const residuals = [2.5, 3.5, 4.5].map((gain) => {
      const { kernels, part } = compileWhole(build([sub(rate(0), mul(gain, m.unary('cosh', variable(0))))]));
      kernels.evaluate(part, 0);
      return kernels.residuals[0];
    });
    expect(residuals).toEqual([-2.5, -3.5, -4.5]);
    expect(compile).toHaveBeenCalledTimes(1);
    compile.mockRestore();
  });

  it('recognise explicit ODEs', () => {
    const traits = (...expressions) => compileWhole(build(expressions)).part;
    expect(traits(sub(mul(3, rate(0)), variable(1)), add(rate(1), m.TIME)).isExplicit).toBe(true);
    expect(traits(add(mul(variable(0), rate(0)), 1)).isExplicit).toBe(false);
    expect(traits(add(rate(0), rate(1)), rate(1)).isExplicit).toBe(false);
    expect(traits(sub(rate(0), variable(1)), variable(1))).toMatchObject({
      isExplicit: false,
      differential: [true, false],
    });
  });
});

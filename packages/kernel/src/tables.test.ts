import * as m from '@waverelax/model';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileWhole } from './index.ts';

const { add, less, lessEqual, lookup, mul, variable } = m;

const TABLES = [
  { xs: [0, 1, 2, 3, 4, 5, 6, 7], ys: [3, -1, 4, 1, -5, 9, 2, 6] },
  { xs: [-2, 0, 1, 1, 2.5, 4], ys: [1, 2, 3, 8, 5, 7] },
  { xs: [0, 1, 1, 3], ys: [2, 4, 8, 16] },
  { xs: [0], ys: [11] },
  { xs: [0, 1, 2], ys: [1, Infinity, 2] },
];

/** The compiled and the interpreted values of `form` for each pair of a table and a number. */
function bothWays(form, pairs) {
  const builder = new m.EquationsBuilder();
  const offsets = TABLES.map(({ xs, ys }) => builder.addTable(xs, ys));
  const rows = pairs.map(([table], k) => form(offsets[table], variable(k)));
  for (const [k, row] of rows.entries()) builder.add(k, row);
  const equations = builder.build(rows.length);
  const variables = pairs.map(([, x]) => x);
  const { kernels, part } = compileWhole(equations);
  kernels.values.set(variables);
  kernels.evaluate(part, 0);
  const interpreted = new m.Tape(rows).run({ variables, tables: equations.tables });
  return { compiled: [...kernels.residuals], interpreted: interpreted.map((value) => value + 0) };
}

describe('compiled tables', () => {
  it('hold their ends, and give the first value for NaN', () => {
    const pairs = [-1, 0, 2, 2.5, 7, 8, Infinity, -Infinity, Number.NaN].map((x) => [0, x]);
    expect(bothWays(lookup, pairs).compiled).toEqual([3, 3, 4, 2.5, 6, 6, 6, 3, 3]);
  });

  it('give what the interpreter gives, with another table in each lane', () => {
    const edges = fc.constantFrom(Number.NaN, Infinity, -Infinity, 1e300, 2 ** 32 + 1, -0, 1e-20, 1 + Number.EPSILON);
    const at = fc.oneof(fc.integer({ min: -3, max: 9 }), fc.double({ min: -3, max: 9 }), edges);
    const pairs = fc.array(fc.tuple(fc.nat(TABLES.length - 1), at), { minLength: 1, maxLength: 7 });
    const property = fc.property(fc.constantFrom(lookup, m.lookupSlope), pairs, (form, places) => {
      const { compiled, interpreted } = bothWays(form, places);
      expect(compiled).toEqual(interpreted);
    });
    fc.assert(property, { seed: 5, numRuns: 200 });
  });

  it('are walked by counters in any direction, inside and outside their ends', () => {
    const walk = fc.record({
      table: fc.nat(3),
      first: fc.integer({ min: -1, max: 8 }),
      step: fc.constantFrom(1, -1, 2, 0.5),
      turns: fc.nat(6),
      comparison: fc.constantFrom(less, lessEqual),
      isCounted: fc.boolean(),
    });
    const property = fc.property(walk, ({ table, first, step, turns, comparison, isCounted }) => {
      const form = (offset, x) =>
        m.loop(less(0, x), [0, x], ([k, y]) => ({
          state: [add(k, 1), add(mul(y, 3), lookup(offset, add(first, mul(k, step))))],
          goesOn: comparison(mul(2, k), isCounted ? turns : add(turns, x)),
        }))[1];
      const pairs = [1, 6, -1, 2, 3].map((x) => [table, x]);
      const { compiled, interpreted } = bothWays(form, pairs);
      expect(compiled).toEqual(interpreted);
    });
    fc.assert(property, { seed: 6, numRuns: 150 });
  });
});

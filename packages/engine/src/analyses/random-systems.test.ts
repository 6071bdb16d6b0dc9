import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { largestError, modelica, simulateToTable } from '../testing/simulate.ts';

const fraction = fc.integer({ min: 0, max: 1000 }).map((k) => k / 1000);

/** Rows are diagonally dominant, which makes the system stable and of index 1, though some only just. */
const row = (size, mayBeAlgebraic) =>
  fc.record({
    isAlgebraic: mayBeAlgebraic ? fc.nat(2).map((k) => k === 0) : fc.constant(false),
    rate: fraction.map((u) => 10 ** (5 * u - 1)),
    dominance: fc.constantFrom(0.1, 0.5, 0.9, 0.999),
    reads: fc.array(fc.tuple(fc.integer({ min: 1, max: size - 1 }), fc.constantFrom(-1, 1), fc.boolean()), {
      minLength: 1,
      maxLength: 3,
    }),
    start: fraction,
    forcing: fc.constantFrom('0', '0', 'sin(7*time)', '(if time > 0.4 then 1 else 0)'),
    group: fc.nat(size - 1),
  });

const problem = (mayBeAlgebraic) =>
  fc.integer({ min: 2, max: 10 }).chain((size) =>
    fc.record({
      rows: fc.array(row(size, mayBeAlgebraic), { minLength: size, maxLength: size }),
      method: fc.constantFrom('gauss-seidel', 'jacobi', 'auto'),
      shards: fc.constantFrom(1, 1, 2, 3),
      rtol: fc.constantFrom(1e-3, 1e-5, 1e-7),
    }),
  );

function source(rows) {
  const equations = rows.map(({ isAlgebraic, rate, dominance, reads, forcing }, i) => {
    const terms = reads.map(([offset, sign, isNonlinear]) => {
      const other = `x${(i + offset) % rows.length}`;
      return `(${(sign * dominance) / reads.length})*${isNonlinear ? `tanh(${other})` : other}`;
    });
    return `${isAlgebraic ? 0 : `der(x${i})`} = ${rate}*(${terms.join(' + ')} - x${i} + ${forcing});`;
  });
  const declarations = rows.map(({ start }, i) => `Real x${i}(start = ${start});`);
  return `model M ${declarations.join(' ')} equation ${equations.join(' ')} end M;`;
}

describe.each([
  ['ODEs', false],
  ['DAEs', true],
])('on random stable %s, cut at random', (_, mayBeAlgebraic) => {
  it('relaxation agrees with the direct solver, or fails and says why', async () => {
    let agreed = 0;
    const property = fc.asyncProperty(problem(mayBeAlgebraic), async ({ rows, ...options }) => {
      const names = rows.map((_row, i) => `x${i}`);
      const system = modelica(source(rows), { keep: names });
      const partition = names
        .map((_name, group) => names.filter((_other, i) => rows[i].group === group))
        .filter((group) => group.length);
      const truth = await simulateToTable(system, { method: 'direct', rtol: 1e-11, interval: 0.01 });
      const errorOf = (table) => Math.max(...names.map((name) => largestError(table, name, truth.column(name))));
      const direct = await simulateToTable(system, { method: 'direct', rtol: options.rtol, interval: 0.01 });

      const relaxed = await simulateToTable(system, { ...options, partition, interval: 0.01 }).catch((error) => {
        expect(options.method).not.toBe('auto');
        expect(error).toMatchObject({ kind: 'numerics', message: expect.stringMatching(/x\d/) });
      });
      if (!relaxed) return;
      const size = Math.max(1, ...names.flatMap((name) => truth.column(name).map(Math.abs)));
      expect(errorOf(relaxed)).toBeLessThanOrEqual(10 * errorOf(direct) + options.rtol * size);
      agreed++;
    });
    await fc.assert(property, { seed: 2026, numRuns: 50, endOnFailure: true });
    expect(agreed).toBeGreaterThan(40);
  });
});

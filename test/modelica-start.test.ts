import { largestError, modelica, simulateToTable } from '@waverelax/engine/testing/simulate';
import { describe, expect, it } from 'vitest';

const run = async (body, options = {}) => simulateToTable(modelica(`model M ${body} end M;`, options), options);

const valuesAt = (table, row, names) => Object.fromEntries(names.map((name) => [name, table.column(name).at(row)]));

function expectRow(table, row, expected) {
  const close = Object.entries(expected).map(([name, value]) => [name, expect.closeTo(value, 5)]);
  expect(valuesAt(table, row, Object.keys(expected))).toEqual(Object.fromEntries(close));
}

describe('when initial()', () => {
  it.each([
    'when {initial(), sample(10, 10)} then y = u; end when;',
    'when initial() then y = u; end when;',
    'when time > 5 or initial() then y = u; end when;',
    'when time > 5 then y = 0; elsewhen initial() then y = u; end when;',
    'when initial() then y = u; elsewhen u > 0 then y = 0; end when;',
    'algorithm when {sample(10, 10), initial()} then y := u; end when;',
    'algorithm when initial() then y := u/2; end when; when initial() then y := 2*y; end when;',
  ])('gives its values to the initial equations: %s', async (clause) => {
    const table = await run(`Real u = 20 + time, x; discrete Real y; initial equation x = y;
      equation der(x) = (y - x)/100; ${clause}`);
    expect(largestError(table, 'x', () => 20)).toBeLessThan(1e-9);
  });

  it.each([
    [
      'starts a sampled filter in its steady state',
      `discrete Real y; initial equation y = pre(y);
      equation when {initial(), sample(0.1, 0.1)} then y = 0.75*pre(y) + 2; end when;`,
      { y: 8 },
    ],
    [
      'takes a fixed start value for that of pre',
      'Integer n(start = 3, fixed = true); Real x; initial equation x = n; equation der(x) = 0; when initial() then n = pre(n) + 1; end when;',
      { n: 4, x: 4 },
    ],
    [
      'takes pre from an initial equation',
      'Integer n; initial equation pre(n) = 6; equation when initial() then n = 2*pre(n); end when;',
      { n: 12 },
    ],
    [
      'solves a loop through a held value',
      `Real x; discrete Real y; initial equation der(x) = 0;
      equation der(x) = y - x; when initial() then y = 3 - x/2; end when;`,
      { x: 2, y: 2 },
    ],
    [
      'passes values from clause to clause, and on to a free parameter',
      `parameter Real k(fixed = false); discrete Real a, b; Real y = k; initial equation k = b;
      equation when initial() then b = 2*a; end when; when initial() then a = 7; end when;`,
      { y: 14 },
    ],
    [
      'samples at the start only after the initialisation',
      `Integer n, during; Real x; initial equation x = n; equation der(x) = 0;
      when {initial(), sample(0, 10)} then n = pre(n) + 1; end when;
      when sample(0, 10) then during = if initial() then 1 else 2; end when;`,
      { x: 1, n: 2, during: 2 },
    ],
    [
      'lets pre catch up before the first sample',
      'Real x(start = 1); Boolean b = x > 0, seen; equation der(x) = 0; when sample(0, 10) then seen = pre(b); end when;',
      { seen: 1 },
    ],
    [
      'holds the start value in pre until the initialisation is over',
      `discrete Real held(start = 5, fixed = true); Real y = pre(held), x; initial equation x = y;
      equation der(x) = 0; when initial() then held = 9; end when;`,
      { x: 5, y: 9 },
    ],
    [
      'iterates events once initial() is false',
      `Integer a, b; equation when not initial() then a = 1; end when; when a == 1 then b = pre(b) + 1; end when;`,
      { a: 1, b: 1 },
    ],
    [
      'solves the algebraic unknowns again once initial() is false',
      'Real x, y; initial equation x = y; equation der(x) = 0; y^3 + y = if initial() then 2 else 10;',
      { x: 1, y: 2 },
    ],
    [
      'takes an equation that only holds at the start',
      'Real x; equation if initial() then x = 4; else der(x) = 0; end if;',
      { x: 4 },
    ],
    [
      'reads reinit as an initial equation',
      `Real x, z; initial equation z = 2*x; equation der(x) = 0; der(z) = 0; when initial() then reinit(x, 3); end when;`,
      { x: 3, z: 6 },
    ],
    [
      'lets reinit move a state that is fixed',
      'Real x(start = 1, fixed = true); equation der(x) = 0; when initial() then reinit(x, pre(x) + 3); end when;',
      { x: 4 },
    ],
    [
      'accepts an initial equation that repeats it',
      'discrete Real y; initial equation y = 2; equation when initial() then y = 2; end when;',
      { y: 2 },
    ],
    [
      'takes "never" for a time',
      `discrete Real next; Integer n; equation when {initial(), time >= pre(next)} then
      next = if initial() then Modelica.Constants.inf else 0; n = pre(n) + 1; end when; initial equation pre(next) = 2;`,
      { n: 1 },
    ],
  ])('%s', async (_name, body, expected) => {
    const table = await run(body);
    expectRow(table, 0, expected);
    expectRow(table, -1, expected);
  });

  it.each([
    'equation when initial() then assert(x > 1, "too low"); end when;',
    'equation if initial() then assert(x > 1, "too low"); end if;',
    'initial equation assert(x > 1, "too low");',
  ])('checks an assertion at the start alone: %s', async (check) => {
    const from = (start) => run(`Real x(start = ${start}, fixed = true); equation der(x) = -5; ${check}`);
    expectRow(await from(2), -1, { x: -3 });
    await expect(from(0)).rejects.toMatchObject({ code: 'assertion-failed', message: /too low/ });
  });

  it('refuses an initial equation that contradicts it', async () => {
    const body = 'discrete Real y; initial equation y = 1; equation when initial() then y = 2; end when;';
    await expect(run(body)).rejects.toThrow(/initial equation .* contradicts/);
  });

  it('warns of a conjunction, which does not enable a clause', async () => {
    const table = await run('Real x = 1 + time; Integer n; equation when initial() and x > 0 then n = 1; end when;');
    expect(table.report.warnings).toEqual([expect.stringContaining('never fires')]);
  });
});

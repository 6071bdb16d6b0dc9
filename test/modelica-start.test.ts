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

  it.each(['', 'initial equation der(x) = 0;'])('fires what turns true just after the start: %s', async (section) => {
    const table = await run(
      `Integer n; Real x; ${section} equation der(x) = 1 - x; when time > 0 then n = pre(n) + 1; end when;`,
    );
    expectRow(table, -1, { n: 1 });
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

describe('homotopy', () => {
  it.each([
    [
      'a steady state',
      'Real x(start = 0); initial equation der(x) = 0; equation der(x) = homotopy(x - x^3, 1 - x);',
      1,
    ],
    [
      'the other one',
      'Real x(start = 2); initial equation der(x) = 0; equation der(x) = homotopy(x - x^3, -3 - x);',
      -1,
    ],
    [
      'an initial equation',
      'Real x(start = 1); initial equation 0 = homotopy(x^2 - 4, -x - 1); equation der(x) = 0;',
      -2,
    ],
    ['an algebraic unknown', 'Real x; equation 0 = homotopy(simplified = x - 100, actual = sin(x)*(x - 100));', 100],
    ['a path close beside another', 'Real x; equation 0 = homotopy(x - x^3, 1e-4 - x);', 1],
    [
      'two such paths',
      'Real x, y; equation 0 = homotopy(x - x^3, 1e-3 - x) + 1e-9*y; 0 = homotopy(y - y^3, 1e-3 - y);',
      1,
    ],
    ['two turning points', 'Real x(start = -2); equation x^3 - 3*x = homotopy(18, -18);', 3],
    ['a fold with corners', 'Real x(start = -9); equation x - 3*max(-1, min(1, x)) = homotopy(4, -4);', 7],
    ['an explicit variable', 'Real x, y; equation y = homotopy(2*tanh(50*x), -2); x + x^3 = y;', -1],
    ['what is an alias in the run', 'Real x, y; equation y = homotopy(x, 8); x^3 = 4*y;', 2],
    [
      'a limiter with events',
      'Real x, y; equation y = homotopy(if x > 1 then 1 elseif x < -1 then -1 else x, 1); x = 3*y;',
      3,
    ],
    [
      'a stiff amplifier into saturation',
      'Real x; equation x = homotopy(max(-15, min(15, 1e6*(20 - x))), 1e6*(20 - x));',
      15,
    ],
    ['an actual form without a value at the guess', 'Real x; equation 0 = homotopy(log(x) - 1, x - 2);', Math.E],
    [
      'a function',
      `function f input Real u; output Real y; algorithm y := homotopy(u^2 - 9, -u - 1); end f;
      parameter Real p = f(3) + homotopy(0, 5); Real x(start = 1); equation f(x) = p;`,
      -3,
    ],
    [
      'a value from when initial()',
      'discrete Real goal; Real x; equation when initial() then goal = -2; end when; 0 = homotopy(x - x^3, goal - x);',
      -1,
    ],
  ])('finds the branch that is meant, for %s', async (_name, body, x) => {
    const table = await run(body);
    expect(table.report.warnings).toEqual([]);
    expect(largestError(table, 'x', () => x)).toBeLessThan(1e-5);
  });

  it('follows each element of an array', async () => {
    const table = await run(
      'Real x[40]; equation for i in 1:40 loop 0 = homotopy(x[i] - x[i]^3, (-1)^i*2 - x[i]); end for;',
    );
    expectRow(table, 0, { 'x[1]': -1, 'x[2]': 1, 'x[39]': -1, 'x[40]': 1 });
  });

  it('leaves the run with the actual equations alone', () => {
    const load = (rate) => modelica(`model M Real x, z, y = ${rate}; equation der(x) = 1 - y; der(z) = x; end M;`);
    const [blended, plain] = [load('homotopy(sin(x), if z > 0 then y else z)'), load('sin(x)')];
    expect([blended.unknowns, blended.events]).toEqual([plain.unknowns, plain.events]);
    expect(blended.equations.blocks).toEqual(plain.equations.blocks);
    expect(load('homotopy(sin(x), x)').initialization).toEqual({ kind: 'start-values' });
  });

  it.each([
    ['runs away', 'x + x^3/(1 + x^2) - 2.8', '-x - 5', /lost at lambda = 0\.333/],
    ['has no beginning', 'x^3 + x - 2', 'x^2 + 1', /simplified equations/],
    ['jumps', 'x - noEvent(if x > 0.5 then 3 else 1)', 'x', /lost at lambda = 0\.5,/],
  ])('says so if the path %s', async (_name, actual, simplified, warning) => {
    const table = await run(`Real x(start = 1), rest = ${actual}; equation 0 = homotopy(${actual}, ${simplified});`);
    expect(table.report.warnings).toEqual([expect.stringMatching(warning)]);
    expectRow(table, 0, { rest: 0 });
  });
});

describe('states far below 1', () => {
  const decayed = Math.exp(-5);
  it.each([
    ['a charge that decays', 'Real q(start = 1e-12), y = q/1e-12; equation der(q) = -y/1e3;', 5e-9, decayed],
    [
      'one set by an initial equation',
      'Real q, y = q/1e-12; initial equation y = 1; equation der(q) = -y;',
      5e-12,
      decayed,
    ],
    ['a charge from zero', 'Real q, y = q/1e-9; equation der(q) = (1 - y)/1e3;', 5e-6, 1 - decayed],
    ['a wave from zero', 'Real q, y = 1e9*q; equation der(q) = 1e-9*sin(time);', 3, 1 - Math.cos(3)],
    ['a late source', 'Real c, y = 1e12*c; equation der(c) = (if time > 1 then 1e-12 else 0) - c;', 6, 1 - decayed],
    [
      'a sampled source',
      'Real c, y = 1e12*c; discrete Real u; equation der(c) = u - c; when sample(1, 9) then u = 1e-12; end when;',
      6,
      1 - decayed,
    ],
    [
      'a chain of reactions',
      'Real a(start = 1e-12), b, y = 1e12*b; equation der(a) = -a; der(b) = a - b;',
      2,
      2 * Math.exp(-2),
    ],
    [
      'a trace in an array',
      'Real c[2](start = {1, 0}), y = 1e12*c[2]; equation der(c[1]) = 0; der(c[2]) = 1e-12*c[1] - c[2];',
      5,
      1 - decayed,
    ],
    ['an oscillator', 'Real x(start = 1e-9), v, y = 1e9*x; equation der(x) = v; der(v) = -x;', 20, Math.cos(20)],
    ['a driven oscillator', 'Real x, v, y = 1e9*x; equation der(x) = v; der(v) = 1e-9 - x;', 200, 1 - Math.cos(200)],
    ['an implicit current', 'Real q, i, y = q/1e-9; equation der(q) = i; 0 = 1e9*i + y - 1;', 5, 1 - decayed],
    [
      'a seed that grows',
      'Real x(start = 1e-9), y = x; equation der(x) = x*(1 - x);',
      20,
      1 / (1 + (1e9 - 1) * Math.exp(-20)),
    ],
    [
      'one element of an array',
      'Real c[50], y = 1e12*sum(c); equation for i in 1:50 loop der(c[i]) = (if i == 20 then 1e-12 else 0) - c[i]; end for;',
      5,
      1 - decayed,
    ],
  ])('are resolved: %s', async (_name, body, stop, y) => {
    expect((await run(body, { stop })).column('y').at(-1)).toBeCloseTo(y, 3);
  });

  it.each([
    ['a decay to zero', 'Real x(start = 1); equation der(x) = -50*x;'],
    ['an unused zero', 'Real x, z(start = 1); equation der(x) = x*z; der(z) = 1;'],
    ['terms that cancel', 'Real x; equation der(x) = sin(time)^2 + cos(time)^2 - 1;'],
    ['a start that avoids zero', 'Real x(start = 1e-60); equation der(x) = 1;'],
    ['a given nominal value', 'Real q(start = 1e-12, nominal = 1); equation der(q) = -q;'],
    [
      'the tail of a front',
      `Real u[30](start = {exp(-i) for i in 1:30}); equation der(u[1]) = 0; der(u[30]) = 9*(u[29] - u[30]);
      for i in 2:29 loop der(u[i]) = 9*(u[i - 1] - 2*u[i] + u[i + 1]); end for;`,
    ],
    [
      'a finely divided rod',
      'Real u[9]; equation for i in 1:9 loop der(u[i]) = 1e6*(u[max(i - 1, 1)] - 2*u[i] + u[min(i + 1, 9)]) + 1; end for;',
    ],
    [
      'the tails of a narrow source',
      'Real u[99]; equation for i in 1:99 loop der(u[i]) = exp(-((i - 35)/2)^2) - u[i]; end for;',
    ],
  ])('are not seen in %s', (_name, body) => {
    expect(new Set(modelica(`model M ${body} end M;`).unknowns.nominal)).toEqual(new Set([1]));
  });

  it('leave a given absolute tolerance as it is', () => {
    const text = 'model M Real q(start = 1e-12); equation der(q) = -q; end M;';
    expect([{}, { atol: 1e-18 }].map((request) => modelica(text, request).unknowns.nominal[0])).toEqual([1e-12, 1]);
  });
});

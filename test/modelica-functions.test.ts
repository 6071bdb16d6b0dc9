import { largestError, modelica, simulateToTable } from '@waverelax/engine/testing/simulate';
import { MOST_TURNS } from '@waverelax/model';
import { describe, expect, it } from 'vitest';

const run = (body, options = {}) =>
  simulateToTable(modelica(`model M ${body} end M;`), { stop: 1, interval: 0.05, ...options });

const f = (statements, declarations = '') =>
  `function f input Real u; output Real y = 0; protected ${declarations} algorithm ${statements} end f;`;

/** The identity, the long way. */
const IDENTITY = f('for i in 1:10000 loop y := y + u*i/50005000; end for;');
/** The square root, by Newton's method and by bisection. */
const NEWTON = f('y := 1 + u; while abs(y*y - u) > 1e-14*u loop y := (y + u/y)/2; end while;');
const BISECTION = f(
  `while high - low > 1e-13 loop y := (low + high)/2;
    if y*y < u then low := y; else high := y; end if; end while;`,
  'Real low = 0, high = 1 + u;',
);
/** exp(u), from a table of the coefficients of its series. */
const SERIES = f('for i in 300:-1:1 loop y := y*u + c[i]; end for;', 'Real c[300] = {1/product(1:k) for k in 0:299};');

describe('a function with a loop', () => {
  it.each(['auto', 'bdf', 'radau'])('of 10,000 turns drives a state under %s', async (method) => {
    const table = await run(`${IDENTITY} Real x(start = 1), y = f(time); equation der(x) = -f(x);`, { method });
    expect(largestError(table, 'x', (t) => Math.exp(-t))).toBeLessThan(2e-5);
    expect(largestError(table, 'y', (t) => t)).toBeLessThan(1e-12);
  });

  it.each([
    ["Newton's method", NEWTON],
    ['bisection', BISECTION],
  ])('iterates by %s on a state', async (_, root) => {
    const table = await run(`${root} Real x[3](start = {1, 4, 9}); equation der(x) = 2*f(x);`);
    for (const k of [1, 2, 3]) expect(largestError(table, `x[${k}]`, (t) => (k + t) ** 2)).toBeLessThan(1e-4);
  });

  it.each([
    ['a table', SERIES, (t) => Math.log(2 + t)],
    ['an iteration', NEWTON, (t) => (2 + t) ** 2],
  ])('is inverted by the Jacobian of %s', async (_, definition, exact) => {
    const table = await run(`${definition} Real z(start = 1); equation f(z) = 2 + time;`);
    expect(largestError(table, 'z', exact)).toBeLessThan(1e-4);
  });

  it('reads its table where its input turns out to be a constant', async () => {
    const table = await run(`${SERIES} Real a = 1, y = f(a), x; initial equation x = f(a); equation der(x) = y;`);
    expect(largestError(table, 'x', (t) => Math.E * (1 + t))).toBeLessThan(1e-9);
  });

  it.each([
    ['a table', SERIES, (t) => Math.exp(1 + t)],
    ['an iteration', NEWTON, (t) => -0.25 * (1 + t) ** -1.5],
  ])('is differentiated twice by index reduction, through %s', async (_, definition, exact) => {
    const table = await run(`${definition} Real s, v, a; equation der(s) = v; der(v) = a; s = f(1 + time);`);
    expect(largestError(table, 'a', exact)).toBeLessThan(1e-8);
  });

  it('constrains two states', async () => {
    const table = await run(`${SERIES} Real x(start = 0, fixed = true), y(start = 1), k;
      equation der(x) = 1; der(y) = k; y = f(x);`);
    expect(largestError(table, 'k', Math.exp)).toBeLessThan(1e-4);
  });

  it('is not stepped over where it makes a narrow pulse in time', async () => {
    const pulses = f('for i in 1:300 loop if u > i and u < i + 1e-4 then y := y + 1e4; end if; end for;');
    const table = await run(`${pulses} Real x; equation der(x) = f(time);`, { stop: 400, interval: 400 });
    expect(table.column('x').at(-1)).toBeCloseTo(300, 4);
  });

  it('runs in a when clause only on the values at its event', async () => {
    const doubling = f('y := u; while y < 1 loop y := 2*y; end while; assert(y < 2, "too far");');
    const table = await run(`${doubling} Real x(start = -0.5); discrete Real y;
      equation der(x) = 1; when x > 0.3 then y = f(x); end when;`);
    expect(table.column('y').at(-1)).toBeCloseTo(1.2, 6);
  });

  it('follows a recurrence through 1,500 states', async () => {
    const table = await run(`function g input Real u[:]; output Real y = 0;
      algorithm for i in 1:size(u, 1) loop y := sqrt(y^2 + u[i]^2); end for; end g;
      Real x[1500](each start = 1), norm = g(x); equation der(x) = -x;`);
    expect(largestError(table, 'norm', (t) => Math.sqrt(1500) * Math.exp(-t))).toBeLessThan(1e-3);
  });

  it('runs in an algorithm section', async () => {
    const table = await run(`Real x(start = 1), root; equation der(x) = 2*root;
      algorithm root := x + 1; while abs(root^2 - x) > 1e-12 loop root := (root + x/root)/2; end while;`);
    expect(largestError(table, 'x', (t) => (1 + t) ** 2)).toBeLessThan(1e-4);
  });
});

describe('a fault in a loop', () => {
  const failure = (definitions) => run(`${definitions} Real x; equation der(x) = f(time);`);

  it.each([
    ['a late turn', f('for i in 1:1000 loop y := y + u; assert(i < 900 or u < 0.5, "halt"); end for;')],
    [
      'an inner loop',
      f('for i in 1:150 loop for j in 1:150 loop y := y + u; assert(y < 11250, "halt"); end for; end for;'),
    ],
    [
      'a search that nothing else ends',
      f(
        'y := 0.5 - u; while y < 1 loop y := 2*y; n := n + 1; assert(n < 100, "halt"); end while; y := max(y, 0);',
        'Integer n = 0;',
      ),
    ],
    ['the guard before a search', f('assert(u < 0.5, "halt"); y := 0.5 - u; while y < 1 loop y := 2*y; end while;')],
    [
      'a shared call',
      `function g input Real u; output Real y = 0; algorithm assert(u < 1.5, "halt"); y := sum(fill(u, 3000)); end g;
      ${f('y := g(u) + g(u + 1);')}`,
    ],
  ])('fires the assertion in %s when it is due', async (_, definitions) => {
    const { message } = await failure(definitions).catch((error) => error);
    expect(Number(/^At time (.*): halt$/.exec(message)[1])).toBeCloseTo(0.5, 6);
  });

  it('stops a search that leaves its table', async () => {
    const search = f('while 600*u >= c[i] loop i := i + 1; end while; y := i;', 'Real c[300] = 1:300; Integer i = 1;');
    await expect(failure(search)).rejects.toThrow(/outside the bounds of c/);
  });

  it('fires the assertion of whichever call fails first', async () => {
    const definition = f('for i in 1:200 loop y := y + u; end for; assert(y < 400, "halt");');
    const calls = run(`${definition} Real x, y[4]; equation der(x) = 1; for k in 1:4 loop y[k] = f(k*x); end for;`);
    const { message } = await calls.catch((error) => error);
    expect(Number(/^At time (.*): halt$/.exec(message)[1])).toBeCloseTo(0.5, 6);
  });

  it('ends a loop without end at the limit', async () => {
    const endless = failure(f('while y >= 0 loop y := y + u; end while;'));
    await expect(endless).rejects.toMatchObject({
      code: 'limit-exceeded',
      message: expect.stringContaining(`${MOST_TURNS}`),
    });
  });
});

describe('a subscript that changes during the run', () => {
  const integralOf = async (declarations, equations = '') => {
    const table = await run(
      `Real x, y; parameter Real c[3] = {1, 2, 3}; ${declarations} equation der(x) = y; ${equations}`,
    );
    return table.column('x').at(-1);
  };

  it.each([
    ['an equation', '', 'y = c[integer(10*time) + 1];'],
    ['a function', f('y := a[integer(u) + 1];', 'Real a[3] = {u, 2, 3};'), 'y = f(10*time);'],
    [
      'a when clause',
      'Integer k(start = 0, fixed = true);',
      'when sample(0, 0.1) then k = pre(k) + 1; y = c[k]; end when;',
    ],
  ])('fails the run when it leaves its array in %s', async (_, declarations, equations) => {
    const { message } = await integralOf(declarations, equations).catch((error) => error);
    expect(Number(/^At time (.*): A subscript is outside the bounds of [ac]$/.exec(message)[1])).toBeCloseTo(0.3, 6);
  });

  it.each([
    ['an if expression', '', 'y = if time < 0.3 then c[integer(10*time) + 1] else 7;'],
    ['an if equation', 'Real z;', 'der(z) = 1; if z < 0.3 then y = c[integer(10*z) + 1]; else y = 7; end if;'],
    ['a clamp', '', 'y = c[min(integer(10*time) + 1, 3)] + (if time < 0.3 then 0 else 4);'],
    [
      'a test of the subscript',
      'Integer k(start = 0, fixed = true);',
      'when sample(0, 0.1) then k = pre(k) + 1; end when; y = if k <= 3 and c[k] > 0 then c[k] else 7;',
    ],
  ])('may be guarded by %s', async (_, declarations, equations) => {
    expect(await integralOf(declarations, equations)).toBeCloseTo(5.5, 6);
  });

  it.each(['b', 'not z <= 0.25', 'b and z > 0.1'])('may be the truth value %s', async (subscript) => {
    const declarations = 'parameter Real d[Boolean] = {1, 3}; Real z; Boolean b = z > 0.25;';
    expect(await integralOf(declarations, `der(z) = 1; y = d[${subscript}];`)).toBeCloseTo(2.5, 6);
  });
});

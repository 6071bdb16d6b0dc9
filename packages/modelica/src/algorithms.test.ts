import { postOrder } from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { failureOf, model, ratesOf, signalsOf } from './testing/inspect.ts';

const f = (statements, declarations = '') =>
  `function f input Real u; output Real y = 0; protected ${declarations} algorithm ${statements} end f;`;

/** The nodes of all equations and of the routines that they run. */
function nodeCount({ equations }) {
  const graphs = new Set(equations.blocks.map(({ shape }) => shape.outputs));
  let count = 0;
  for (const roots of graphs) {
    for (const node of postOrder(roots)) {
      count++;
      if (node.routine) graphs.add(node.routine.results);
    }
  }
  return count;
}

const onState = (definitions, request = {}) => model(`${definitions} Real x, y = f(x); equation der(x) = 1;`, request);
const valueAt = (definitions, x) => signalsOf(onState(definitions), { x }).y;
const triangle = (n) => (n * (n + 1)) / 2;

/** Each has a parameter n, and its exact value at u = 0.5. */
const LOOPS = [
  ['a sum', f('for i in 1:n loop y := y + i*u; end for;'), (n) => triangle(n) / 2],
  ['a recurrence', f('for i in 1:n loop y := y + (1 - y)*u/n; end for;'), (n) => 1 - (1 - 0.5 / n) ** n],
  ['a range that falls', f('for r in n:-0.5:0.5 loop y := y + r*u; end for;'), (n) => triangle(2 * n) / 4],
  [
    'a counted while',
    f('while i < n loop i := i + 1; y := y + i*u; end while;', 'Integer i = 0;'),
    (n) => triangle(n) / 2,
  ],
  ['a while on the input', f('while y < n*u loop y := y + 1; end while;'), (n) => n / 2],
  ['while true', f('while true loop y := y + 1; if y >= n*u then break; end if; end while;'), (n) => n / 2],
  ['a range up to the input', f('for i in 1:integer(n*u) loop y := y + i; end for;'), (n) => triangle(n / 2)],
  [
    'a break',
    f('for i in 1:n loop if i > n*u then break; end if; y := y + i; end for; y := -y;'),
    (n) => -triangle(n / 2),
  ],
  [
    'a return from nested loops',
    f('for i in 1:n loop for j in 1:300 loop y := y + 1; if y >= n*u then return; end if; end for; end for; y := -1;'),
    (n) => n / 2,
  ],
  [
    'a break from an inner loop',
    f(
      'for i in 1:n loop for j in 1:200 loop if j > 10*u then break; end if; y := y + 1; end for; y := y + 1; end for;',
    ),
    (n) => 6 * n,
  ],
  [
    'a break from two indices',
    f('for i in 1:n, j in 1:400 loop if y >= n*u then break; end if; y := y + 1; end for;'),
    (n) => n / 2,
  ],
  [
    'a triangular nest',
    f('for i in 1:n/10 loop for j in 1:i loop y := y + u; end for; end for;'),
    (n) => triangle(n / 10) / 2,
  ],
  ['a parameter array', f('for i in 1:n loop y := y + c[i]*u; end for;', 'Real c[n] = 1:n;'), (n) => triangle(n) / 2],
  ['the elements of an array', f('for e in c loop y := y + e*u; end for;', 'Real c[n] = 1:n;'), (n) => triangle(n) / 2],
  [
    'the rows of a matrix',
    f('for i in 1:n loop y := y + A[i, :]*{u, 1}; end for;', 'Real A[n, 2] = [1:n, fill(3, n)];'),
    (n) => triangle(n) / 2 + 3 * n,
  ],
  [
    'an array of records',
    `record R Real a; end R; ${f('for i in 1:n loop y := y + r[i].a*u; end for;', 'R r[n] = {R(k) for k in 1:n};')}`,
    (n) => triangle(n) / 2,
  ],
  [
    'a binary search',
    f(
      `while high - low > 1 loop middle := div(low + high, 2);
        if c[middle] <= n*u then low := middle; else high := middle; end if; end while; y := c[low];`,
      'Real c[n] = 2*(1:n); Integer low = 1, high = n, middle;',
    ),
    (n) => n / 2,
  ],
  [
    'a vector as the state',
    f('for i in 1:n loop for k in 1:2 loop s[k] := s[k] + k*u; end for; end for; y := s[1] + s[2];', 'Real s[2];'),
    (n) => 1.5 * n,
  ],
  [
    'a truth value as the state',
    f('for i in 1:n loop odd := not odd; y := y + (if odd then u else 1); end for;', 'Boolean odd = false;'),
    (n) => 0.75 * n,
  ],
  [
    'a counter that gives a size afterwards',
    f('for i in 1:n loop y := y + u; k := k + 1; end for; y := y + sum(ones(div(k, n) + 1));', 'Integer k = 0;'),
    (n) => n / 2 + 2,
  ],
];

describe('a long loop', () => {
  it.each(LOOPS)('with %s has its exact value, and a graph that does not grow', (_, definitions, exact) => {
    const sizes = [2000, 4000].map((n) => {
      const system = onState(`constant Integer n = ${n}; ${definitions}`);
      expect(signalsOf(system, { x: 0.5 }).y).toBeCloseTo(exact(n), 8);
      return nodeCount(system);
    });
    expect(sizes[1]).toBe(sizes[0]);
    expect(sizes[0]).toBeLessThan(1500);
  });

  it.each(LOOPS)('with %s is run while loading if its input is known', (_, definitions, exact) => {
    const system = model(`constant Integer n = 400; ${definitions} parameter Real p = f(0.5); Real y = p;`);
    expect(signalsOf(system).y).toBeCloseTo(exact(400), 8);
  });

  it('of 1500 sines of time, which would be too deep as an expression, has its value', () => {
    const system = model(`${f('for i in 1:1500 loop y := sin(y + u); end for;')} Real y = f(time);`);
    for (const time of [0.001, 0.7]) {
      let y = 0;
      for (let i = 0; i < 1500; i++) y = Math.sin(y + time);
      expect(signalsOf(system, { time }).y).toBe(y);
    }
  });

  it('costs nothing of the expansion limit for its turns', () => {
    const limits = { unknowns: 10, expansion: 1000, nesting: 50 };
    const system = onState(f('for i in 1:100000 loop y := y + u; end for;'), { limits });
    expect(signalsOf(system, { x: 2 }).y).toBe(200_000);
  });

  it('is not entered in a branch that is not taken', () => {
    const halve = 'y := u; while y < 1 loop y := 2*y; end while;';
    expect([-1, 0.3].map((x) => valueAt(f(`if u > 0 then ${halve} end if;`), x))).toEqual([0, 1.2]);
    const inner = `for i in 1:300 loop ${halve} end for;`;
    expect([-1, 0.3].map((x) => valueAt(f(`if u <= 0 then return; end if; ${inner}`), x))).toEqual([0, 1.2]);
  });

  it('reports a subscript that leaves its array in a late turn', () => {
    const error = failureOf(() =>
      onState(f('for i in 1:300 loop y := y + c[i + 1]*u; end for;', 'Real c[300] = 1:300;')),
    );
    expect([error.code, error.message]).toEqual(['bad-index', 'The subscript 301 is outside the bounds of c']);
  });
});

describe('a loop that is expanded', () => {
  const rateAt = (definitions, x) => ratesOf(model(`${definitions} Real x; equation der(x) = f(x);`), { x }).x;

  it('reads and writes arrays of varying values, to any depth', () => {
    const definition = f(
      'for i in 1:3000 loop a[i] := u/i; end for; for i in 1:3000 loop y := abs(y + i*a[i]); end for;',
      'Real a[3000];',
    );
    expect(rateAt(definition, 0.5)).toBeCloseTo(1500, 8);
  });

  it('changes sizes', () => {
    expect(rateAt(f('for i in 1:300 loop a := cat(1, a, {i*u}); end for; y := sum(a);', 'Real a[:];'), 2)).toBe(
      2 * triangle(300),
    );
  });

  it('takes truth values as subscripts', () => {
    expect(rateAt(f('for i in 1:300 loop y := y + c[i > 0]*u; end for;', 'Real c[Boolean] = {1, 3};'), 2)).toBe(1800);
  });

  it('recurses as deep as its index says', () => {
    const power =
      'function g input Real u; input Integer n; output Real y; algorithm y := if n == 0 then 1 else u*g(u, n - 1); end g;';
    expect(rateAt(power + f('for i in 1:300 loop y := y + g(u, mod(i, 3)); end for;'), 0.5)).toBe(175);
  });

  it('keeps an event for each turn of an algorithm section', () => {
    const counting = (test) =>
      model(`Real x, y; equation der(x) = 1;
        algorithm y := 0; for i in 1:140 loop if ${test} then y := y + x; end if; end for;`).events.length;
    expect(['x > i', 'y + x > i', 'x > 1', 'noEvent(x > i)'].map(counting)).toEqual([140, 140, 1, 0]);
  });
});

describe('functions that call functions', () => {
  const tower = (height, calls) =>
    Array.from({ length: height + 1 }, (_, k) => {
      const value = k === 0 ? 'a*u' : calls.replaceAll('g', `g${k - 1}`);
      return `function g${k} input Real u, a; output Real y; algorithm assert(u < 1e6, "far"); y := ${value}; end g${k};`;
    }).join('\n') + f(`y := g${height}(u, 1);`);

  it.each([
    ['the same numbers', 'g(u, a) + g(u + 1, a)', (n) => 2 ** n * (3 + n / 2)],
    ['other numbers each time', 'g(u, 2*a) + g(u, 2*a + 1)', (n) => 3 * 2 ** (n - 1) * (3 * 2 ** n - 1)],
  ])('do not double the graph at each level, with %s', (_, calls, exact) => {
    expect(valueAt(tower(10, calls), 3)).toBe(exact(10));
    const [low, high] = [8, 16].map((height) => nodeCount(onState(tower(height, calls))));
    expect(high).toBeLessThan(16 * low);
  });

  it('recurse through loops nearly as deep as the limit on nesting', () => {
    const g = `function g input Real u; input Integer n; output Real y = 0;
      algorithm for i in 1:1 loop if n > 0 then y := u + g(u, n - 1); end if; end for; end g;`;
    expect(ratesOf(model(`${g} Real x; equation der(x) = g(x, 190);`), { x: 2 }).x).toBe(380);
  });

  it('share the branches of a recursion', () => {
    const fibonacci = `function g input Real u; input Integer n; output Real y;
      algorithm y := if n < 2 then n*u else g(u, n - 1) + g(u, n - 2); end g;`;
    expect(valueAt(fibonacci + f('y := g(u, 20);'), 2)).toBe(2 * 6765);
    expect(nodeCount(onState(fibonacci + f('y := g(u, 60);')))).toBeLessThan(5000);
  });
});

describe('a function with a loop that many equations call', () => {
  const g = (statements, declarations = '') =>
    `function g input Real u, p; input Integer n; output Real y = 0; protected ${declarations} algorithm ${statements} end g;`;
  const valuesOf = (definition, call) => {
    const system = model(`${definition} Real x, y[5]; equation der(x) = 1; for k in 1:5 loop y[k] = ${call}; end for;`);
    const signals = signalsOf(system, { x: 2 });
    return [1, 2, 3, 4, 5].map((k) => signals[`y[${k}]`]);
  };
  const SUM = 'for i in 1:n loop y := y + p*u; end for;';

  it('gives each call its own arguments, numbers and branches', () => {
    expect(valuesOf(g(SUM), 'g(x + k, k - 3, 200 + mod(k, 2))')).toEqual([-1206, -800, 0, 1200, 2814]);
    const doubling = g('y := u; while y < 100 loop y := 2*y; end while;');
    expect(valuesOf(doubling, 'if noEvent(k > x + 1) then g(k - x - 1, 0, 0) else -1')).toEqual([-1, -1, -1, 128, 128]);
  });

  it('still knows before the run what depends on numbers alone', () => {
    expect(valuesOf(g(`${SUM} y := y + sum(ones(integer(p)));`), 'g(x, k, 200)')).toEqual([401, 802, 1203, 1604, 2005]);
    const error = failureOf(() => valuesOf(g(`assert(p < 4, "too large"); ${SUM}`), 'g(x, k, 200)'));
    expect(error.message).toBe('An assertion fails: too large');
  });

  it('differentiates the argument of each call', () => {
    const system = model(`${g(`${SUM} y := y + der(u);`)} Real x, y[3];
      equation der(x) = 1; for k in 1:3 loop y[k] = g(k*x, 0, 200); end for;`);
    expect(ratesOf(system, { x: 2 }).x).toBe(1);
    expect(signalsOf(system, { x: 2 })).toMatchObject({ 'y[1]': 1, 'y[2]': 2, 'y[3]': 3 });
  });

  it('may be short in one call and long in the next', () => {
    const counted = g('while i < n loop i := i + 1; y := y + u; end while;', 'Integer i = 0;');
    expect(valuesOf(counted, 'g(x, 0, integer(10^k))')).toEqual([20, 200, 2e3, 2e4, 2e5]);
    const search = g(
      'while i < n and c[i] < p*u loop i := i + 1; end while; y := c[i];',
      'Integer i = 1; Real c[n] = 1:n;',
    );
    expect(valuesOf(search, 'g(x, 40*k, 100*k)')).toEqual([80, 160, 240, 320, 400]);
  });
});

describe('the structure of a loop', () => {
  const BOTH = `function both input Real a, b; output Real p = 0, q = 0;
    algorithm for i in 1:500 loop p := p + a/500; q := sin(q + b); end for; end both;`;

  it('gives each output only its own inputs, so that no algebraic loop arises', () => {
    const system = model(`${BOTH} Real x, p, q; equation der(x) = q; (p, q) = both(x, p);`);
    expect(system.unknowns.names).toEqual(['x']);
  });

  it('is solved for an input in which it is linear', () => {
    const system = model(`${BOTH} Real x, a; equation der(x) = 1; both(2*a + 1, x) = x;`);
    expect(system.unknowns.names).toEqual(['x']);
    expect(signalsOf(system, { x: 7 }).a).toBeCloseTo(3, 12);
  });

  it('gives a linear constraint fixed states', () => {
    const system = model(`${BOTH} Real x, y, k; equation der(x) = k - x; der(y) = k; both(x, 0) + both(y, 0) = 1;`);
    expect(system.events).toEqual([]);
  });

  it('has a breakpoint for each instant with which it compares time', () => {
    const steps = f('for i in 1:300 loop if 2*u > c[i] then y := y + 1; end if; end for;', 'Real c[300] = 1:300;');
    const { breakpoints } = model(`${steps} Real x; equation der(x) = f(time);`);
    expect(breakpoints.flatMap(({ times }) => times)).toEqual(Array.from({ length: 300 }, (_, k) => (k + 1) / 2));
  });
});

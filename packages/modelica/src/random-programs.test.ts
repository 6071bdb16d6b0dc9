import fc from 'fast-check';
import { expect, it } from 'vitest';
import { model, ratesOf } from './testing/inspect.ts';

// All values stay small whole numbers, so that no rounding can tip a condition.
const value = fc.constantFrom('a', 'b', 'k', 'u', 'i', '3', 'v[1]', 'v[2]', 'c[mod(i, 40) + 1]', 'c[mod(a, 40) + 1]');
const condition = fc.oneof(
  fc.tuple(value, value).map(([x, y]) => `${x} > ${y}`),
  value.map((x) => `mod(${x}, 5) == 1 and on`),
);
const simple = fc.oneof(
  fc
    .tuple(fc.constantFrom('a', 'b', 'k', 'v[1]', 'v[2]'), value, value)
    .map(([target, x, y]) => `${target} := mod(${target} + 2*${x} + ${y}, 101);`),
  fc.constantFrom('k := k + 1;', 'on := not on;', 'a := mod(a + u, 89);', 'v := {v[2], mod(v[1] + u, 7)};'),
);

function statements(depth, inLoop) {
  const exits = inLoop ? ['break;', 'break;', 'return;'] : ['return;'];
  const exit = fc.tuple(condition, fc.constantFrom(...exits)).map(([test, way]) => `if ${test} then ${way} end if;`);
  const kinds = [simple, simple, simple, exit];
  if (depth > 0) {
    const [branch, body] = [statements(depth - 1, inLoop), statements(depth - 1, true)];
    const range = fc.constantFrom('1:2', '1:140', '1:mod(u, 4)', '1:mod(i, 3)');
    const bound = fc.constantFrom('140', 'u');
    const n = `n${depth}`;
    kinds.push(
      fc.tuple(condition, branch, branch).map(([test, yes, no]) => `if ${test} then ${yes} else ${no} end if;`),
      fc.tuple(range, body).map(([values, turn]) => `for i in ${values} loop ${turn} end for;`),
      fc
        .tuple(bound, body)
        .map(([last, turn]) => `${n} := 0; while ${n} < ${last} loop ${n} := ${n} + 1; ${turn} end while;`),
    );
  }
  return fc.array(fc.oneof(...kinds), { minLength: 1, maxLength: 3 }).map((list) => list.join(' '));
}

it('a random function gives the same on a variable as on its value', () => {
  const agrees = (algorithm, u) => {
    const functions = `
      function g input Real u; output Real a = 1, b = 2, k = 0, v[2] = {4, 5};
      protected Integer i = 7, n1, n2; Boolean on = true; Real c[40] = {mod(j*j, 23) for j in 1:40};
      algorithm ${algorithm} end g;
      function f input Real u; output Real y; protected Real a, b, k, v[2];
      algorithm (a, b, k, v) := g(u); y := a + 101*b + 211*k + v*{307, 401}; end f;`;
    const rates = ratesOf(model(`${functions} Real x, y; equation der(x) = f(x); der(y) = f(${u});`), { x: u });
    expect(rates.x).toBe(rates.y);
  };
  fc.assert(fc.property(statements(2, false), fc.integer({ min: 0, max: 30 }), agrees), { seed: 1, numRuns: 60 });
});

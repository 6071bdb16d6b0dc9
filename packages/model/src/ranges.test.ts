import { expect, test } from 'vitest';
import {
  abs,
  BINARY_FUNCTIONS,
  binary,
  constant,
  exp,
  less,
  max,
  neg,
  select,
  sin,
  square,
  sub,
  TIME,
  UNARY_FUNCTIONS,
  unary,
} from './expression.ts';
import { RangeTape } from './ranges.ts';
import { evaluate } from './tape.ts';

function rangeOf(expr, from, to) {
  const tape = new RangeTape(expr);
  for (const { range } of tape.leaves) range.set(from, to, false);
  return tape.run([]);
}

test('the range of a random expression holds all its values', () => {
  let seed = 1;
  const random = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  const pick = (list) => list[Math.floor(random() * list.length)];
  function draw(depth) {
    if (depth === 0) return random() < 0.6 ? TIME : constant(pick([-3, -1, 0.5, 2, 3]));
    const kind = random();
    if (kind < 0.4) return unary(pick(Object.keys(UNARY_FUNCTIONS)), draw(depth - 1));
    if (kind < 0.9) return binary(pick(Object.keys(BINARY_FUNCTIONS)), draw(depth - 1), draw(depth - 1));
    return select(less(draw(depth - 1), 0), draw(depth - 1), draw(depth - 1));
  }
  const escapes = [];
  for (let trial = 0; trial < 3000; trial++) {
    const expr = draw(1 + (trial % 3));
    const from = 8 * random() - 4;
    const width = 5 * random() ** 2;
    const { low, high } = rangeOf(expr, from, from + width);
    for (let k = 1; k < 8; k++) {
      const value = evaluate(expr, { time: from + (width * k) / 8 });
      const slack = 1e-12 * Math.abs(value);
      if (value < low - slack || value > high + slack) escapes.push({ trial, value, low, high });
    }
  }
  expect(escapes).toEqual([]);
});

test.each([
  ['a peak', exp(neg(square(sub(TIME, 50)))), [0, 40], [0, 100]],
  ['a kink', max(0, sub(1, abs(sub(TIME, 50)))), [0, 48], [0, 49.5]],
  ['a wave', sin(TIME), [1, 2], [1, 8]],
])('%s is rough only where it happens', (_, expr, smooth, rough) => {
  expect(rangeOf(expr, ...smooth).isRough).toBe(false);
  expect(rangeOf(expr, ...rough).isRough).toBe(true);
});

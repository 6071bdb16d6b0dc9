import { evaluate, variable } from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { math } from './notation.ts';

const [x, y] = [variable(0), variable(1)];
const at = (formula) => evaluate(formula, { variables: [3, 2] });

describe('the notation of formulas', () => {
  it('has the precedence of mathematics, and groups from the left', () => {
    expect(at(math`1 + ${x} * ${y}^2`)).toBe(13);
    expect(at(math`${x} - ${y} - 1`)).toBe(0);
    expect(at(math`12 / ${x} / ${y} * (1 + 1e-1)`)).toBeCloseTo(2.2, 14);
    expect(at(math`-${x}^2 + ${y}^-1 * 4`)).toBe(-7);
  });

  it('has comparisons, conditions and functions', () => {
    expect(at(math`${x} < ${y} ? 1 : ${x} >= 3 ? 2 : 3`)).toBe(2);
    expect(at(math`(${x} > 3) + 2 * (${y} <= 2)`)).toBe(2);
    expect(at(math`max(sqrt(${x} + 1), min(exp(log(abs(-${x}))), 2.5))`)).toBe(2.5);
  });

  it('fills one formula with new terms at each use', () => {
    expect([1, 2].map((factor) => at(math`${factor} * ${x}`))).toEqual([3, 6]);
  });

  it('refuses what is no formula', () => {
    const malformed = [() => math`(${x}`, () => math`${x} ${y}`, () => math`sin(${x})`, () => math`min(${x})`];
    for (const formula of malformed) expect(formula).toThrow(/Malformed formula/);
  });
});

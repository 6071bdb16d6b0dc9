import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LONGEST_DECIMAL, writeDecimal } from './decimal.ts';

const out = Buffer.alloc(LONGEST_DECIMAL);
const view = new DataView(out.buffer, out.byteOffset, out.length);
const written = (value) => out.toString('latin1', 0, writeDecimal(view, 0, Float64Array.of(value), 0));
const misprinted = (values) => values.filter((value) => written(value) !== String(value));
const sample = (arbitrary) => fc.sample(arbitrary, { seed: 1, numRuns: 50_000 });

describe('a decimal is written as String writes it', () => {
  it('for any double', () => expect(misprinted(sample(fc.noBias(fc.double())))).toEqual([]));

  it('for short decimals', () => {
    const parts = sample(
      fc.tuple(fc.integer({ min: -99_999_999, max: 99_999_999 }), fc.integer({ min: -30, max: 25 })),
    );
    expect(misprinted(parts.map(([digits, exponent]) => Number(`${digits}e${exponent}`)))).toEqual([]);
  });

  it('around every power of two and of ten', () => {
    const twos = Array.from({ length: 2098 }, (_, k) => 2 ** (k - 1074));
    const tens = Array.from({ length: 632 }, (_, k) => Number(`1e${k - 323}`));
    const around = (value) => [-2, -1, 0, 2, 4].map((steps) => value * (1 + steps * 2 ** -53));
    expect(misprinted([...twos, ...tens].flatMap(around))).toEqual([]);
  });

  it('at the edges', () => {
    expect(misprinted([0, -0, Number.NaN, Infinity, -Infinity, Number.MAX_VALUE, -1.2345678901234567e-6])).toEqual([]);
  });
});

import { ARITHMETIC, OP, write, writeInteger } from '../wasm/encoding.ts';
import { LN2_HIGH, LN2_LOW, MANTISSA_BITS } from './exponential.ts';
import type { FunctionWriter } from './function-writer.ts';

const SMALLEST_NORMAL = 2 ** -1022;
const EXPONENT_BIAS = 1023;
/** With its bits in the lowest places, a whole number k reads as this plus k. */
const WHOLE_NUMBERS = 2 ** 52;
/** Of atanh(s)/s - 1 in powers of s². With |s| ≤ 0.172 the first one left out adds under 1e-18. */
const TERMS = 10;

/**
 * Pushes log of both lanes of a local, as k ln 2 + log m with m between √½ and √2 (Cody and Waite 1980).
 * Calling the host would cost twice as much for each lane, and spill every register.
 */
export function emitLogarithm(target: FunctionWriter, argument: number): void {
  const { code } = target;
  const temporaries = target.takeVectors(6);
  const [result, field, offset, ratio, ratioSquared, ratioFourth] = temporaries;

  // The exponent field of x √2, by adding the difference between the bits of 1 and of √½.
  write(code, OP.get, argument);
  target.pushConstant(1);
  write(code, OP.i64x2Add);
  target.pushConstant(Math.SQRT1_2);
  write(code, OP.i64x2Sub);
  writeInteger(code, MANTISSA_BITS);
  write(code, OP.shiftRight);
  write(code, OP.set, field);

  write(code, OP.get, argument);
  write(code, OP.get, field);
  writeInteger(code, MANTISSA_BITS);
  write(code, OP.shiftLeft);
  write(code, OP.i64x2Sub);
  target.pushConstant(1);
  write(code, OP.i64x2Add);
  target.apply('sub', 1);
  write(code, OP.tee, offset);
  write(code, OP.get, offset);
  target.apply('add', 2);
  write(code, ARITHMETIC.div);
  write(code, OP.tee, ratio);
  target.applyLocal('mul', ratio);
  write(code, OP.tee, ratioSquared);
  target.applyLocal('mul', ratioSquared);
  write(code, OP.set, ratioFourth);

  // With f = m - 1 and s = f / (2 + f), log m = 2 atanh s = f + s (R - f), where R = 2 s²/3 + 2 s⁴/5 + ...
  for (let power = TERMS - 1; power >= 1; power -= 2) {
    if (power < TERMS - 1) target.applyLocal('mul', ratioFourth);
    write(code, OP.get, ratioSquared);
    target.apply('mul', 2 / (2 * power + 3));
    target.apply('add', 2 / (2 * power + 1));
    if (power < TERMS - 1) write(code, ARITHMETIC.add);
  }
  target.applyLocal('mul', ratioSquared);
  target.applyLocal('sub', offset);
  target.applyLocal('mul', ratio);

  write(code, OP.get, field);
  target.pushConstant(WHOLE_NUMBERS);
  write(code, OP.v128Or);
  target.apply('sub', WHOLE_NUMBERS + EXPONENT_BIAS);
  write(code, OP.tee, field);
  target.apply('mul', LN2_LOW);
  write(code, ARITHMETIC.add);
  target.applyLocal('add', offset);
  write(code, OP.get, field);
  target.apply('mul', LN2_HIGH);
  write(code, ARITHMETIC.add);
  write(code, OP.set, result);

  mendOutsideRange(target, argument, result);
  target.release(...temporaries);
}

/** Pushes the result: -∞ at 0 and for subnormal numbers, ∞ at ∞, and NaN for NaN and below 0. */
function mendOutsideRange(target: FunctionWriter, argument: number, result: number): void {
  const { code } = target;
  const choose = (pushLeft: () => void, comparison: string, pushRight: () => void): void => {
    pushLeft();
    pushRight();
    write(code, ARITHMETIC[comparison]);
    write(code, OP.bitSelect);
  };
  const x = (): void => write(code, OP.get, argument);
  const constant = (value: number) => (): void => target.pushConstant(value);

  write(code, OP.get, result);
  x();
  choose(x, 'lessEqual', constant(Number.MAX_VALUE));
  target.pushConstant(Number.NEGATIVE_INFINITY);
  target.pushConstant(Number.NaN);
  choose(constant(0), 'lessEqual', x);
  choose(constant(SMALLEST_NORMAL), 'lessEqual', x);
}

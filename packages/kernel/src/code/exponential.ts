import { ARITHMETIC, OP, write, writeInteger } from '../wasm/encoding.ts';
import type { FunctionWriter } from './function-writer.ts';

/** Below this the result counts as 0, which also keeps slow subnormal numbers out. Above the other it is infinite. */
const SMALLEST_ARGUMENT = -700;
const LARGEST_ARGUMENT = 710;
/** ln 2 in two parts, of which the first has so few bits that whole multiples of it are exact. */
export const LN2_HIGH = Math.round(Math.LN2 * 2 ** 32) / 2 ** 32;
export const LN2_LOW = Math.LN2 - LN2_HIGH + 2.3190468138462996e-17;
/** Adding this rounds to a whole number k, and leaves the exponent field of 2^(k - 1) in the lowest bits. */
const ROUNDER = 1.5 * 2 ** 52 + 1022;
export const MANTISSA_BITS = 52;
/** Twice the Taylor coefficients, in pairs. With |r| ≤ ln 2 / 2 the first one left out adds under 1e-17. */
const TERMS = 14;

const coefficient = (power: number): number => (power === 0 ? 2 : coefficient(power - 1) / power);

/**
 * Pushes exp of both lanes of a local, as 2^k exp(r) (Cody and Waite 1980). Calling the host would cost twice
 * as much for each lane, and spill every register. If both lanes vanish, as for junctions that are off, it is skipped.
 */
export function emitExponential(target: FunctionWriter, argument: number): void {
  const { code } = target;
  const temporaries = target.takeVectors(6);
  const [result, vanishes, rounded, whole, rest, restSquared] = temporaries;

  target.pushConstant(0);
  write(code, OP.set, result);
  write(code, OP.get, argument);
  target.apply('less', SMALLEST_ARGUMENT);
  write(code, OP.tee, vanishes);
  write(code, OP.allTrue);
  write(code, OP.i32IsZero);
  write(code, OP.if);

  write(code, OP.get, argument);
  target.apply('max', SMALLEST_ARGUMENT);
  target.apply('min', LARGEST_ARGUMENT);
  write(code, OP.tee, rest);
  target.apply('mul', Math.LOG2E);
  target.apply('add', ROUNDER);
  write(code, OP.tee, rounded);
  target.apply('sub', ROUNDER);
  write(code, OP.set, whole);
  write(code, OP.get, rest);
  for (const part of [LN2_HIGH, LN2_LOW]) {
    write(code, OP.get, whole);
    target.apply('mul', part);
    write(code, ARITHMETIC.sub);
  }
  write(code, OP.tee, rest);
  target.applyLocal('mul', rest);
  write(code, OP.set, restSquared);

  // Horner's rule in r², on pairs of terms, which halves the chain of dependent operations.
  for (let power = TERMS - 2; power >= 0; power -= 2) {
    if (power < TERMS - 2) target.applyLocal('mul', restSquared);
    write(code, OP.get, rest);
    target.apply('mul', coefficient(power + 1));
    target.apply('add', coefficient(power));
    if (power < TERMS - 2) write(code, ARITHMETIC.add);
  }
  write(code, OP.get, rounded);
  writeInteger(code, MANTISSA_BITS);
  write(code, OP.shiftLeft);
  write(code, ARITHMETIC.mul);
  write(code, OP.get, vanishes);
  write(code, OP.v128AndNot);
  write(code, OP.set, result);
  write(code, OP.end);
  write(code, OP.get, result);
  target.release(...temporaries);
}

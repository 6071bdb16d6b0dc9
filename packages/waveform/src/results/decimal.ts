/**
 * Writes doubles as the shortest decimals that read back exactly, byte for byte as `String` does, but straight
 * into a buffer and several times faster.
 *
 * The number is scaled to 17 digits in double-double arithmetic (Dekker 1971), and the roundest integer within half
 * an ulp is taken. As in Grisu3 (Loitsch 2010), the few cases that are too close to call go to the exact algorithm.
 */

/** The most bytes that one number takes, as in -0.0000012345678901234567. */
export const LONGEST_DECIMAL = 25;

/** Smaller numbers would overflow the arithmetic below. Larger ones are rare, and laid out otherwise. */
const LEAST_DECADE = -250;
const SMALLEST = 10 ** (LEAST_DECADE + 1);
const LARGEST = 1e16;
/** Far above the error of the scaled number, in units of its last digit. */
const DOUBT = 1e-6;
const SPLITTER = 2 ** 27 + 1;
const ZERO = 0x30;
const POINT = 0x2e;
const MINUS = 0x2d;

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

/** The four characters of each number below 100 squared, as one word. */
const quartets = new Uint32Array(10_000);

/** For each decade, ten to the power (16 - decade) as the sum of two doubles. Filled as decades are met. */
const scaleHigh = new Float64Array(17 - LEAST_DECADE);
const scaleLow = new Float64Array(scaleHigh.length);
/** For each binary exponent: half an ulp, the decade of its least number, and where the next decade begins. */
const halfUlps = new Float64Array(2048);
const decades = new Int32Array(2048);
const nextDecades = new Float64Array(2048);

function learnScale(decade: number): void {
  const exact = 10n ** BigInt(16 - decade);
  scaleHigh[decade - LEAST_DECADE] = Number(exact);
  scaleLow[decade - LEAST_DECADE] = Number(exact - BigInt(Number(exact)));
}

function learnExponent(exponent: number): void {
  const decade = Math.floor((exponent - 1023) * Math.log10(2));
  decades[exponent] = decade;
  nextDecades[exponent] = Number(`1e${decade + 1}`);
  halfUlps[exponent] = 2 ** (exponent - 1023 - 53);
  learnScale(decade);
  learnScale(decade + 1);
  if (quartets[0] === 0) learnQuartets();
}

function learnQuartets(): void {
  const pairs = Array.from({ length: 100 }, (_, pair) => ((ZERO + Math.floor(pair / 10)) << 8) | (ZERO + (pair % 10)));
  for (let k = 0; k < quartets.length; k++) quartets[k] = (pairs[(k / 100) | 0] << 16) | pairs[k % 100];
}

function writeText(out: DataView, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) out.setUint8(at + i, text.charCodeAt(i));
  return at + text.length;
}

/** Writes nine digits and then eight, and returns where the last that is not zero ends. */
function writeDigits(out: DataView, at: number, upper: number, lower: number): number {
  const firstFive = (upper / 10_000) | 0;
  out.setUint8(at, ZERO + ((firstFive / 10_000) | 0));
  out.setUint32(at + 1, quartets[firstFive % 10_000]);
  out.setUint32(at + 5, quartets[upper % 10_000]);
  out.setUint32(at + 9, quartets[(lower / 10_000) | 0]);
  out.setUint32(at + 13, quartets[lower % 10_000]);
  let end = at + (lower === 0 ? 9 : 17);
  while (out.getUint8(end - 1) === ZERO) end--;
  return end;
}

/** Lays out the digits, whose first has the weight of ten to the `decade`, by the rules of ECMAScript. */
function layOut(out: DataView, start: number, upper: number, lower: number, decade: number): number {
  if (decade < 0 && decade >= -6) {
    writeText(out, start, '0.00000');
    return writeDigits(out, start + 1 - decade, upper, lower);
  }
  // The digits go one place to the right, and those before the point are then moved back.
  const point = start + 1 + Math.max(0, decade);
  const digitsEnd = writeDigits(out, start + 1, upper, lower);
  for (let at = start; at < point; at++) out.setUint8(at, out.getUint8(at + 1));
  out.setUint8(point, POINT);
  const end = digitsEnd > point + 1 ? digitsEnd : point;
  return decade < 0 ? writeText(out, end, `e${decade}`) : end;
}

/** Writes `numbers[index]` at `start`, and returns where it ends. A double passed by itself would be boxed. */
export function writeDecimal(out: DataView, start: number, numbers: Float64Array, index: number): number {
  const value = numbers[index];
  const size = Math.abs(value);
  if (value === 0) return writeText(out, start, '0');
  if (!(size > SMALLEST && size < LARGEST)) return writeText(out, start, String(value));

  double[0] = size;
  const exponent = words[1] >> 20;
  if (halfUlps[exponent] === 0) learnExponent(exponent);
  const decade = decades[exponent] + (size >= nextDecades[exponent] ? 1 : 0);
  const scale = scaleHigh[decade - LEAST_DECADE];

  const product = size * scale;
  const sizeTop = SPLITTER * size - (SPLITTER * size - size);
  const scaleTop = SPLITTER * scale - (SPLITTER * scale - scale);
  const sizeRest = size - sizeTop;
  const scaleRest = scale - scaleTop;
  const lost = sizeTop * scaleTop - product + sizeTop * scaleRest + sizeRest * scaleTop + sizeRest * scaleRest;
  let upper = Math.floor(product * 1e-8);
  const lower = product - upper * 1e8 + (lost + size * scaleLow[decade - LEAST_DECADE]);

  // The interval is under 23 wide, so it holds at most one multiple of 100, which is then the shortest.
  const radius = halfUlps[exponent] * scale;
  // Below a power of two the doubles are twice as dense.
  const safeRadius = words[0] === 0 && (words[1] & 0xfffff) === 0 ? radius / 2 : radius;
  let rounded = 0;
  for (let unit = 100; unit >= 1; unit = (unit / 10) | 0) {
    rounded = Math.floor(lower / unit + 0.5) * unit;
    const distance = Math.abs(rounded - lower);
    if (distance < Math.min(safeRadius, unit / 2) - DOUBT) break;
    if (distance < radius + DOUBT) return writeText(out, start, String(value));
  }
  const carry = Math.floor(rounded / 1e8);
  upper += carry;
  if (upper < 1e8 || upper >= 1e9) return writeText(out, start, String(value));

  if (value < 0) out.setUint8(start, MINUS);
  return layOut(out, value < 0 ? start + 1 : start, upper | 0, (rounded - carry * 1e8) | 0, decade);
}

/**
 * Writes doubles as the shortest decimals that read back exactly, byte for byte as `String` does, but straight
 * into a buffer and several times faster.
 *
 * The number is scaled to 17 digits in double-double arithmetic (Dekker 1971), and the roundest integer within half
 * an ulp is taken. As in Grisu3 (Loitsch 2010), the few cases that are too close to call go to the exact algorithm.
 */

/** The most bytes that one number takes, as in -0.0000012345678901234567. */
export const LONGEST_DECIMAL = 25;

/** Beyond ten to this power, or its inverse, the arithmetic below would overflow. */
const MOST_DECADES = 250;
const LARGEST = 10 ** MOST_DECADES;
const SMALLEST = 1 / LARGEST;
/** Far above the error of the scaled number, in units of its last digit. */
const DOUBT = 1e-6;
const SPLITTER = 2 ** 27 + 1;
const [ZERO, POINT, MINUS, PLUS, EXPONENT] = [...'0.-+e'].map((character) => character.charCodeAt(0));

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);
const digits = new Uint8Array(17);

/** For each decade, ten to the power (16 - decade) as the sum of two doubles. Filled as decades are met. */
const scaleHigh = new Float64Array(2 * MOST_DECADES + 3);
const scaleLow = new Float64Array(scaleHigh.length);
/** For each binary exponent: half an ulp, the decade of its least number, and where the next decade begins. */
const halfUlps = new Float64Array(2048);
const decades = new Int32Array(2048);
const nextDecades = new Float64Array(2048);

function learnScale(decade: number): void {
  const power = 16 - decade;
  // A fixed-point number with some 120 significant bits.
  const shift = Math.max(0, 120 - Math.floor(power * Math.log2(10)));
  const tens = 10n ** BigInt(Math.abs(power));
  const fixed = power >= 0 ? tens << BigInt(shift) : (1n << BigInt(shift)) / tens;
  const high = Number(fixed);
  const unit = Number(1n << BigInt(shift));
  scaleHigh[decade + MOST_DECADES + 1] = high / unit;
  scaleLow[decade + MOST_DECADES + 1] = Number(fixed - BigInt(high)) / unit;
}

function learnExponent(exponent: number): void {
  const decade = Math.floor((exponent - 1023) * Math.log10(2));
  decades[exponent] = decade;
  nextDecades[exponent] = Number(`1e${decade + 1}`);
  halfUlps[exponent] = 2 ** (exponent - 1023 - 53);
  learnScale(decade);
  learnScale(decade + 1);
}

function writeText(out: Uint8Array, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) out[at + i] = text.charCodeAt(i);
  return at + text.length;
}

function fillDigits(whole: number, first: number, last: number): void {
  let rest = whole | 0;
  for (let i = last; i >= first; i--) {
    const next = (rest / 10) | 0;
    digits[i] = ZERO + rest - 10 * next;
    rest = next;
  }
}

/** Lays out `digits`, whose first has the weight of ten to the `decade`, by the rules of ECMAScript. */
function writeDigits(out: Uint8Array, start: number, decade: number): number {
  let at = start;
  let count = digits.length;
  while (digits[count - 1] === ZERO) count--;
  const isPlain = decade >= -6 && decade < 21;
  const beforePoint = isPlain ? decade + 1 : 1;

  if (beforePoint <= 0) out[at++] = ZERO;
  for (let i = 0; i < beforePoint; i++) out[at++] = i < count ? digits[i] : ZERO;
  if (count > beforePoint) out[at++] = POINT;
  for (let i = beforePoint; i < count; i++) out[at++] = i < 0 ? ZERO : digits[i];
  if (isPlain) return at;

  const size = Math.abs(decade);
  out[at++] = EXPONENT;
  out[at++] = decade < 0 ? MINUS : PLUS;
  if (size >= 100) out[at++] = ZERO + ((size / 100) | 0);
  if (size >= 10) out[at++] = ZERO + (((size / 10) | 0) % 10);
  out[at++] = ZERO + (size % 10);
  return at;
}

/** Writes `numbers[index]` at `start`, and returns where it ends. A double passed by itself would be boxed. */
export function writeDecimal(out: Uint8Array, start: number, numbers: Float64Array, index: number): number {
  const value = numbers[index];
  const size = Math.abs(value);
  if (value === 0) return writeText(out, start, '0');
  if (!(size > SMALLEST && size < LARGEST)) return writeText(out, start, String(value));

  double[0] = size;
  const exponent = words[1] >> 20;
  if (halfUlps[exponent] === 0) learnExponent(exponent);
  const decade = decades[exponent] + (size >= nextDecades[exponent] ? 1 : 0);
  const scale = scaleHigh[decade + MOST_DECADES + 1];

  const product = size * scale;
  const sizeTop = SPLITTER * size - (SPLITTER * size - size);
  const scaleTop = SPLITTER * scale - (SPLITTER * scale - scale);
  const sizeRest = size - sizeTop;
  const scaleRest = scale - scaleTop;
  const lost = sizeTop * scaleTop - product + sizeTop * scaleRest + sizeRest * scaleTop + sizeRest * scaleRest;
  let upper = Math.floor(product / 1e8);
  const lower = product - upper * 1e8 + (lost + size * scaleLow[decade + MOST_DECADES + 1]);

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

  fillDigits(upper, 0, 8);
  fillDigits(rounded - carry * 1e8, 9, 16);
  if (value < 0) out[start] = MINUS;
  return writeDigits(out, value < 0 ? start + 1 : start, decade);
}

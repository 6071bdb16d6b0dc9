import { SCALE_FACTORS } from '@waverelax/model/scale-factors';

const QUANTITY = /^([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:e([-+]?\d+))?\s*(meg|[tgkmu\u00b5\u03bcnpf])?s?$/;

/**
 * A number with an optional SPICE scale factor and an optional `s` for seconds: `1e-3`, `4.7k`, `20ns`, `1meg`.
 * As in SPICE, letter case is ignored and `m` is milli. Undefined for anything else.
 */
export function parseQuantity(text: string): number | undefined {
  const match = QUANTITY.exec(text.trim().toLowerCase());
  if (!match) return undefined;
  const [, digits, exponent = '0', suffix] = match;
  // Moving the exponent rounds once; multiplying would make 3n differ from 3e-9.
  const value = Number(`${digits}e${Number(exponent) + (suffix ? SCALE_FACTORS[suffix] : 0)}`);
  return Number.isFinite(value) ? value : undefined;
}

import { SCALE_FACTORS } from '@waverelax/model';

const NUMBER = /([+-]?(?:\d+\.?\d*|\.\d+))(?:[ed]([+-]?\d+))?(meg|mil|[tgkmuµμnpf])?[a-zµμωΩ°_]*/y;

const POWERS_OF_TEN: Readonly<Record<string, number>> = { ...SCALE_FACTORS, mil: -6 };
const MICRONS_PER_MIL = 25.4;

/** Reads a number with its scale suffix and unit, such as `4.7kohm`, at `start` of a lower-case text. */
export function scanNumber(text: string, start: number): { value: number; end: number } | undefined {
  NUMBER.lastIndex = start;
  const match = NUMBER.exec(text);
  if (!match) return undefined;
  const digits = match[1];
  const exponent = match[2];
  const suffix = match[3];
  if (!suffix && !exponent) return { value: Number(digits), end: NUMBER.lastIndex };
  // Scaling the decimal exponent rounds once, so that 1000n and 1u are the same instant.
  const power = Math.max(-9999, Math.min(9999, Number(exponent ?? 0))) + (suffix ? POWERS_OF_TEN[suffix] : 0);
  const value = Number(`${digits}e${power}`);
  return { value: suffix === 'mil' ? value * MICRONS_PER_MIL : value, end: NUMBER.lastIndex };
}

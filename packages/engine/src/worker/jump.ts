import type { Setup } from '../contracts/setup.ts';

/**
 * The jump allowed where two runs meet, in tolerances: the local errors of a few steps. Two adaptive runs of one
 * trajectory choose different steps, and cannot agree much more closely.
 */
const ALLOWED_JUMP = 5;

/** The largest difference between two states, as a share of the jump that is allowed. */
export function jumpBetween(
  { system, settings }: Pick<Setup, 'system' | 'settings'>,
  a: Float64Array,
  b: Float64Array,
): number {
  const { nominal } = system.unknowns;
  let largest = 0;
  for (let i = 0; i < a.length; i++) {
    largest = Math.max(largest, Math.abs(a[i] - b[i]) / (settings.rtol * Math.abs(a[i]) + settings.atol * nominal[i]));
  }
  return Number.isNaN(largest) ? Number.POSITIVE_INFINITY : largest / ALLOWED_JUMP;
}

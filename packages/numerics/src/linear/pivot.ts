/**
 * A pivot serves while it is at least this fraction of every entry below it, with rows scaled to unit sum.
 * The value is that of Davis and Palamadai Natarajan (2010) for circuit matrices.
 */
export const KEEP_PIVOT_THRESHOLD = 0.001;

/** When pivots are chosen afresh the bar is higher, so that the next, similar matrix does not overturn them. */
export const CHOOSE_PIVOT_THRESHOLD = 0.01;

/** Whether the pivot with this reciprocal is neither zero, infinite nor NaN. */
export function isUsableInverse(inverse: number): boolean {
  return inverse !== 0 && inverse - inverse === 0;
}

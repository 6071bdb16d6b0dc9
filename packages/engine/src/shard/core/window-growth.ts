/** The share of the work that may go into the cuts at the ends of windows. */
const CUT_SHARE = 0.25;
/** Windows grow anyway while the average step is computed fewer times than this. */
const FEW_REPEATS = 2.0;
/** Steps in a window's waveforms, unless so many subsystems are active that each would get too few. */
const MAX_STEPS = 100000;
export const STEPS_PER_SUBSYSTEM = 20;
export const MAX_GROWTH = 2.0;
/** A failed window is tried again this much shorter. */
export const WINDOW_CUT = 0.25;
/** The share of the allowed sweeps that a window should need at most. */
const SWEEP_MARGIN = 0.6;

/**
 * By what factor the next window should be longer. Short windows converge in fewer sweeps (White 1985, Theorem 6.2),
 * but each costs a step of every active subsystem, and its own overhead.
 *
 * @param steps In the final waveforms of `subsystems`; `allSteps` counts every sweep.
 * @param overhead The window's own cost, as a share of that of its steps.
 * @param sweepsUsed The share of the allowed sweeps that it took.
 */
export function windowGrowth(
  steps: number,
  subsystems: number,
  allSteps: number,
  overhead: number,
  sweepsUsed: number,
): number {
  if (steps === 0) return MAX_GROWTH;
  const byCuts = Math.sqrt((subsystems / steps + overhead) / CUT_SHARE);
  const byRepeats = (FEW_REPEATS * steps) / allSteps;
  const byMemory = Math.max(MAX_STEPS, STEPS_PER_SUBSYSTEM * subsystems) / steps;
  const growth = Math.min(Math.max(byCuts, byRepeats), Math.min(byMemory, SWEEP_MARGIN / sweepsUsed));
  return Math.min(Math.max(growth, WINDOW_CUT), MAX_GROWTH);
}

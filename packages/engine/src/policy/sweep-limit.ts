import { type Arrangement, steersSweeps } from '../contracts/plan.ts';
import type { Settings } from '../contracts/settings.ts';

/** Sweeps that read the waveforms of the last take about twice as many as those that read the newest. */
const READING_NEWEST = 30;
const LAGGED = 60;
/** A fixed window cannot be shortened, and its error may grow for a while before it falls. */
const FIXED_WINDOW = 200;

/** The sweeps before a window counts as failed. */
export function sweepLimit({ maxSweeps, window }: Settings, arrangement: Arrangement): number {
  const { plan, diverges, accelerator, extraSweeps = 0 } = arrangement;
  if (maxSweeps !== undefined) return maxSweeps;
  if (diverges && !accelerator) return READING_NEWEST;
  if (window !== undefined) return FIXED_WINDOW + extraSweeps;
  return (plan.readsNewest && !steersSweeps(arrangement) ? READING_NEWEST : LAGGED) + extraSweeps;
}

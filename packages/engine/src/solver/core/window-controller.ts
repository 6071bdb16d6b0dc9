import { SEGMENT } from '@waverelax/waveform/waveform';
import { Coupling } from '../../contracts/coupling.ts';
import type { Subsystem } from './subsystem.ts';

/** Steps in a window's waveforms, unless so many subsystems are active that each would get too few. */
const MAX_STEPS = 100000;
export const STEPS_PER_SUBSYSTEM = 20;
/** A megabyte of waveforms. */
const CACHED_SEGMENTS = 16000.0;
export const MAX_GROWTH = 2.0;
/** A failed window is tried again this much shorter. */
export const WINDOW_REDUCTION = 0.25;
/** The share of the allowed sweeps that a window should need at most. */
const SWEEP_MARGIN = 0.75;

/**
 * Chooses the length of windows. Short ones converge in fewer sweeps (White 1985, Theorem 6.2), but each costs a step
 * of every active subsystem, and its own overhead.
 */
export class WindowGoal {
  /** The share of the work that may go into the cuts at the ends of windows. */
  private readonly cutShare: number;
  /** Windows grow anyway while the average step is computed fewer times than this. */
  private readonly fewRepeats: number;
  /** Only logic is known to gain by shorter windows. Across an algebraic loop they would shrink for ever, in vain. */
  private readonly leastGrowth: number;

  /** Logic does best in windows of a few gate delays. Elsewhere a sweep that gains a digit is as good as any. */
  constructor(coupling: Coupling, rtol: number, readsNewest: boolean) {
    const isLogic = coupling === Coupling.Weak;
    this.leastGrowth = isLogic ? 0 : 1;
    this.cutShare = isLogic ? 0.25 : 0.08;
    this.fewRepeats = (isLogic ? 2 : Math.max(2, -0.6 * Math.log10(rtol))) * (readsNewest ? 1 : 1.5);
  }

  /**
   * By what factor the next window should be longer.
   * @param steps In the final waveforms of `subsystems`; `allSteps` counts every sweep.
   * @param overhead The window's own cost, as a share of that of its steps.
   * @param sweepsUsed The share of the allowed sweeps that it took.
   */
  growth(steps: number, subsystems: number, allSteps: number, overhead: number, sweepsUsed: number): number {
    if (steps === 0) return MAX_GROWTH;
    const byCuts = Math.sqrt((subsystems / steps + overhead) / this.cutShare);
    const byRepeats = (this.fewRepeats * steps) / allSteps;
    const byMemory = Math.max(MAX_STEPS, STEPS_PER_SUBSYSTEM * subsystems) / steps;
    const byWork = Math.max(Math.max(byCuts, byRepeats), this.leastGrowth);
    const growth = Math.min(byWork, Math.min(byMemory, SWEEP_MARGIN / sweepsUsed));
    return Math.min(Math.max(growth, WINDOW_REDUCTION), MAX_GROWTH);
  }
}

/** By what factor a window may grow before its waveforms, which every sweep reads again, outgrow the processor's cache. */
export function growthWithinCache(awake: Subsystem[]): number {
  let segments = 1.0;
  let signals = 0.0;
  for (let s = 0; s < awake.length; s++) {
    const { outputs } = awake[s];
    signals += outputs.length;
    for (let k = 0; k < outputs.length; k++) segments += outputs[k].waveform.length / SEGMENT;
  }
  return Math.max(Math.max(CACHED_SEGMENTS, STEPS_PER_SUBSYSTEM * signals) / segments, WINDOW_REDUCTION);
}

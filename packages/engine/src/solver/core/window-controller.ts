import { Coupling } from '../../contracts/coupling.ts';

/** Steps in a window's waveforms, unless so many subsystems are active that each would get too few. */
const MAX_STEPS = 100000;
export const STEPS_PER_SUBSYSTEM = 20;
const MAX_GROWTH = 2.0;
const IDLE_GROWTH = 4;
/** A failed window is tried again this much shorter. */
export const WINDOW_REDUCTION = 0.25;
/** The share of the allowed sweeps that a window should need at most. */
const SWEEP_MARGIN = 0.75;

/** What a converged window took. */
export class WindowMeasure {
  /** In the final waveforms, and the subsystems that took any. */
  steps: number = 0;
  subsystems: number = 0;
  /** In all sweeps. */
  allSteps: number = 0;
  /** The window's own cost, as a share of that of its steps. */
  overhead: number = 0;
  /** The share of the allowed sweeps. */
  sweepsUsed: number = 0;
  /** The most that the next may grow where it is solved, for the sake of a cache or of prompt answers. */
  room: number = 0;
  /** Whether next to nothing happened in it, and whether it began at a breakpoint after such a time. */
  isIdle: boolean = false;
  isWaking: boolean = false;
}

/**
 * Chooses the length of windows, in the core and outside it. Short ones converge in fewer sweeps (White 1985,
 * Theorem 6.2), but each costs a step of every active subsystem, and its own overhead.
 */
export class WindowController {
  /** Of the next window, and of one that begins at a breakpoint after an idle time. */
  length: number = 0;
  wakeLength: number = 0;
  wasIdle: boolean = false;
  /** The share of the work that may go into the steps that the ends of windows force. */
  private readonly endShare: number;
  /** Windows grow anyway while the average step is computed fewer times than this. */
  private readonly fewRepeats: number;
  /** Only logic is known to gain by shorter windows. Across an algebraic loop they would shrink for ever, in vain. */
  private readonly leastGrowth: number;

  /** Logic does best in windows of a few gate delays. Elsewhere a sweep that gains a digit is as good as any. */
  constructor(coupling: Coupling, rtol: number, readsNewest: boolean) {
    const isLogic = coupling === Coupling.Weak;
    this.leastGrowth = isLogic ? 0 : 1;
    this.endShare = isLogic ? 0.25 : 0.08;
    this.fewRepeats = (isLogic ? 2 : Math.max(2, -0.6 * Math.log10(rtol))) * (readsNewest ? 1 : 1.5);
  }

  accept(length: number, measure: WindowMeasure): void {
    this.wasIdle = measure.isIdle;
    if (measure.isIdle) {
      this.length = Math.max(this.length, IDLE_GROWTH * length);
      return;
    }
    this.length = length * Math.max(Math.min(this.growth(measure), measure.room), WINDOW_REDUCTION);
    if (measure.isWaking) this.wakeLength = this.length;
  }

  private growth(measure: WindowMeasure): number {
    const { steps, subsystems } = measure;
    if (steps === 0) return MAX_GROWTH;
    const byEnds = Math.sqrt((subsystems / steps + measure.overhead) / this.endShare);
    const byRepeats = (this.fewRepeats * steps) / measure.allSteps;
    const byMemory = Math.max(MAX_STEPS, STEPS_PER_SUBSYSTEM * subsystems) / steps;
    const byWork = Math.max(Math.max(byEnds, byRepeats), this.leastGrowth);
    return Math.min(Math.min(byWork, MAX_GROWTH), Math.min(byMemory, SWEEP_MARGIN / measure.sweepsUsed));
  }
}

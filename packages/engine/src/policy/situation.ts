import type { Arrangement } from '../contracts/plan.ts';
import type { Setup } from '../contracts/setup.ts';

/** What the choices during a run remember from window to window. Plain data, for checkpoints. */
export interface Memory {
  /** Of the window's length, since the last one converged. */
  reductions: number;
  merges: number;
  /** Windows in a row that were very short and still took many sweeps. */
  crawled: number;
  /** How many more windows follow closely on one that was shortened. */
  afterReduction: number;
  /** The cost of relaxation beyond that of the direct solver, since it was last ahead. */
  excessCost: number;
  /** The windows since the pace was last taken: when they began, how many they are, and whether any struggled. */
  lap?: { readonly from: number; windows: number; hasStruggled: boolean };
}

export const freshMemory = (): Memory => ({ reductions: 0, merges: 0, crawled: 0, afterReduction: 0, excessCost: 0 });

/** All that such a choice may go by, besides the windows that it is asked about. */
export interface Situation {
  readonly setup: Setup;
  readonly arrangement: Arrangement;
  readonly memory: Memory;
}

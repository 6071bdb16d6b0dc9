import type { Advance } from './simulator.ts';

/** No step is shorter than this share of the run. */
const SHORTEST_STEP = 2 ** -22;
/**
 * Nor than this, unless the error falls with about its square. It does not if outputs jump, or if the FMU lags a step
 * behind its inputs. Its outputs are then rough, and the tolerance is out of reach at any bearable cost.
 */
const SHORTEST_ROUGH_STEP = 2 ** -15;
const SMOOTH_ORDER = 1.5;
/** The step is halved at most so often at a time. */
const MAX_HALVINGS = 3;
/** Below this error, twice the step would do. */
const EASY = 0.2;
/** After so many sweeps in a row that missed the tolerance, a window's error is no longer estimated. */
const MAX_MISSES = 3;
/** One rough window may hold a jump. So many in a row show a lag, and the next is not tried with shorter steps. */
const LAGGING_WINDOWS = 2;

/** How often the longest step is halved, and how many windows in a row have been rough. */
export const FIRST_NOTES: readonly number[] = [0, 0];

export interface HalvingLimits {
  readonly smooth: number;
  readonly rough: number;
}

export function halvingLimits(longestStep: number, span: number): HalvingLimits {
  const downTo = (share: number): number => Math.max(0, Math.floor(Math.log2(longestStep / (2 * share * span))));
  return { smooth: downTo(SHORTEST_STEP), rough: downTo(SHORTEST_ROUGH_STEP) };
}

/**
 * Chooses how often the communication step is halved in one sweep of a window. Errors are in tolerances.
 * Later sweeps only refine, or fall back once to the limit for rough outputs, so they cannot flip between two grids.
 */
export class StepControl {
  halvings: number;
  private isRough: boolean;
  private readonly misses: number;
  private readonly roughWindows: number;
  private lastTry?: { error: number; halvings: number };

  /** @param lastSweep The `grid` with which the last sweep of this window concluded. */
  constructor(
    private readonly limits: HalvingLimits,
    [halvings, roughWindows]: readonly number[],
    lastSweep?: Float64Array,
  ) {
    this.halvings = lastSweep?.[0] ?? halvings;
    this.isRough = Boolean(lastSweep?.[1] ?? roughWindows >= LAGGING_WINDOWS);
    this.misses = lastSweep?.[2] ?? 0;
    this.roughWindows = roughWindows;
  }

  get hasGivenUp(): boolean {
    return this.misses >= MAX_MISSES;
  }

  private get limit(): number {
    return this.isRough ? this.limits.rough : this.limits.smooth;
  }

  /** Shortens the step after a try with this error. Returns false if the try must stand. */
  refine(error: number): boolean {
    const { halvings, lastTry, limits } = this;
    if (lastTry) this.isRough = Math.log2(lastTry.error / error) < SMOOTH_ORDER * (halvings - lastTry.halvings);
    if (error <= 1 || halvings >= this.limit) return false;
    // Past the limit for rough outputs, one halving first shows whether more are worth their cost.
    const isCheap = halvings < limits.rough;
    const stride = lastTry || isCheap ? MAX_HALVINGS : 1;
    const wanted = halvings + Math.min(Math.ceil(Math.log2(error) / 2), stride);
    this.lastTry = { error, halvings };
    this.halvings = Math.min(wanted, isCheap ? limits.rough : this.limit);
    return true;
  }

  /** What the next window and the next sweep start from, after the try that stands. */
  conclude(error: number): Pick<Advance, 'notes' | 'grid' | 'isUnresolved'> {
    const { halvings, isRough, limit } = this;
    const isUnresolved = error > 1;
    const forNextWindow = Math.min(Math.max(0, halvings - Number(error < EASY)), limit);
    const forNextSweep = isUnresolved ? Math.min(halvings, limit) : halvings;
    return {
      notes: [forNextWindow, isUnresolved && isRough ? this.roughWindows + 1 : 0],
      grid: Float64Array.of(forNextSweep, Number(isRough), isUnresolved ? this.misses + 1 : 0),
      isUnresolved,
    };
  }
}

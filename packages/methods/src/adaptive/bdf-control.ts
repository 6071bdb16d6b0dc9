import { stepFactor } from './adaptive-steps.ts';
import type { BdfGrid } from './bdf-grid.ts';

/** Steps aim at this share of the tolerance. */
export const SAFETY = 0.5;
const LEAST_FACTOR = 0.2;
/** Variable-step formulas lose stability if steps grow faster. */
const MOST_FACTOR = 2;
/** A first step is judged by how far it moves, which is far stricter than its error. */
const FIRST_STEP_CUT = 1e-3;
const FIRST_STEP_GROWTH = 10;
/** In units of the resolution of time. */
const SHORTEST_STEP = 64;
/** So many jumps without a step of some length between them are a solution that blows up or chatters. */
const MOST_JUMPS = 20;
const RECOVERED = 1e3;

/** Chooses the steps of a grid from errors in units of the tolerance. */
export class BdfControl {
  private readonly shortest: number;
  private readonly jumped = new Set<BdfGrid>();
  private readonly recentJumps = new Map<BdfGrid, number>();

  constructor(resolution: number) {
    this.shortest = SHORTEST_STEP * resolution;
  }

  /** Call before `accepts`. */
  nextStep(grid: BdfGrid, end: number, error: number): number {
    const isFirst = grid.degree === 0;
    const least = isFirst && error < Infinity ? FIRST_STEP_CUT : LEAST_FACTOR;
    const most = grid.degree <= 1 && grid.degree < grid.order ? FIRST_STEP_GROWTH : MOST_FACTOR;
    return Math.max((end - grid.time) * stepFactor(error / SAFETY, grid.degree + 1, 1, least, most), this.shortest);
  }

  /** Whether an attempt that was not accepted leaves nothing more to try. */
  isStuck(grid: BdfGrid, end: number): boolean {
    return end - grid.time <= 1.5 * this.shortest;
  }

  /** Takes the attempt into the history if it passes. A step that errs however short it is has met a jump. */
  accepts(grid: BdfGrid, end: number, error: number): boolean {
    const jumps = this.recentJumps.get(grid) ?? 0;
    const isJump = error > 1 && error < Infinity && this.isStuck(grid, end) && jumps < MOST_JUMPS;
    if (!(error <= 1 || isJump)) return false;
    if (isJump) {
      this.jumped.add(grid);
      this.recentJumps.set(grid, jumps + 1);
    } else if (jumps > 0 && end - grid.time > RECOVERED * this.shortest) {
      this.recentJumps.delete(grid);
    }
    grid.accept(end);
    return true;
  }

  /** Once the step has been read: no later polynomial may reach back across a jump. */
  settle(grid: BdfGrid): void {
    if (this.jumped.delete(grid)) grid.history.count = 1;
  }
}

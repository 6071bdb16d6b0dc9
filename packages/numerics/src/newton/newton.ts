/** F(x) = 0 as the iteration sees it. The system keeps the iterate x, the factors of the Jacobian J, and J⁻¹F. */
export interface NewtonSystem {
  /**
   * Finds the correction J⁻¹F at the iterate, with J formed anew if `refreshes`. Returns its size, or 0 if it is known
   * to be the last, as for linear equations. A size that is not finite says that there is no correction.
   */
  findCorrection(refreshes: boolean): number;
  /**
   * Subtracts as much of the correction as is safe. Returns false if no part of it is.
   * @param rate Its size as a share of the smallest before it.
   */
  advance(rate: number): boolean;
  /** Subtracts the whole of the last correction. */
  finish(): void;
}

/** A class, since the core has object literals of no other type. */
export class NewtonOptions {
  /** The error that may be left, in the units of a correction's size. */
  tolerance!: number;
  /** Whether that error is estimated from the rate of contraction. If not, it is taken to be the last correction. */
  testsByRate!: boolean;
  /**
   * J is kept while corrections shrink by this factor: 0 is full Newton, and Infinity the chord method. Between the
   * two, a correction that is too slow is dropped, and found again at the same iterate.
   */
  slowRate!: number;
  /** A correction below this size that a new J does not shrink is rounding noise, and no reason to fail. */
  noise!: number;
}

export const FULL_NEWTON: NewtonOptions = { tolerance: 1, testsByRate: false, slowRate: 0, noise: 0 };

/** Corrections that shrink more slowly than this have stopped contracting. */
export const DIVERGING_RATE = 0.9;
/** At this rate the error left is as large as the last correction. */
const NEUTRAL_RATE = 0.5;

/**
 * Newton's method, with or without a kept Jacobian. The test by the rate of contraction, and giving up on a
 * Jacobian that does not contract, follow Hairer and Wanner 1996, IV.8.
 */
export class Newton {
  /** How many corrections the last solve took. */
  iterations: i32 = 0;
  /** The latest and the slowest rate at which they contracted; negative if they never did. */
  rate: number = -1;
  slowestRate: number = -1;

  /**
   * Returns whether the system's iterate converged.
   * @param refreshes Whether J must be formed for the first correction.
   * @param expectedRate Stands in for the rate until a second correction shows it.
   */
  solve(
    system: NewtonSystem,
    options: NewtonOptions,
    maxIterations: i32,
    refreshes: boolean = true,
    expectedRate: number = NEUTRAL_RATE,
  ): boolean {
    let hasRefreshed = refreshes;
    let size = system.findCorrection(refreshes);
    let rate = expectedRate;
    let smallest = size;
    this.rate = -1;
    this.slowestRate = -1;
    for (this.iterations = 1; size < Number.POSITIVE_INFINITY; this.iterations++) {
      const isStuck = rate > DIVERGING_RATE;
      if (hasConverged(options, size, rate) || (isStuck && hasRefreshed && size < options.noise)) {
        system.finish();
        return true;
      }
      const staysStuck = isStuck && rate <= options.slowRate;
      if (staysStuck || !system.advance(rate) || this.iterations === maxIterations) return false;

      if (options.slowRate > 0) size = system.findCorrection(false);
      if (options.slowRate === 0 || isTooSlow(options, size, size / smallest)) {
        size = system.findCorrection(true);
        hasRefreshed = true;
      }
      rate = size / smallest;
      if (rate < 1) smallest = size;
      if (rate <= DIVERGING_RATE) this.noteRate(rate);
    }
    return false;
  }

  private noteRate(rate: number): void {
    this.rate = rate;
    if (rate > this.slowestRate) this.slowestRate = rate;
  }
}

function hasConverged(options: NewtonOptions, size: number, rate: number): boolean {
  if (!options.testsByRate) return size <= options.tolerance;
  return rate <= DIVERGING_RATE && size * rate <= options.tolerance * (1 - rate);
}

function isTooSlow(options: NewtonOptions, size: number, rate: number): boolean {
  return rate > options.slowRate && !hasConverged(options, size, rate);
}

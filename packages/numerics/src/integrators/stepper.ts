/** Dense output has this many coefficients. */
export const POLYNOMIAL_TERMS = 6;

/** A repeated step passes with up to this much error, so that sweeps do not differ by their grids alone. */
export const REPEATED_STEP_LENIENCE = 2.5;

export function stateCapacity(stateSize: i32): i32 {
  return 16 + 8 * stateSize;
}

/**
 * Takes one step at a time, and offers a polynomial over the last. The caller decides where steps may end.
 * Its index i runs over the problem's state, so the charges follow the unknowns.
 */
export abstract class Stepper {
  time: number = 0;
  /** How long the next step should be. */
  proposedStep: number = 0;
  /** The order of the last step; 0 if it was a starting step. */
  usedOrder: i32 = 0;
  /** Whether the last step began with a jump in some unknown. */
  jumped: boolean = false;
  /** Whether an implicit method would now do better. */
  isStiff: boolean = false;
  /** After a failed step: the unknown most to blame, and whether the matrix was singular. */
  worstUnknown: i32 = 0;
  wasSingular: boolean = false;

  /** Starts from the problem's state, where algebraic unknowns are only guesses and nothing is known of the past. */
  abstract restart(time: number, step: number): void;
  /** Starts from the problem's state, which has been constant. */
  abstract wake(time: number, step: number): void;
  /** Carries on from the problem's state and what `save` wrote. */
  abstract resume(time: number, state: Float64Array, offset: i32): void;
  /** Writes at most `stateCapacity(stateSize)` numbers; returns the offset after them. */
  abstract save(state: Float64Array, offset: i32): i32;

  /** Makes the next step repeat one of an earlier solve: with that order, and a lenient error test. */
  abstract repeat(order: i32): void;
  /** Steps to `end`, or less far if accuracy demands. Returns false if no step of at least `shortest` will do. */
  abstract step(end: number, shortest: number): boolean;
  /**
   * By how many tolerances a step of this length would err if the residuals were throughout as they are at the problem's
   * time, state and rates. Call it only between steps.
   */
  abstract defect(length: number, chargeRates: Float64Array): number;
  abstract value(i: i32): number;
  /** Writes unknown i over the last step, in powers of (t - `time`). */
  abstract polynomial(i: i32, coefficients: Float64Array, offset: i32): void;
}

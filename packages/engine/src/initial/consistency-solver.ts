import type { Equations, System } from '@waverelax/model';
import { forEachRead } from '@waverelax/model';
import type { NewtonTolerances } from '@waverelax/numerics';
import { wholeIndex } from '../partition/structural-index.ts';
import { type AlgebraicOutcome, AlgebraicSolver } from './algebraic/algebraic-solver.ts';
import { initializationError } from './algebraic/failure.ts';
import { checkConstraints } from './constrained-start.ts';
import { asEulerStep, withStateHeld } from './without-rates.ts';

export interface Tolerances {
  readonly rtol: number;
  readonly atol: number;
}

// Times are fractions of the model's experiment, or of a second if it has none.
/** A rate is typically the nominal value of its unknown in this time. */
const RATE_TIME = 1e-3;
const SHORTEST_STEP = 1e-17;
const SHORT_STEP = 1e-9;
/** For matrices that are too near to singular at any shorter step. */
const LONGEST_STEP = 1e-4;
const STEP_GROWTH = 100;
/** How far a longer step may move a differential unknown, as a fraction of its tolerance. */
const ALLOWED_DRIFT = 0.01;

/**
 * Completes states of a DAE: holds the differential unknowns, and solves for their rates and the algebraic unknowns
 * (Brown, Hindmarsh and Petzold 1998). It compiles once, on first need, and no call affects the bits of a later one.
 */
export class ConsistencySolver {
  /** Whether each residual reads its own unknown's rate and no other, so that every state is consistent. */
  readonly isOde: boolean;
  private readonly equations: Equations;
  private readonly names: readonly string[];
  private readonly isDifferential: Uint8Array;
  private readonly tolerances: NewtonTolerances;
  private readonly timeScale: number;
  private held: { solver: AlgebraicSolver; tolerances: NewtonTolerances } | undefined;
  private stepper: AlgebraicSolver | undefined;

  constructor({ equations, unknowns, experiment }: System, { rtol, atol }: Tolerances) {
    const isDifferential = new Uint8Array(equations.size);
    let hasForeignRates = false;
    forEachRead(equations, 'rate', (row, unknown) => {
      isDifferential[unknown] = 1;
      hasForeignRates ||= row !== unknown;
    });
    const duration = (experiment.stop ?? Number.NaN) - (experiment.start ?? 0);
    this.isOde = !hasForeignRates && !isDifferential.includes(0);
    this.equations = equations;
    this.names = unknowns.names;
    this.isDifferential = isDifferential;
    this.tolerances = { rtol, atol, nominal: unknowns.nominal };
    this.timeScale = duration > 0 ? duration : 1;
  }

  /** Works in place, taking the algebraic unknowns as guesses. If it throws, `state` is as it was. */
  makeConsistent(time: number, state: Float64Array): void {
    if (this.isOde) return;
    const { isDifferential, names } = this;
    const outcome = this.solveWithStateHeld(time, state);
    // Tied unknowns make the matrix singular. If they happen to agree there is a root, but it is arbitrary.
    const mayBeTied = outcome.kind === 'solved' ? !outcome.isUnique : outcome.kind === 'singular';
    // From index 3 on, short steps would turn the rounding of positions into velocities.
    if (mayBeTied && (wholeIndex(this.equations) ?? 0) >= 3) {
      checkConstraints(this.equations, names, time, state, this.tolerances);
      return;
    }
    if (mayBeTied && isDifferential.includes(1) && this.solveByShortSteps(time, state)) return;
    if (outcome.kind === 'solved') return;
    const nameOf = (unknown: number): string => (isDifferential[unknown] ? `der(${names[unknown]})` : names[unknown]);
    throw initializationError(outcome, nameOf, time);
  }

  private solveWithStateHeld(time: number, state: Float64Array): AlgebraicOutcome {
    const { equations, isDifferential, tolerances, timeScale } = this;
    const { size } = equations;
    this.held ??= {
      solver: new AlgebraicSolver(withStateHeld(equations, isDifferential), size),
      tolerances: {
        ...tolerances,
        nominal: tolerances.nominal.map((value, k) => (isDifferential[k] ? value / (RATE_TIME * timeScale) : value)),
      },
    };
    const values = new Float64Array(2 * size);
    for (let k = 0; k < size; k++) values[isDifferential[k] ? size + k : k] = state[k];
    const outcome = this.held.solver.solve(time, values, this.held.tolerances);
    if (outcome.kind !== 'solved') return outcome;
    for (let k = 0; k < size; k++) {
      if (!isDifferential[k]) state[k] = values[k];
    }
    return outcome;
  }

  /**
   * The differential unknowns cannot all be held if they are tied to each other, as across a floating capacitor or
   * a voltage source. An implicit Euler step lets them jump while it conserves charge. Rounding error grows as the
   * step shrinks, so this looks for the longest short step over which nothing drifts.
   */
  private solveByShortSteps(time: number, state: Float64Array): boolean {
    let best: Float64Array | undefined;
    for (let step = SHORTEST_STEP; step <= (best ? SHORT_STEP : LONGEST_STEP); step *= STEP_GROWTH) {
      const result = this.stepTwice(time, state, step * this.timeScale);
      if (result && best && this.hasDrifted(best, result)) break;
      best = result ?? best;
    }
    if (best) state.set(best);
    return best !== undefined;
  }

  /** The first step takes the jump, with currents that are impulses. The second gives those that follow it. */
  private stepTwice(time: number, state: Float64Array, step: number): Float64Array | undefined {
    const { size } = this.equations;
    this.stepper ??= new AlgebraicSolver(asEulerStep(this.equations), size);
    const values = new Float64Array(2 * size + 1);
    values.set(state.subarray(0, size));
    values[2 * size] = 1 / step;
    for (const end of [time + step, time + 2 * step]) {
      values.copyWithin(size, 0, size);
      if (this.stepper.solve(end, values, this.tolerances).kind !== 'solved') return undefined;
    }
    return values.subarray(0, size);
  }

  private hasDrifted(from: Float64Array, to: Float64Array): boolean {
    const { rtol, atol, nominal } = this.tolerances;
    return from.some((value, k) => {
      const tolerance = atol * nominal[k] + rtol * Math.abs(value);
      return this.isDifferential[k] === 1 && Math.abs(to[k] - value) > ALLOWED_DRIFT * tolerance;
    });
  }
}

import { WaverelaxError } from '@waverelax/model';
import { addScaled, gmres, maxNorm } from '@waverelax/numerics';

/** Advances both sides from a guess at the interface, and returns the interface that results. It must be affine. */
export type Sweep = (guess: Float64Array) => Float64Array;

export interface IterationSettings {
  /** Shooting is Newton's method on guess = sweep(guess), with GMRES for its linear systems. */
  readonly solver: 'relaxation' | 'shooting';
  /** The share of a sweep's change that relaxation takes. */
  readonly damping: number;
  /** A change that counts as none. Without it, the iteration goes on to near rounding. */
  readonly tolerance?: number;
}

const RELATIVE_TOLERANCE = 1e-11;
const MAX_SWEEPS = 500;
const MAX_GMRES_PRODUCTS = 50;
/** A change that has grown by this factor will not come down again. */
const DIVERGED = 1e4;

/** Finds fixed points of one sweep after another (Soszyńska and Richter 2021, section 3). */
export class InterfaceIteration {
  sweeps = 0;
  /** The largest interface value so far: rounding errors are relative to it. */
  private scale = 0;

  constructor(private readonly settings: IterationSettings) {}

  /** The last sweep made is the converged one, so what it left behind stands. */
  solve(sweep: Sweep, firstGuess: Float64Array, time: number): Float64Array {
    const { solver, damping } = this.settings;
    const guess = firstGuess.slice();
    const sweepsBefore = this.sweeps;
    const counted: Sweep = (values) => {
      this.sweeps++;
      return sweep(values);
    };
    let smallest = Number.POSITIVE_INFINITY;
    for (;;) {
      const image = counted(guess);
      const change = image.map((value, i) => value - guess[i]);
      const size = maxNorm(change);
      const scale = Math.max(this.scale, maxNorm(image));
      const tolerance = this.settings.tolerance ?? RELATIVE_TOLERANCE * scale;
      if (size <= tolerance && Number.isFinite(size)) {
        this.scale = scale;
        return guess;
      }
      const hasDiverged = !(size < DIVERGED * smallest);
      if (hasDiverged || this.sweeps - sweepsBefore >= MAX_SWEEPS) throw this.failure(hasDiverged, time);
      smallest = Math.min(smallest, size);
      if (solver === 'relaxation') {
        addScaled(guess, damping, change);
        continue;
      }
      // An affine map has no truncation error, so the differences are taken over a long distance.
      const reach = Math.max(scale, size);
      const product = (direction: Float64Array): Float64Array => {
        const shifted = counted(guess.map((value, i) => value + reach * direction[i]));
        return direction.map((entry, i) => entry - (shifted[i] - image[i]) / reach);
      };
      addScaled(guess, 1, gmres(product, change, tolerance / 2, MAX_GMRES_PRODUCTS));
    }
  }

  private failure(hasDiverged: boolean, time: number): WaverelaxError {
    const { solver } = this.settings;
    const outcome = hasDiverged ? 'diverges' : `has not converged after ${MAX_SWEEPS} sweeps`;
    const hint = solver === 'relaxation' ? 'Shorten --step, or choose another solver.' : 'Shorten --step.';
    return new WaverelaxError('not-converged', `The ${solver} at the interface ${outcome} at time ${time}`, { hint });
  }
}

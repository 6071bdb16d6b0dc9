import type { Piece, Round } from '../contracts/method.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import type { DividedStepper } from '../tools/fixed-steps.ts';
import { startRates } from '../tools/start-rates.ts';
import { addScaled } from '../tools/vectors.ts';
import type { CompoundEuler } from './compound-euler.ts';

/** By order: Richardson's weights for the runs with the steps H, H/2, H/4 and H/8. */
const WEIGHTS = [[1], [-1, 2], [1 / 3, -2, 8 / 3], [-1 / 21, 2 / 3, -8 / 3, 64 / 21]];
export const HIGHEST_EXTRAPOLATION = WEIGHTS.length;

/**
 * Passive extrapolation: the runs never see the combined result, so each keeps the stability of decoupled Euler.
 * The state holds the values and the rates of each run.
 */
export class ExtrapolatedEuler implements DividedStepper {
  readonly initialState: Float64Array;
  readonly pieces: readonly Piece[];
  private readonly weights: readonly number[];
  private readonly size: number;

  constructor(
    model: CompiledModel,
    private readonly euler: CompoundEuler,
    order: number,
  ) {
    this.size = model.size;
    this.weights = WEIGHTS[order - 1];
    this.pieces = euler.pieces;
    this.initialState = new Float64Array(2 * order * model.size);
    this.startFrom(model.context.initial, this.initialState);
    const rates = startRates(model);
    for (let run = 0; run < order; run++) this.vector(this.initialState, 2 * run + 1).set(rates);
  }

  startFrom(values: Float64Array, state: Float64Array): void {
    for (let run = 0; run < this.weights.length; run++) this.vector(state, 2 * run).set(values);
  }

  *rounds(state: Float64Array, time: number, length: number): Generator<Round> {
    for (let run = 0; run < this.weights.length; run++) {
      const step = length / 2 ** run;
      const values = this.vector(state, 2 * run);
      const rates = this.vector(state, 2 * run + 1);
      for (let n = 0; n < 2 ** run; n++) yield* this.euler.rounds(values, rates, time + n * step, step);
    }
  }

  read(state: Float64Array, _time: number, values: Float64Array, rates: Float64Array): void {
    values.fill(0);
    rates.fill(0);
    for (const [run, weight] of this.weights.entries()) {
      addScaled(values, weight, this.vector(state, 2 * run));
      addScaled(rates, weight, this.vector(state, 2 * run + 1));
    }
  }

  private vector(state: Float64Array, position: number): Float64Array {
    return state.subarray(position * this.size, (position + 1) * this.size);
  }
}

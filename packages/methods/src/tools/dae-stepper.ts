import type { CompiledModel } from './compiled-model.ts';
import type { FixedStepper } from './fixed-steps.ts';
import { startRates } from './start-rates.ts';

/** A stepper whose state begins with all unknowns of the model, and then their rates. */
export abstract class DaeStepper implements Omit<FixedStepper, 'step'> {
  readonly initialState: Float64Array;

  /** @param memory How many more numbers it carries from step to step. They start at zero. */
  constructor(
    protected readonly model: CompiledModel,
    memory = 0,
  ) {
    this.initialState = new Float64Array(2 * model.size + memory);
    this.initialState.set(model.context.initial);
    this.initialState.set(startRates(model), model.size);
  }

  read(state: Float64Array, _time: number, values: Float64Array, rates: Float64Array): void {
    values.set(state.subarray(0, this.model.size));
    rates.set(this.ratesIn(state));
  }

  protected ratesIn(state: Float64Array): Float64Array {
    return state.subarray(this.model.size, 2 * this.model.size);
  }
}

import type { FixedStepper } from './fixed-steps.ts';
import type { Ode } from './ode.ts';

/** A stepper whose state begins with the states of an ODE. */
export abstract class OdeStepper implements Omit<FixedStepper, 'step'> {
  readonly initialState: Float64Array;

  /** @param memory How many more numbers it carries from step to step. They start at zero. */
  constructor(
    protected readonly ode: Ode,
    memory = 0,
  ) {
    this.initialState = new Float64Array(ode.size + memory);
    this.initialState.set(ode.initial);
  }

  read(state: Float64Array, time: number, values: Float64Array, rates: Float64Array): void {
    this.ode.read(state, time, values, rates);
  }
}

import type { Ode } from '../../tools/ode.ts';
import { OdeStepper } from '../../tools/ode-stepper.ts';
import { CompiledExpressions } from '../structure/compiled-expressions.ts';
import { overStates, scalarOption, signalExpressions } from '../structure/signals.ts';

const USUAL_NAMES = ['energy', 'H', 'E'];

export const ENERGY_OPTIONS = {
  energy: `The variable whose drift the report gives (default: one named ${USUAL_NAMES.join(', ')})`,
};

/** A stepper that follows a conserved variable. Its largest error so far comes after the ODE's states in the state. */
export abstract class GeometricStepper extends OdeStepper {
  private readonly energy?: CompiledExpressions;
  private readonly firstEnergy: number = 0;

  constructor(ode: Ode) {
    super(ode, 1);
    const { context, system } = ode.model;
    const usual = USUAL_NAMES.find((name) => system.signals.some((signal) => signal.name === name));
    const named = scalarOption(context, 'energy') ?? (usual && signalExpressions(system, [usual])[0]);
    if (!named) {
      context.explain('The report gives no energy drift: name a conserved variable with --option energy=NAME.');
      return;
    }
    context.explain(`The energy drift is that of ${named.name}.`);
    this.energy = new CompiledExpressions(ode.model, [overStates(ode)(named.expr)], ode.size);
    this.firstEnergy = this.energy.observe(context.start, ode.initial)[0];
  }

  protected abstract move(state: Float64Array, time: number, length: number): void;

  step(state: Float64Array, time: number, length: number): void {
    this.move(state, time, length);
    if (!this.energy) return;
    const error = Math.abs(this.energy.observe(time + length, state)[0] - this.firstEnergy);
    state[this.ode.size] = Math.max(state[this.ode.size], error);
  }

  findings(state: Float64Array): Record<string, number> {
    if (!this.energy) return {};
    const energyError = state[this.ode.size];
    if (this.firstEnergy === 0) return { energyError };
    return { energyError, energyDrift: energyError / Math.abs(this.firstEnergy) };
  }
}

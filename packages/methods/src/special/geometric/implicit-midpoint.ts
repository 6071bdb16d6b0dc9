import { WaverelaxError } from '@waverelax/model';
import { Collocation, gaussLegendre, MAX_STAGES } from '@waverelax/numerics';
import type { Method } from '../../contracts/method.ts';
import { CompiledModel } from '../../tools/compiled-model.ts';
import { chooseStep, FixedSteps } from '../../tools/fixed-steps.ts';
import { Ode } from '../../tools/ode.ts';
import { numberOption } from '../../tools/options.ts';
import { RowsProblem } from '../structure/adaptive-run.ts';
import { ENERGY_OPTIONS, GeometricStepper } from './geometric-stepper.ts';

export const IMPLICIT_MIDPOINT: Method = {
  name: 'implicit-midpoint',
  order: '2; 4 or 6 with more stages',
  needs: 'an ODE; it keeps quadratic invariants, and is symplectic for any Hamiltonian',
  source: 'Hairer, Lubich and Wanner 2006',
  takes: ['step'],
  options: { stages: 'Gauss points in a step: 1 (default), 2 or 3', ...ENERGY_OPTIONS },
  create(context) {
    const model = new CompiledModel(context);
    const stages = numberOption(context, 'stages', { least: 1, most: MAX_STAGES, whole: true }) ?? 1;
    const step = chooseStep(context);
    return new FixedSteps(model, step, new GaussStepper(new Ode(model), stages, step));
  },
};

class GaussStepper extends GeometricStepper {
  private readonly problem: RowsProblem;
  private readonly collocation: Collocation;

  constructor(ode: Ode, stages: number, step: number) {
    super(ode);
    // Compiled apart from the ODE's fields, whose work array of rates must stay zero.
    const [rows] = ode.model.compile([ode.whole.rows], ode.equations);
    this.problem = new RowsProblem(rows, ode.nominal);
    this.problem.fixedStep = step;
    this.collocation = new Collocation(this.problem, ode.size, gaussLegendre(stages));
  }

  protected move(state: Float64Array, time: number, length: number): void {
    const { problem, collocation, ode } = this;
    for (let i = 0; i < ode.size; i++) problem.values[i] = state[i];
    collocation.wake(time, length);
    if (!collocation.step(time + length, 0)) {
      const message = `Newton's method found no solution for ${ode.names[collocation.worstUnknown]} at time ${time}`;
      throw new WaverelaxError('not-converged', message, { hint: 'Try a shorter --step.' });
    }
    for (let i = 0; i < ode.size; i++) state[i] = collocation.value(i);
  }
}

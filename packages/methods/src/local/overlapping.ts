import type { Method, MethodContext, Piece, Propagator, Round } from '../contracts/method.ts';
import { chooseLocalSteps } from '../splits/local-steps.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { type DividedStepper, FixedSteps } from '../tools/fixed-steps.ts';
import { type Field, Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { choiceOption, numberOption } from '../tools/options.ts';
import { rounded } from '../tools/refusals.ts';
import { CLASSICAL_RK4, EULER, HEUN, RungeKutta, SSP_RK3, type Tableau } from '../tools/runge-kutta.ts';
import { copyAt, fillAt } from '../tools/vectors.ts';
import { expectedSpeedUp, findSubdomains, type Subdomain } from './subdomains.ts';

const BASES = { rk3: SSP_RK3, euler: EULER, heun: HEUN, rk4: CLASSICAL_RK4 } as const;

/**
 * Sreejith, Riber and Cuenot 2022: each subdomain crosses the macro step alone, with the edge of its halo frozen, and
 * then keeps only what it owns.
 */
class OverlappingSteps extends OdeStepper implements DividedStepper {
  readonly pieces: readonly Piece[];
  private readonly stages: RungeKutta;
  private readonly local: Float64Array;
  private readonly next: Float64Array;

  /** @param stepStates States that tell the model the length of the step being taken. */
  constructor(
    ode: Ode,
    base: Tableau,
    subdomains: readonly Subdomain[],
    private readonly stepStates: Int32Array,
  ) {
    super(ode);
    this.stages = new RungeKutta(base, ode.size);
    this.local = new Float64Array(ode.size);
    this.next = new Float64Array(ode.size);
    this.pieces = ode.fields(subdomains.map(({ stepped }) => stepped)).map((field, k) => ({
      phase: 0,
      cost: subdomains[k].steps * field.compiled.part.operations,
      unknowns: subdomains[k].owned.map((state) => ode.unknowns[state]),
      writes: subdomains[k].owned,
      run: (round) => this.cross(subdomains[k], field, round),
    }));
  }

  *rounds(state: Float64Array, time: number, length: number): Generator<Round> {
    yield { phase: 0, pass: 0, time, length, input: state, output: this.next };
    state.set(this.next);
  }

  private cross({ owned, stepped, steps }: Subdomain, field: Field, { input, output, time, length }: Round): void {
    const { stages, local, stepStates } = this;
    const step = length / steps;
    copyAt(stepped, local, input);
    copyAt(field.compiled.inputs, stages.stage, input);
    fillAt(stepStates, local, step);
    fillAt(stepStates, stages.stage, step);
    for (let k = 0; k < steps; k++) stages.step(stepped, field, local, time + k * step, step);
    copyAt(owned, output, local);
  }
}

export const OVERLAPPING_LTS: Method = {
  name: 'overlapping-lts',
  order: 'that of its base, 1 to 4',
  needs: 'a locally coupled ODE with large regions of different stable steps',
  source: 'Sreejith, Riber and Cuenot 2022',
  takes: ['step', 'ratio', 'fast', 'partition'],
  options: {
    base: 'rk3 (default), euler, heun or rk4',
    halo: 'hops by which each subdomain extends; by default so many that its frozen edge cannot be felt',
    stepVariable: 'a constant state that is set to the local step, for a model that is an update map',
  },
  create(context: MethodContext): Propagator {
    const base = BASES[choiceOption(context, 'base', Object.keys(BASES) as (keyof typeof BASES)[])];
    const halo = numberOption(context, 'halo', { least: 0, whole: true });
    const ode = new Ode(new CompiledModel(context));
    const localSteps = chooseLocalSteps(ode);
    // The frozen edge is still right at the first stage, and its error then moves one hop a stage.
    const subdomains = findSubdomains(ode, localSteps, (steps) => halo ?? base.b.length * steps - 1);
    const sizes = subdomains.map(({ steps, stepped }) => ({ steps, size: stepped.length }));
    const gain = rounded(expectedSpeedUp(ode.size, sizes));
    context.explain(
      `With their halos, the ${sizes.length} subdomains should be ${gain} times as fast as a single rate.`,
    );

    const { stepVariable } = context.options;
    const stepStates = ode.statesOf(stepVariable === undefined ? [] : context.unknownsNamed(String(stepVariable)));
    return new FixedSteps(ode.model, localSteps.step, new OverlappingSteps(ode, base, subdomains, stepStates));
  },
};

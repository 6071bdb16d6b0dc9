import { isConstant } from '@waverelax/model';
import type { Method, MethodContext, Propagator } from '../../contracts/method.ts';
import { splitFast } from '../../splits/terms.ts';
import { CompiledModel } from '../../tools/compiled-model.ts';
import { chooseStep, FixedSteps } from '../../tools/fixed-steps.ts';
import { Ode } from '../../tools/ode.ts';
import { choiceOption } from '../../tools/options.ts';
import { invalidOption } from '../../tools/refusals.ts';
import { Drift, type Flow, KickedFlow } from './flows.ts';
import { ENERGY_OPTIONS, GeometricStepper } from './geometric-stepper.ts';
import { SeparableSystem } from './separable.ts';
import { composedLeapfrog, FIVE_STAGE, FORCE_GRADIENT, LEAPFROG, type Splitting } from './splittings.ts';

const INNER_SPLITTINGS = { leapfrog: LEAPFROG, 'five-stage': FIVE_STAGE, 'force-gradient': FORCE_GRADIENT };
const DEFAULT_RATIO = 10;

const needs = 'der(q) = V(p) and der(p) = a(q); with --fast-term or --fast it nests steps for the fast forces';
const takes = ['step', 'ratio', 'fast', 'fastTerms'] as const;
const options = {
  inner: 'The steps of the fast forces: leapfrog (default), five-stage or force-gradient',
  ...ENERGY_OPTIONS,
};
const source = 'Shcherbakov, Ehrhardt, Günther and Peardon 2014';

export const SPLITTING_METHODS: readonly Method[] = [
  {
    name: 'verlet',
    order: '2; 4, 6 or 8 by composition',
    needs,
    takes,
    source: 'Verlet 1967; Yoshida 1990',
    options: { order: '2 (default), 4, 6 or 8', ...options },
    create(context) {
      const order = Number(choiceOption(context, 'order', ['2', '4', '6', '8']));
      return createSplitting(context, composedLeapfrog(order));
    },
  },
  {
    name: 'five-stage',
    order: '2',
    needs,
    takes,
    source,
    options,
    create: (context) => createSplitting(context, FIVE_STAGE),
  },
  {
    name: 'force-gradient',
    order: '4; nested, 2 in the micro step unless inner=force-gradient',
    needs,
    takes,
    source,
    options,
    create: (context) => createSplitting(context, FORCE_GRADIENT),
  },
];

function createSplitting(context: MethodContext, splitting: Splitting): Propagator {
  const model = new CompiledModel(context);
  const system = new SeparableSystem(new Ode(model));
  const isNested = context.fastTerms.length + context.fast.length > 0;
  if (!isNested && (context.ratio !== undefined || context.options.inner !== undefined)) {
    throw invalidOption('There are no fast forces to nest steps for', 'Name them with --fast-term or --fast.');
  }
  const flow = isNested
    ? nestedFlow(system, splitting)
    : new KickedFlow(system, system.forces, splitting, new Drift(system));
  return new FixedSteps(model, chooseStep(context), new SplittingStepper(system.ode, flow));
}

function nestedFlow(system: SeparableSystem, splitting: Splitting): Flow {
  const { ode, isPosition } = system;
  const { context } = ode.model;
  const split = splitFast(ode, context.fastTerms);
  const fast = system.ofMomenta(split.fast);
  if (fast.every((force) => isConstant(force, 0))) {
    const position = ode.names[isPosition.indexOf(true)];
    throw invalidOption(
      'No force is fast',
      `Name a force or a momentum, not a velocity or a position like ${position}.`,
    );
  }
  const inner = INNER_SPLITTINGS[choiceOption(context, 'inner', ['leapfrog', 'five-stage', 'force-gradient'])];
  const repeats = context.ratio ?? DEFAULT_RATIO;
  context.explain(`The fast forces take ${repeats} steps between two kicks of the slow ones.`);
  const fastFlow = new KickedFlow(system, fast, inner, new Drift(system), repeats);
  return new KickedFlow(system, system.ofMomenta(split.slow), splitting, fastFlow);
}

class SplittingStepper extends GeometricStepper {
  constructor(
    ode: Ode,
    private readonly flow: Flow,
  ) {
    super(ode);
  }

  protected move(state: Float64Array, time: number, length: number): void {
    this.flow.advance(state, time, length);
  }

  forget(): void {
    this.flow.forget();
  }
}

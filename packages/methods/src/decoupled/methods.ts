import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { chooseBlocks, compileDecoupled, multirateBlocks } from '../splits/blocks.ts';
import { givenMacroStep } from '../splits/local-steps.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { chooseStep, type DividedStepper, type FixedStepper, FixedSteps } from '../tools/fixed-steps.ts';
import { Ode } from '../tools/ode.ts';
import { choiceOption, numberOption } from '../tools/options.ts';
import { invalidOption } from '../tools/refusals.ts';
import { parallelEuler, SlowestFirstEuler } from './compound-euler.ts';
import { DecoupledBdf } from './decoupled-bdf.ts';
import { ExtrapolatedEuler, HIGHEST_EXTRAPOLATION } from './extrapolated-euler.ts';
import { IteratedTiming } from './iterated-timing.ts';
import { SeidelEuler, SymmetricDisplacement } from './semi-implicit.ts';
import { HIGHEST_ORDER } from './sweeps.ts';

type Build = (model: CompiledModel, step: number) => FixedStepper | DividedStepper;

const DEFAULT_PASSES = 100;

function multirate(build: Build): Pick<Method, 'needs' | 'source' | 'takes' | 'create'> {
  return {
    needs: 'a stiff model of loosely coupled blocks',
    source: 'Skelboe, Methods for parallel integration of stiff systems of ODEs',
    takes: ['step', 'ratio', 'fast', 'partition'],
    create(context: MethodContext): Propagator {
      const model = new CompiledModel(context);
      const step = givenMacroStep(context) ?? chooseStep(context);
      return new FixedSteps(model, step, build(model, step));
    },
  };
}

function singleRate(build: Build): Pick<Method, 'source' | 'takes' | 'create'> {
  return {
    source: 'White 1985',
    takes: ['step', 'partition'],
    create(context: MethodContext): Propagator {
      if (context.partition?.some((block) => block.step !== undefined)) {
        throw invalidOption('This method has one step for all blocks', 'decoupled-euler takes a step for each.');
      }
      const model = new CompiledModel(context);
      const step = chooseStep(context);
      return new FixedSteps(model, step, build(model, step));
    },
  };
}

export const DECOUPLED_METHODS: readonly Method[] = [
  {
    name: 'decoupled-euler',
    order: `1 to ${HIGHEST_EXTRAPOLATION}`,
    options: {
      order: `by passive extrapolation, 1 (default) to ${HIGHEST_EXTRAPOLATION}`,
      sequence: 'parallel (default) or slowest-first',
    },
    ...multirate((model, step) => {
      const { context } = model;
      const order = numberOption(context, 'order', { least: 1, most: HIGHEST_EXTRAPOLATION, whole: true }) ?? 1;
      const isParallel = choiceOption(context, 'sequence', ['parallel', 'slowest-first']) === 'parallel';
      const blocks = multirateBlocks(model, step);
      const euler = isParallel ? parallelEuler(model, blocks) : new SlowestFirstEuler(model, blocks);
      return new ExtrapolatedEuler(model, euler, order);
    }),
  },
  {
    name: 'decoupled-bdf',
    order: `2 to ${HIGHEST_ORDER}`,
    options: {
      order: `2 (default) to ${HIGHEST_ORDER}`,
      sweeps: 'in each macro step (default: the order)',
      predictor: 'what the first sweep reads of other blocks: held (default) or linear',
    },
    ...multirate((model, step) => {
      const { context } = model;
      const order = numberOption(context, 'order', { least: 2, most: HIGHEST_ORDER, whole: true }) ?? 2;
      const sweeps = numberOption(context, 'sweeps', { least: 1, whole: true }) ?? order;
      const isPredicted = choiceOption(context, 'predictor', ['held', 'linear']) === 'linear';
      const reached = sweeps + Number(isPredicted);
      if (reached < order) context.warn(`With so few sweeps the order is ${reached}, not ${order}.`);
      return new DecoupledBdf(model, multirateBlocks(model, step), { order, sweeps, isPredicted });
    }),
  },
  {
    name: 'semi-implicit-jacobi',
    order: '1',
    needs: 'a Jacobian that is nearly block diagonal',
    ...singleRate((model, step) => new ExtrapolatedEuler(model, parallelEuler(model, multirateBlocks(model, step)), 1)),
  },
  {
    name: 'semi-implicit-seidel',
    order: '1',
    needs: 'a Jacobian that is nearly block lower triangular',
    ...singleRate((model, step) => new SeidelEuler(model, compileDecoupled(model, chooseBlocks(model, step, true)))),
  },
  {
    name: 'symmetric-displacement',
    order: '2',
    needs: 'an ODE whose Jacobian is diagonally dominant or nearly symmetric',
    ...singleRate((model, step) => new SymmetricDisplacement(new Ode(model), chooseBlocks(model, step, false))),
  },
  {
    name: 'iterated-timing',
    order: '1',
    needs: 'a DAE or circuit whose capacitance matrix is diagonally dominant',
    options: { passes: `the most relaxation passes before a step is halved (default ${DEFAULT_PASSES})` },
    ...singleRate((model, step) => {
      const passes = numberOption(model.context, 'passes', { least: 2, whole: true }) ?? DEFAULT_PASSES;
      return new IteratedTiming(model, chooseBlocks(model, step, false), passes);
    }),
  },
];

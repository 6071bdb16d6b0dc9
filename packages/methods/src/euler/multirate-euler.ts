import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { chooseRatio, splitUnknowns } from '../splits/components.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { chooseStep, FixedSteps } from '../tools/fixed-steps.ts';
import { Ode } from '../tools/ode.ts';
import { choiceOption } from '../tools/options.ts';
import { invalidOption } from '../tools/refusals.ts';
import { createExplicitEuler } from './explicit.ts';
import { IMPLICIT_COUPLINGS, ImplicitEuler } from './implicit.ts';
import type { SlowValues } from './slow-values.ts';

export const MULTIRATE_EULER: Method = {
  name: 'multirate-euler',
  order: '1',
  needs: 'fast and slow components; an ODE if explicit, which may also be split by a term',
  source: 'Günther 2017',
  takes: ['step', 'ratio', 'fast', 'fastTerms'],
  options: {
    coupling: `explicit (default), or implicit: ${IMPLICIT_COUPLINGS.join(', ')}`,
    slowValues:
      'what the fast steps read: old, new or linear (default: linear if explicit, old if fastest first, else new)',
  },
  create(context: MethodContext): Propagator {
    const coupling = choiceOption(context, 'coupling', ['explicit', ...IMPLICIT_COUPLINGS]);
    const model = new CompiledModel(context);
    if (coupling === 'explicit') {
      return createExplicitEuler(new Ode(model), choiceOption(context, 'slowValues', ['linear', 'old', 'new']));
    }
    if (context.fastTerms.length > 0) throw invalidOption('The implicit couplings split by --fast, not by --fast-term');
    if (coupling === 'coupled-first-step') {
      context.warn(
        'coupled-first-step can be unstable under strong negative feedback; coupled-slowest-first is safer.',
      );
    }
    const choices: SlowValues[] = coupling === 'decoupled-fastest-first' ? ['old', 'linear'] : ['new', 'old', 'linear'];
    const slowValues = choiceOption(context, 'slowValues', choices);
    const split = splitUnknowns(model);
    const stepper = new ImplicitEuler(model, split, chooseRatio(context, split), coupling, slowValues);
    return new FixedSteps(model, chooseStep(context), stepper);
  },
};

import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { chooseRatio, splitStates } from '../splits/components.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { chooseStep, FixedSteps } from '../tools/fixed-steps.ts';
import { Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { numberOption } from '../tools/options.ts';
import { copyAt } from '../tools/vectors.ts';
import { AdaptiveCashKarp } from './adaptive-cash-karp.ts';
import { firstStepOption, hasFixedSteps } from './adaptive-steps.ts';
import { ActiveRows, CashKarpStep } from './cash-karp-step.ts';

const DEFAULT_THRESHOLD = 1e-4;
const DEFAULT_PADDING = 10;

class FixedCashKarp extends OdeStepper {
  private readonly macro: CashKarpStep;
  private readonly micro: CashKarpStep;
  private readonly active: ActiveRows;

  constructor(
    ode: Ode,
    fast: Int32Array,
    private readonly ratio: number,
    degree: number,
  ) {
    super(ode);
    this.macro = new CashKarpStep(ode.size);
    this.micro = new CashKarpStep(ode.size);
    const fields = ode.fields([fast]);
    this.active = new ActiveRows(fast, fields, fields[0].compiled.inputs, this.macro, degree);
  }

  step(state: Float64Array, time: number, length: number): void {
    const { ode, macro, micro, active, ratio } = this;
    macro.take(ode.whole.rows, ode.whole, state, time, length);
    for (let k = 0; k < ratio; k++) {
      micro.take(active.rows, active, k === 0 ? state : micro.end, time + (k * length) / ratio, length / ratio);
    }
    state.set(macro.end);
    copyAt(active.rows, state, micro.end);
  }
}

export const MULTIRATE_CASH_KARP: Method = {
  name: 'multirate-cash-karp',
  order: '4',
  needs: 'a locally coupled ODE that is not stiff, with few components active at a time',
  source: 'Fok, A linearly fourth order multirate Runge-Kutta method with error control',
  takes: ['step', 'ratio', 'fast'],
  options: {
    threshold: `a state is active if its error exceeds this share of the largest (default ${DEFAULT_THRESHOLD})`,
    padding: `hops by which the active zones are widened (default ${DEFAULT_PADDING})`,
    firstStep: 'the first macro step to try',
    degree: 'of the interpolant of the latent states, 1 to 3 (default 3)',
  },
  create(context: MethodContext): Propagator {
    const degree = numberOption(context, 'degree', { least: 1, most: 3, whole: true }) ?? 3;
    const ode = new Ode(new CompiledModel(context));
    if (hasFixedSteps(context, ['threshold', 'padding', 'firstStep'])) {
      const split = splitStates(ode);
      const stepper = new FixedCashKarp(ode, split.fast, chooseRatio(context, split), degree);
      return new FixedSteps(ode.model, chooseStep(context), stepper);
    }
    context.explain('Each macro step finds its active states from their error estimates.');
    return new AdaptiveCashKarp(ode, {
      threshold: numberOption(context, 'threshold', { least: 0, most: 1 }) ?? DEFAULT_THRESHOLD,
      padding: numberOption(context, 'padding', { least: 0, whole: true }) ?? DEFAULT_PADDING,
      degree,
      firstStep: firstStepOption(context),
      alwaysActive: ode.statesOf(context.fast),
    });
  },
};

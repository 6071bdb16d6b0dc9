import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { chooseRatio, splitUnknowns } from '../splits/components.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { chooseStep, type FixedStepper, FixedSteps } from '../tools/fixed-steps.ts';
import { numberOption } from '../tools/options.ts';
import { checkActiveBlock, measureActivity } from './active-block.ts';
import { AdaptiveCompound } from './adaptive-compound.ts';
import { firstStepOption, hasFixedSteps } from './adaptive-steps.ts';
import { CompoundGrids } from './compound-grids.ts';

const ORDERS = { least: 1, most: 5, whole: true };
/** Without a history, a macro step is crossed in so many growing steps, so that the low orders at first do no harm. */
const RAMP_STEPS = 16;
const RAMP_GROWTH = 1.5;

export class FixedCompound implements FixedStepper {
  readonly initialState: Float64Array;

  constructor(
    private readonly grids: CompoundGrids,
    private readonly ratio: number,
  ) {
    this.initialState = grids.initialState(0);
  }

  step(state: Float64Array, time: number, length: number): void {
    const { grids } = this;
    grids.load(state);
    const needsRamp = grids.coarse.degree === 0 && Math.max(grids.coarse.order, grids.fine.order) > 1;
    for (let k = needsRamp ? RAMP_STEPS : 0; k >= 0; k--) this.stepTo(time + length / RAMP_GROWTH ** k);
    grids.save(state);
  }

  forget(state: Float64Array): void {
    this.grids.load(state);
    this.grids.forget();
    this.grids.save(state);
  }

  read(state: Float64Array, _time: number, values: Float64Array, rates: Float64Array): void {
    this.grids.load(state);
    this.grids.read(this.grids.coarse.time, values, rates);
  }

  private stepTo(end: number): void {
    const { grids, ratio } = this;
    const { coarse, fine } = grids;
    const length = end - coarse.time;
    if (!coarse.attempt(end, grids.active)) throw coarse.block.failure(end);
    coarse.accept(end);
    for (let left = ratio - 1; left >= 0; left--) {
      const time = end - (left * length) / ratio;
      if (!grids.attemptFine(time)) throw fine.block.failure(time);
      fine.accept(time);
    }
    grids.merge();
  }
}

export const BDF_COMPOUND_FAST: Method = {
  name: 'bdf-compound-fast',
  order: '1 to 5',
  needs: 'a DAE or circuit with a small, fixed, active part that has index 1 on its own',
  source: 'Verhoeven, Tasić, Beelen, ter Maten and Mattheij 2008',
  takes: ['step', 'ratio', 'fast'],
  options: {
    order: 'of the compound steps, 1 to 5 (default 2)',
    fineOrder: 'of the fine steps (default: the same)',
    balance: "the interface's share of the tolerance of the active part; by default it adapts",
    firstStep: 'the first step to try',
  },
  create(context: MethodContext): Propagator {
    const order = numberOption(context, 'order', ORDERS) ?? 2;
    const fineOrder = numberOption(context, 'fineOrder', ORDERS) ?? order;
    const balance = numberOption(context, 'balance', { least: 1e-6, most: 0.99 });
    const isFixed = hasFixedSteps(context, ['balance', 'firstStep']);
    const model = new CompiledModel(context);
    const split = splitUnknowns(model, context.fast.length > 0 ? undefined : measureActivity(model));
    const grids = new CompoundGrids(model, split, order, fineOrder);
    checkActiveBlock(grids.fine.block.rows);
    if (!isFixed) return new AdaptiveCompound(grids, firstStepOption(context), balance);
    return new FixedSteps(model, chooseStep(context), new FixedCompound(grids, chooseRatio(context, split)));
  },
};

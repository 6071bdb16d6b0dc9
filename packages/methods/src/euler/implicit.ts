import type { ComponentSplit } from '../splits/components.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { DaeStepper } from '../tools/dae-stepper.ts';
import { ImplicitBlock } from '../tools/implicit-block.ts';
import { unsuitable } from '../tools/refusals.ts';
import { copyAt, vectors } from '../tools/vectors.ts';
import { JointSystem } from './joint-system.ts';
import { type SlowValues, weightOfNew } from './slow-values.ts';

export const IMPLICIT_COUPLINGS = [
  'coupled-slowest-first',
  'decoupled-slowest-first',
  'decoupled-fastest-first',
  'coupled-first-step',
  'fully-coupled',
] as const;
export type ImplicitCoupling = (typeof IMPLICIT_COUPLINGS)[number];

/** Multirate implicit Euler (Günther 2017). The couplings differ in which fast values the slow step sees. */
export class ImplicitEuler extends DaeStepper {
  private readonly fastBlock: ImplicitBlock;
  /** Takes the slow step: alone, with a macro step of the fast unknowns, or with some of their micro steps. */
  private readonly slowSolver: ImplicitBlock | JointSystem;
  private readonly old: Float64Array;
  private readonly work: Float64Array;
  private readonly base: Float64Array;

  constructor(
    model: CompiledModel,
    private readonly split: ComponentSplit,
    private readonly ratio: number,
    private readonly coupling: ImplicitCoupling,
    private readonly slowValues: SlowValues,
  ) {
    super(model);
    const [slow, fast] = model.compile([split.slow, split.fast]);
    this.fastBlock = new ImplicitBlock(fast);
    [this.old, this.work, this.base] = vectors(3, model.size);
    if (coupling === 'coupled-slowest-first') {
      this.slowSolver = new ImplicitBlock(model.whole);
    } else if (coupling === 'coupled-first-step') {
      this.slowSolver = new JointSystem(model, split, ratio, 1, 'new');
    } else if (coupling === 'fully-coupled') {
      this.slowSolver = new JointSystem(model, split, ratio, ratio, slowValues);
    } else if (slow.part.readsInputRates || fast.part.readsInputRates) {
      const message = `${coupling} cannot cut where one side reads a rate of the other, as across a capacitor`;
      throw unsuitable(message, 'Use coupling=coupled-slowest-first.');
    } else {
      this.slowSolver = new ImplicitBlock(slow);
    }
  }

  step(state: Float64Array, time: number, length: number): void {
    const { slowSolver, old } = this;
    const { slow, fast } = this.split;
    const rates = this.ratesIn(state);
    copyAt(this.model.whole.unknowns, old, state);
    if (slowSolver instanceof JointSystem) {
      slowSolver.solve(old, time, length, state, rates);
      for (let k = 0; k < slow.length; k++) rates[slow[k]] = (state[slow[k]] - old[slow[k]]) / length;
      this.takeFastSteps(slowSolver.count, state, rates, time, length);
    } else if (this.coupling === 'decoupled-fastest-first') {
      this.takeFastSteps(0, state, rates, time, length);
      slowSolver.solve(time + length, state, rates, 1 / length, old);
    } else {
      slowSolver.solve(time + length, state, rates, 1 / length, old);
      copyAt(fast, state, old);
      this.takeFastSteps(0, state, rates, time, length);
    }
  }

  /** The slow values lie on the line from the old ones along `rates`: this step's, or if that is to come the last's. */
  private takeFastSteps(taken: number, state: Float64Array, rates: Float64Array, time: number, length: number): void {
    const { fastBlock, ratio, old, work, base } = this;
    const { unknowns, inputs } = fastBlock.rows;
    copyAt(unknowns, work, state);
    for (let step = taken + 1; step <= ratio; step++) {
      const reach = length * weightOfNew(this.slowValues, step / ratio);
      for (let k = 0; k < inputs.length; k++) work[inputs[k]] = old[inputs[k]] + reach * rates[inputs[k]];
      copyAt(unknowns, base, work);
      fastBlock.solve(time + (step * length) / ratio, work, rates, ratio / length, base);
    }
    copyAt(unknowns, state, work);
  }
}

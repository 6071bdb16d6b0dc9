import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { chooseLocalSteps } from '../splits/local-steps.ts';
import { type AdditiveSplit, splitStiff } from '../splits/terms.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { FixedSteps } from '../tools/fixed-steps.ts';
import type { ImplicitBlock } from '../tools/implicit-block.ts';
import { type Field, Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { addScaled, addScaledAt, copyAt, fillAt, indicesUpTo, largest, vectors } from '../tools/vectors.ts';
import { BUFFER_DEPTH, type LevelGroup, levelGroups } from './levels.ts';

/**
 * Heun's method on nested steps (Constantinescu and Sandu 2007). Slow states repeat their stages and all stages have
 * the same weight, which keeps every linear invariant. Only the buffers evaluate the repeats.
 */
class MultirateHeun extends OdeStepper {
  /** The steps of the finest group in a macro step. */
  protected readonly ticks: number;
  protected readonly secondStage: Float64Array;
  protected readonly secondSlopes: Float64Array;
  private readonly firstSlopes: Float64Array;
  /** What each state has gained in its current step. */
  private readonly gains: Float64Array;

  constructor(
    ode: Ode,
    protected readonly groups: readonly LevelGroup[],
    private readonly fields: readonly Field[],
  ) {
    super(ode);
    this.ticks = largest(groups.map((group) => group.steps));
    [this.secondStage, this.secondSlopes, this.firstSlopes, this.gains] = vectors(4, ode.size);
  }

  step(state: Float64Array, time: number, length: number): void {
    const { groups, ticks, secondStage, firstSlopes, secondSlopes, gains } = this;
    gains.fill(0);
    for (let tick = 0; tick < ticks; tick++) {
      this.visit(tick, 0, state, firstSlopes, time, length);
      for (const { rows, steps, visits } of groups) {
        if ((tick * visits) % ticks !== 0) continue;
        copyAt(rows, secondStage, state);
        addScaledAt(rows, secondStage, length / steps, firstSlopes);
      }
      this.visit(tick, 1, secondStage, secondSlopes, time, length);
      for (const { rows, steps } of groups) {
        if (((tick + 1) * steps) % ticks !== 0) continue;
        addScaledAt(rows, state, 1, gains);
        fillAt(rows, gains, 0);
      }
    }
  }

  /** Evaluates one stage for the groups that are due, each at the time of its own tableau. */
  private visit(
    tick: number,
    node: number,
    stage: Float64Array,
    slopes: Float64Array,
    time: number,
    length: number,
  ): void {
    const { groups, ticks } = this;
    for (let g = 0; g < groups.length; g++) {
      const { steps, visits } = groups[g];
      if ((tick * visits) % ticks !== 0) continue;
      const ownTime = time + ((Math.floor((tick * steps) / ticks) + node) * length) / steps;
      this.evaluate(g, ownTime, stage, slopes, length / (2 * visits));
    }
  }

  protected evaluate(group: number, time: number, stage: Float64Array, slopes: Float64Array, weight: number): void {
    this.fields[group].evaluate(time, stage, slopes);
    addScaledAt(this.groups[group].rows, this.gains, weight, slopes);
  }
}

/** Constantinescu's implicit extension: the stiff term g enters only the last stage, which is implicit in it. */
class ImplicitLastStage extends MultirateHeun {
  private readonly explicit: Field;
  private readonly stiffFields: readonly Field[];
  private readonly block: ImplicitBlock;
  private readonly stiffSlopes: Float64Array;
  /** The weighted sum of g over the stages. */
  private readonly stiffGains: Float64Array;
  private readonly base: Float64Array;

  constructor(
    ode: Ode,
    groups: readonly LevelGroup[],
    split: AdditiveSplit,
    private readonly theta: number,
  ) {
    const sets = groups.map((group) => group.rows);
    const fields = ode.fieldsOf(split.slow, [...sets, indicesUpTo(ode.size)]);
    super(ode, groups, fields);
    this.explicit = fields[sets.length];
    this.block = ode.implicitOf(split.fast);
    const isStiff = new Set(this.block.unknowns);
    const stiffSets = sets.map((rows) => rows.filter((row) => isStiff.has(row)));
    this.stiffFields = ode.fieldsOf(split.fast, stiffSets);
    [this.stiffSlopes, this.stiffGains, this.base] = vectors(3, ode.size);
  }

  override step(state: Float64Array, time: number, length: number): void {
    const { secondStage, secondSlopes, stiffSlopes, stiffGains, base, theta } = this;
    stiffGains.fill(0);
    super.step(state, time, length);

    // Take the explicit last stage out again, and put the implicit one in its place.
    const stages = 2 * this.ticks;
    const weight = length / stages;
    addScaled(state, -weight, secondSlopes);
    addScaled(stiffGains, -weight, stiffSlopes);
    base.set(secondStage);
    addScaled(base, theta * stages, stiffGains);
    this.block.solve(time + length, secondStage, stiffSlopes, 1 / (theta * length), base);
    this.explicit.evaluate(time + length, secondStage, secondSlopes);
    addScaled(state, weight, secondSlopes);
    addScaled(state, weight, stiffSlopes);
    addScaled(state, 1, stiffGains);
  }

  protected override evaluate(
    group: number,
    time: number,
    stage: Float64Array,
    slopes: Float64Array,
    weight: number,
  ): void {
    super.evaluate(group, time, stage, slopes, weight);
    const field = this.stiffFields[group];
    field.evaluate(time, stage, this.stiffSlopes);
    addScaledAt(field.rows, this.stiffGains, weight, this.stiffSlopes);
  }
}

export function multirateHeun(bufferDepth: number): Method {
  return {
    name: 'multirate-heun',
    order: '2',
    needs: 'a locally coupled ODE whose stable step varies from cell to cell',
    source: 'Kameni, Seny and Pichon 2016',
    takes: ['step', 'ratio', 'fast', 'partition'],
    create(context: MethodContext): Propagator {
      const ode = new Ode(new CompiledModel(context));
      const localSteps = chooseLocalSteps(ode);
      const groups = levelGroups(ode, localSteps, bufferDepth);
      const fields = ode.fields(groups.map((group) => group.rows));
      return new FixedSteps(ode.model, localSteps.step, new MultirateHeun(ode, groups, fields));
    },
  };
}

function mprkMethod(name: string, order: number, theta: number): Method {
  return {
    name,
    order: String(order),
    needs: 'an ODE with a stiff term, and fast components in the rest',
    source: 'Constantinescu, Implicit extensions of an explicit multirate Runge-Kutta scheme',
    takes: ['step', 'ratio', 'fast', 'partition', 'implicitTerms'],
    create(context: MethodContext): Propagator {
      const ode = new Ode(new CompiledModel(context));
      const split = splitStiff(ode, context.implicitTerms);
      const localSteps = chooseLocalSteps(ode, ode.fieldsOf(split.slow)[0]);
      const groups = levelGroups(ode, localSteps, BUFFER_DEPTH);
      return new FixedSteps(ode.model, localSteps.step, new ImplicitLastStage(ode, groups, split, theta));
    },
  };
}

export const HEUN_METHODS: readonly Method[] = [
  multirateHeun(BUFFER_DEPTH),
  mprkMethod('mprk-imex', 2, 1 / 2),
  mprkMethod('mprk-imex-l', 1, 1),
];

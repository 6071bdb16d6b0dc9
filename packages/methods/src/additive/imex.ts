import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { fieldSpeeds } from '../splits/speeds.ts';
import { type AdditiveSplit, splitFast, splitStiff } from '../splits/terms.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { chooseStep, FixedSteps } from '../tools/fixed-steps.ts';
import type { ImplicitBlock } from '../tools/implicit-block.ts';
import { type Field, Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { addScaled, addScaledAt, copyAt, largest, vectors } from '../tools/vectors.ts';

/** Column 0 of each row belongs to the step before, column 1 to the step's start, and the rest to earlier stages. */
export interface ImexStage {
  readonly node: number;
  /** The weight of y[n-1]; y[n] has the rest. */
  readonly past: number;
  readonly explicit: readonly number[];
  readonly implicit: readonly number[];
}

/** The last stage is the result. All stages have the same diagonal coefficient, so they share one matrix. */
export interface ImexTable {
  readonly diagonal: number;
  readonly stages: readonly ImexStage[];
}

/** Starius 2023. */
export const TSRK4: ImexTable = {
  diagonal: 3 / 5,
  stages: [
    { node: 2 / 5, past: 4 / 25, explicit: [0, 14 / 25], implicit: [6 / 25, -7 / 25] },
    { node: 6 / 5, past: 11 / 25, explicit: [0, 39 / 100, 5 / 4], implicit: [222 / 175, -57 / 20, 367 / 140] },
    {
      node: 1 / 2,
      past: 0,
      explicit: [0, 49 / 288, 65 / 192, -5 / 576],
      implicit: [0, 371 / 1440, -61 / 192, -23 / 576],
    },
    {
      node: 1,
      past: 0,
      explicit: [0, 5 / 24, -25 / 48, 25 / 336, 26 / 21],
      implicit: [0, 7 / 120, 65 / 48, -65 / 336, -86 / 105],
    },
  ],
};

/** Ascher, Ruuth and Spiteri 1997. */
export const ARS443: ImexTable = {
  diagonal: 1 / 2,
  stages: [
    { node: 1 / 2, past: 0, explicit: [0, 1 / 2], implicit: [0, 0] },
    { node: 2 / 3, past: 0, explicit: [0, 11 / 18, 1 / 18], implicit: [0, 0, 1 / 6] },
    { node: 1 / 2, past: 0, explicit: [0, 5 / 6, -5 / 6, 1 / 2], implicit: [0, 0, -1 / 2, 1 / 2] },
    { node: 1, past: 0, explicit: [0, 1 / 4, 7 / 4, 3 / 4, -7 / 4], implicit: [0, 0, 3 / 2, -3 / 2, 1 / 2] },
  ],
};

const COLUMNS = 6;
const FURTHEST_NODE = 6 / 5;

class OneStepImex extends OdeStepper {
  readonly explicit: Field;
  /** y[n-1], which a one-step method weights by zero. */
  protected readonly previous: Float64Array;
  protected readonly implicitSlopes: Float64Array[];
  private readonly explicitSlopes: Float64Array[];
  private readonly block: ImplicitBlock;
  private readonly stage: Float64Array;
  private readonly base: Float64Array;

  constructor(ode: Ode, split: AdditiveSplit, memory = 0) {
    super(ode, memory);
    [this.explicit] = ode.fieldsOf(split.slow);
    this.block = ode.implicitOf(split.fast);
    this.explicitSlopes = vectors(COLUMNS, ode.size);
    this.implicitSlopes = vectors(COLUMNS, ode.size);
    [this.previous, this.stage, this.base] = vectors(3, ode.size);
  }

  step(state: Float64Array, time: number, length: number): void {
    this.takeStages(ARS443, state, time, length);
  }

  protected takeStages({ stages, diagonal }: ImexTable, state: Float64Array, time: number, length: number): void {
    const { explicit, block, explicitSlopes, implicitSlopes, previous, stage, base } = this;
    explicit.evaluate(time, state, explicitSlopes[1]);
    for (let i = 0; i < stages.length; i++) {
      const row = stages[i];
      for (let k = 0; k < base.length; k++) base[k] = (1 - row.past) * state[k];
      addScaled(base, row.past, previous);
      for (let j = 0; j < row.explicit.length; j++) {
        addScaledAt(explicit.rows, base, length * row.explicit[j], explicitSlopes[j]);
        addScaledAt(block.unknowns, base, length * row.implicit[j], implicitSlopes[j]);
      }
      // For a stiff row the base may be far off, and the step's start is the safer guess.
      stage.set(base);
      copyAt(block.unknowns, stage, state);
      block.solve(time + row.node * length, stage, implicitSlopes[i + 2], 1 / (diagonal * length), base);
      if (i < stages.length - 1) explicit.evaluate(time + row.node * length, stage, explicitSlopes[i + 2]);
    }
    state.set(stage);
  }
}

/** The state is y[n], y[n-1], the implicit slope at y[n-1], and the length of the step between them. */
class TwoStepImex extends OneStepImex {
  private readonly implicit: Field;

  constructor(ode: Ode, split: AdditiveSplit) {
    super(ode, split, 2 * ode.size + 1);
    [this.implicit] = ode.fieldsOf(split.fast);
  }

  override step(state: Float64Array, time: number, length: number): void {
    const { size, model } = this.ode;
    const { previous, implicitSlopes } = this;
    for (let k = 0; k < size; k++) {
      previous[k] = state[size + k];
      implicitSlopes[0][k] = state[2 * size + k];
    }
    this.implicit.evaluate(time, state, implicitSlopes[1]);
    state.copyWithin(size, 0, size);
    state.set(implicitSlopes[1], 2 * size);

    // One stage lies beyond the step, and must not look across a breakpoint.
    if (state[3 * size] === length && time + FURTHEST_NODE * length <= model.latest) {
      this.takeStages(TSRK4, state, time, length);
    } else {
      super.step(state, time, length / 2);
      super.step(state, time + length / 2, length / 2);
    }
    state[3 * size] = length;
  }

  forget(state: Float64Array): void {
    state[3 * this.ode.size] = 0;
  }
}

function creator(Stepper: new (ode: Ode, split: AdditiveSplit) => OneStepImex): Method['create'] {
  return (context: MethodContext): Propagator => {
    const ode = new Ode(new CompiledModel(context));
    const terms = [...context.implicitTerms, ...context.fastTerms];
    const stepper = new Stepper(ode, context.fast.length > 0 ? splitFast(ode, terms) : splitStiff(ode, terms));
    const step = chooseStep(context, () => largest(fieldSpeeds(ode, stepper.explicit)));
    return new FixedSteps(ode.model, step, stepper);
  };
}

const SHARED = {
  needs: 'an ODE with a stiff term',
  takes: ['step', 'implicitTerms', 'fastTerms', 'fast'],
} as const;

export const IMEX_METHODS: readonly Method[] = [
  { ...SHARED, name: 'tsrk4', order: '4', source: 'Starius 2023', create: creator(TwoStepImex) },
  { ...SHARED, name: 'ars443', order: '3', source: 'Ascher, Ruuth and Spiteri 1997', create: creator(OneStepImex) },
];

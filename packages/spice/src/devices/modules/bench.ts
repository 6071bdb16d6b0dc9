import {
  type BoundShape,
  chargeSplitting,
  type Expr,
  postOrder,
  type Shape,
  Tape,
  WaverelaxError,
} from '@waverelax/model';

/** What is the same for all parts of one shape. */
interface Layout {
  readonly tape: Tape;
  /** For each row, the unknowns that it reads: in its steady part, and in its charge or as rates. */
  readonly steadyReads: readonly ReadonlySet<number>[];
  readonly chargeReads: readonly ReadonlySet<number>[];
  readonly readsRates: boolean;
}

export interface Measurement {
  readonly currents: number[];
  readonly charges: number[];
}

const layouts = new WeakMap<Shape, Layout>();

export const leavesOf = (roots: readonly Expr[]): Expr[] => postOrder(roots).filter(({ args }) => args.length === 0);
export const indicesOf = (leaves: readonly Expr[], op: Expr['op']): number[] =>
  leaves.filter((leaf) => leaf.op === op).map(({ value }) => value);

function layoutOf(shape: Shape): Layout {
  const forms = shape.outputs.map(chargeSplitting());
  const rests = forms.map(({ rest }) => leavesOf([rest]));
  const rates = rests.map((leaves) => indicesOf(leaves, 'rate'));
  return {
    tape: new Tape([...forms.map(({ rest }) => rest), ...forms.map(({ charge }) => charge)]),
    steadyReads: rests.map((leaves) => new Set(indicesOf(leaves, 'variable'))),
    chargeReads: forms.map(({ charge }, k) => new Set([...indicesOf(leavesOf([charge]), 'variable'), ...rates[k]])),
    readsRates: rates.some((read) => read.length > 0),
  };
}

/** In volts. */
const STEP = 1e-4;

/** Measures a part alone, at biases of the caller's choice. */
export class Bench {
  readonly layout: Layout;
  readonly size: number;
  /** Set once a measurement has failed. */
  endlessLoop: WaverelaxError | undefined;
  private readonly parameters: readonly number[];
  private readonly noRates: Float64Array;

  constructor({ shape, parameters }: BoundShape) {
    this.layout = layouts.get(shape) ?? layoutOf(shape);
    layouts.set(shape, this.layout);
    this.size = shape.variableCount;
    this.parameters = parameters;
    this.noRates = new Float64Array(this.size);
  }

  /** A bias with `value` at some unknowns, and 0 at the others. */
  biasAt(unknowns: readonly number[], value: number): number[] {
    return Array.from({ length: this.size }, (_, k) => (unknowns.includes(k) ? value : 0));
  }

  /** A loop need not end at a bias that the model was never meant for. All is NaN there. */
  measure(variables: readonly number[], rates: ArrayLike<number> = this.noRates): Measurement {
    try {
      const values = this.layout.tape.run({ variables, rates, parameters: this.parameters, time: 0 });
      return { currents: values.slice(0, this.size), charges: values.slice(this.size) };
    } catch (error) {
      if (!(error instanceof WaverelaxError)) throw error;
      this.endlessLoop ??= error;
      const unknown = variables.map(() => Number.NaN);
      return { currents: unknown, charges: unknown };
    }
  }

  /** The conductance and the capacitance that each row shows when these unknowns move together. */
  slopes(bias: readonly number[], base: Measurement, moved: readonly number[]): Measurement {
    const direction = this.biasAt(moved, 1);
    const after = this.measure(bias.map((value, k) => value + STEP * direction[k]));
    const charging = this.layout.readsRates ? this.measure(bias, direction) : base;
    return {
      currents: after.currents.map((current, k) => (current - base.currents[k]) / STEP),
      charges: after.charges.map(
        (charge, k) => (charge - base.charges[k]) / STEP + charging.currents[k] - base.currents[k],
      ),
    };
  }
}

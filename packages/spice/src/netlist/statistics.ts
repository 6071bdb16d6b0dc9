/** The functions with which kits describe the spread of a process and the mismatch of devices. */
import { add, div, type Expr, less, mul, select } from '@waverelax/model';

/** Two independent numbers, uniform between 0 and 1. */
export type Draw = readonly [number, number];

export interface Distribution {
  /** The most arguments that a draw can honour. */
  readonly arity: number;
  readonly sample: (args: readonly Expr[], draw: Draw) => Expr;
}

/** Box and Muller (1958). */
const normal = ([u, v]: Draw): number => Math.sqrt(-2 * Math.log(u)) * Math.cos(2 * Math.PI * v);
const uniform = ([u]: Draw): number => 2 * u - 1;
const eitherEnd = ([u]: Draw): number => (u < 0.5 ? -1 : 1);

/** `(mean, variation [, sigmas])`. Kits switch a variation off by setting `sigmas` to 0. */
function distribution(arity: number, standard: (draw: Draw) => number, kind: 'absolute' | 'relative'): Distribution {
  return {
    arity,
    sample: ([mean, variation, sigmas], draw) => {
      const spread = sigmas ? select(less(0, sigmas), div(variation, sigmas), 0) : variation;
      return add(mean, mul(kind === 'relative' ? mul(mean, spread) : spread, standard(draw)));
    },
  };
}

const DISTRIBUTIONS: ReadonlyMap<string, Distribution> = new Map([
  ['agauss', distribution(3, normal, 'absolute')],
  ['gauss', distribution(3, normal, 'relative')],
  ['aunif', distribution(2, uniform, 'absolute')],
  ['unif', distribution(2, uniform, 'relative')],
  ['limit', distribution(2, eitherEnd, 'absolute')],
]);

export const DISTRIBUTION_NAMES: readonly string[] = [...DISTRIBUTIONS.keys()];

/** With any other number of arguments than two, `limit` keeps a value within bounds. */
export const distributionOf = (name: string, argumentCount: number): Distribution | undefined =>
  name === 'limit' && argumentCount !== 2 ? undefined : DISTRIBUTIONS.get(name);

/**
 * Random numbers that depend only on the seed and on what they are drawn for, as in counter-based generators (Salmon
 * and others 2011). So a device keeps its values when others are added to the deck.
 */
export class Draws {
  /** How many have been made. */
  count = 0;
  private readonly countsByPurpose = new Map<string, number>();

  constructor(private readonly seed: number) {}

  next(purpose: string): Draw {
    const earlier = this.countsByPurpose.get(purpose) ?? 0;
    this.countsByPurpose.set(purpose, earlier + 1);
    this.count++;
    // Loading the module takes milliseconds, which a run without a seed need not pay.
    const { createHash } = process.getBuiltinModule('node:crypto');
    const bytes = createHash('sha256').update(`${this.seed} ${purpose} ${earlier}`).digest();
    const fraction = (offset: number): number => (bytes.readUIntBE(offset, 6) + 0.5) / 2 ** 48;
    return [fraction(0), fraction(6)];
  }
}

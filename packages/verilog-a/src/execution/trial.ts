import { ddtReplacement, type Expr, Tape, variable } from '@waverelax/model';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import type { Retained } from './memory.ts';
import { resolver } from './resolution.ts';

const TURNS_AT_A_POINT = 10_000;
/** The sizes of the potentials and flows at successive points. */
const SCALES = [1, 0.3, 3, 1, 10, 1e-2, 2, 1000, 5, 1e-4];

/** Weyl's sequence, in [0, 1), with another irrational step for each dimension. */
export const spread = (point: number, dimension: number): number =>
  ((point + 1) * Math.sqrt(2.1 + Math.PI * dimension)) % 1;

export interface Outcome {
  /** All that the circuit sees. */
  readonly results: number[];
  /** What the evaluation leaves in the carried variables. */
  readonly finals: number[];
}

/** An executed module as a function of its inputs, of a point, and of the previous values of its variables. */
export class Trial {
  /** The variables that may be read before they are written. */
  readonly carried: Retained[] = [];
  private readonly results: Expr[];
  private readonly finals: Expr[] = [];
  private readonly slotCount: number;
  private tape: Tape | undefined;

  constructor(machine: Machine) {
    const { graph, memory, nets, slotCount } = machine;
    const slots = new Map<Retained, number>();
    const previous = (retained: Retained): Node => {
      if (retained.cell.value === retained.previous) return retained.initial;
      if (!slots.has(retained)) slots.set(retained, slotCount + this.carried.push(retained) - 1);
      return graph.of(variable(slots.get(retained) as number));
    };
    const resolve = resolver(machine, { isFiring: true, isStarting: false, previous });
    this.slotCount = slotCount;
    this.results = [
      ...nets.branches.flatMap(({ isPotential, potential, flow }) => [isPotential.value, potential.value, flow.value]),
      ...memory.states.flatMap(({ residual, next }) => [residual, next]),
      ...memory.guards,
      ...machine.messages.sites.filter(({ fails }) => fails).map(({ isReached }) => isReached.value),
    ].map(resolve);
    // Resolving one may add others to the list.
    for (const { cell } of this.carried) this.finals.push(resolve(cell.value));
  }

  initialValues(parameters: readonly number[]): number[] {
    const unbiased = { parameters, variables: new Float64Array(this.slotCount), time: 0 };
    return tapeOf(this.carried.map(({ initial }) => initial)).run(unbiased, { turns: TURNS_AT_A_POINT });
  }

  /** @param stretch A factor on all potentials, flows and the time. */
  run(parameters: readonly number[], point: number, previous: readonly number[], stretch = 1): Outcome {
    const scale = stretch * SCALES[point % SCALES.length];
    const slots = Array.from({ length: this.slotCount }, (_, k) => scale * (2 * spread(point, k + 1) - 1));
    const time = stretch * 10 ** (2 - 13 * spread(point, 0));
    const at = { parameters, variables: [...slots, ...previous], rates: slots, time };
    this.tape ??= tapeOf([...this.results, ...this.finals]);
    const values = this.tape.run(at, { turns: TURNS_AT_A_POINT });
    return { results: values.slice(0, this.results.length), finals: values.slice(this.results.length) };
  }
}

/** A charge stands in for its rate. */
function tapeOf(roots: readonly Expr[]): Tape {
  const asCharges = ddtReplacement((charge) => charge);
  return new Tape(roots.map(asCharges));
}

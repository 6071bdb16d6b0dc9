import {
  type ChargeForm,
  chargeSplitting,
  type Expr,
  hasCharges,
  isLinear,
  postOrder,
  type Shape,
  ZERO,
} from '@waverelax/model';
import { type Variant, WiredShape } from './variant.ts';

/** What a program does with charges: hands them to the integrator, or adds their rates to residuals or auxiliaries. */
export type Purpose = 'charges' | 'rates' | 'auxiliaries';
const PURPOSES: readonly Purpose[] = ['charges', 'rates', 'auxiliaries'];

/** A device with more nodes than this is too large to be compiled for each wiring. */
const LARGEST_WIRED_DEVICE = 500;
/** Outputs that need less of a large device, as its gate's charge does, get a variant to themselves. */
const SMALL_SHARE = 0.75;

const rootsOf = (forms: readonly ChargeForm[]): Expr[] => forms.flatMap(({ rest, charge }) => [rest, charge]);

/** Finds the variants of one shape by how an instance is used, building each the first time it is met. */
export class VariantCache {
  /** Set before each `find`. For each slot: `GROUND`, or the first slot that holds the same unknown. */
  readonly wiring: number[];
  /** Set before each `find`. 1 for each slot that is the subsystem's own, then 1 for each output it keeps. */
  readonly flags: number[];
  /** The slots that its charges read. */
  readonly chargeSlots: readonly number[];
  /** Whether a charge is more than a constant times its unknowns. Then the chain rule would not conserve it. */
  readonly hasCurvedCharges: boolean;
  private readonly forms: readonly ChargeForm[];
  private readonly nodeCount: number;
  private readonly byHash = new Map<number, { signature: number[]; variant: Variant }[]>();
  private readonly wiredShapes = new Map<string, WiredShape>();
  private readonly sharedVariants = new Map<string, Variant>();

  constructor({ variableCount, outputs }: Shape) {
    this.wiring = new Array(variableCount).fill(0);
    this.flags = new Array(variableCount + outputs.length).fill(0);
    this.forms = outputs.map(hasCharges(outputs) ? chargeSplitting() : (rest) => ({ rest, charge: ZERO }));
    this.nodeCount = postOrder(rootsOf(this.forms)).length;
    const charges = this.forms.map(({ charge }) => charge);
    const read = postOrder(charges).filter((node) => node.op === 'variable');
    this.chargeSlots = [...new Set(read.map((node) => node.value))];
    this.hasCurvedCharges = !isLinear(charges);
  }

  /** Runs once for every instance of every subsystem, so a known variant is found without allocating. */
  find(purpose: Purpose): Variant {
    const { wiring, flags } = this;
    const purposeIndex = PURPOSES.indexOf(purpose);
    let hash = purposeIndex;
    for (let k = 0; k < wiring.length; k++) hash = (Math.imul(hash, 31) + wiring[k]) & 0xfffffff;
    for (let k = 0; k < flags.length; k++) hash = (Math.imul(hash, 3) + flags[k]) & 0xfffffff;
    const candidates = this.byHash.get(hash) ?? [];
    for (let k = 0; k < candidates.length; k++) {
      if (this.matches(candidates[k].signature, purposeIndex)) return candidates[k].variant;
    }
    const isLargeDevice = this.forms.length > 1 && this.nodeCount > LARGEST_WIRED_DEVICE;
    const variant = isLargeDevice ? this.shared(purpose) : this.wired(purpose);
    this.byHash.set(hash, [...candidates, { signature: wiring.concat(flags, purposeIndex), variant }]);
    return variant;
  }

  private matches(signature: readonly number[], purposeIndex: number): boolean {
    const { wiring, flags } = this;
    for (let k = 0; k < wiring.length; k++) if (signature[k] !== wiring[k]) return false;
    for (let k = 0; k < flags.length; k++) if (signature[wiring.length + k] !== flags[k]) return false;
    return signature[wiring.length + flags.length] === purposeIndex;
  }

  private keptOutputs(): number[] {
    return [...this.forms.keys()].filter((output) => this.flags[this.wiring.length + output]);
  }

  private shapeWiredAs(wiring?: readonly number[]): WiredShape {
    const key = String(wiring);
    const shape = this.wiredShapes.get(key) ?? new WiredShape(this.forms, wiring?.slice());
    this.wiredShapes.set(key, shape);
    return shape;
  }

  private wired(purpose: Purpose): Variant {
    const { wiring, flags } = this;
    const ownSlots = [...wiring.keys()].filter((slot) => flags[slot] && wiring[slot] === slot);
    return this.shapeWiredAs(wiring).variant(this.keptOutputs(), ownSlots, purpose === 'charges');
  }

  /** Nearly every use gets the whole device, so its code exists once and any two instances fill the lanes. */
  private shared(purpose: Purpose): Variant {
    const { forms, wiring, flags } = this;
    const kept = this.keptOutputs();
    const isSmall = postOrder(rootsOf(kept.map((output) => forms[output]))).length < SMALL_SHARE * this.nodeCount;
    const outputs = isSmall ? kept : [...forms.keys()];
    const ownSlots = [...wiring.keys()].filter((slot) => (isSmall ? flags[slot] : purpose !== 'auxiliaries'));
    const key = `${purpose} ${outputs} ${ownSlots}`;
    const variant =
      this.sharedVariants.get(key) ?? this.shapeWiredAs().variant(outputs, ownSlots, purpose === 'charges');
    this.sharedVariants.set(key, variant);
    return variant;
  }
}

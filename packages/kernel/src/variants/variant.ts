import {
  add,
  type ChargeForm,
  containing,
  type Expr,
  GROUND,
  type Gradient,
  gradients,
  isConstant,
  mul,
  type Op,
  parameter,
  postOrder,
  rate,
  substitution,
  timeDerivatives,
  variable,
  ZERO,
} from '@waverelax/model';
import { operationsIn } from './operations.ts';
import { contractedGradients } from './slopes.ts';
import { roundingFor, ValueNumbering } from './value-numbering.ts';

/** Stand-ins for the weights in a ∂F/∂x + b (∂F/∂x' + ∂q/∂x). Real parameters have indices from 0 up. */
export const VALUE_WEIGHT: Expr = parameter(-1);
export const RATE_WEIGHT: Expr = parameter(-2);

export interface JacobianEntry {
  /** A position in `Variant.outputs`. */
  readonly output: number;
  readonly slot: number;
  readonly value: Expr;
  /** The slope of the output's charge alone. */
  readonly capacitance: Expr;
  /** Whether the output reads that slot's rate or has a charge of it, and whether with a constant coefficient. */
  readonly rate: 'none' | 'constant' | 'varying';
}

/** A shape cut down to what a subsystem needs of an instance: its own rows, and derivatives by its own unknowns. */
export interface Variant {
  /** Whether it serves any wiring, and instances that need only some of its outputs and entries. */
  readonly isShared: boolean;
  /** The shape's outputs that are kept, and the two parts of each. */
  readonly outputs: readonly number[];
  readonly values: readonly Expr[];
  readonly charges: readonly Expr[];
  readonly entries: readonly JacobianEntry[];
  /** The variable and parameter slots that are read. */
  readonly slots: readonly number[];
  readonly parameters: readonly number[];
  /** Only if it is shared: for each of `slots`, the outputs that read it. */
  readonly readers?: readonly (readonly number[])[];
  readonly rateSlots: ReadonlySet<number>;
  readonly hasCharges: boolean;
  readonly readsTime: boolean;
  /** Whether it reads time other than as the position in a table. */
  readonly readsTimeFreely: boolean;
  readonly hasConstantJacobian: boolean;
  readonly operations: number;
}

/** Those that shift time or make it repeat. */
const CLOCK_OPERATIONS: ReadonlySet<Op> = new Set<Op>(['add', 'sub', 'mul', 'div', 'floor', 'min', 'max']);
const JUMPING: ReadonlySet<Op> = new Set<Op>(['less', 'lessEqual', 'equal', 'floor', 'lookupSlope', 'call', 'loop']);

const isState = (leaf: Expr): boolean => leaf.op === 'variable' || leaf.op === 'rate';
/** A comparator's derivative is zero throughout, and yet one Newton step does not solve its equation. */
const jumpsWith = (slots: readonly number[], nodes: readonly Expr[]): boolean =>
  postOrder(nodes.filter((node) => JUMPING.has(node.op))).some((node) => isState(node) && slots.includes(node.value));
const gradientKey = (slot: number, ofRate: boolean): number => 2 * slot + Number(ofRate);
const keyOf = (leaf: Expr): number | undefined =>
  isState(leaf) ? gradientKey(leaf.value, leaf.op === 'rate') : undefined;
const indicesOf = (nodes: readonly Expr[], keep: (node: Expr) => boolean): Set<number> =>
  new Set(nodes.filter(keep).map((leaf) => leaf.value));

function readsTimeFreely(nodes: readonly Expr[], roots: readonly Expr[]): boolean {
  const clocks = new Set<Expr>();
  const free = new Set<Expr>();
  for (const node of nodes) {
    const isLeaf = node.args.length === 0;
    if (isLeaf ? !isState(node) : CLOCK_OPERATIONS.has(node.op) && node.args.every((arg) => clocks.has(arg)))
      clocks.add(node);
    const isTable = node.op === 'lookup' && clocks.has(node.args[1]);
    if (node.op === 'time' || (!isTable && node.args.some((arg) => free.has(arg)))) free.add(node);
  }
  return roots.some((root) => free.has(root));
}

/** A shape with some slots grounded and some tied together, as a transistor's bulk often is to its source. */
export class WiredShape {
  private readonly numbering: ValueNumbering;
  private readonly outputs: readonly ChargeForm[];
  private readonly gradientByAll = gradients(keyOf);
  private readonly varies = containing((node) => isState(node) || node.op === 'time');

  /** @param wiring For each slot, `GROUND` or the first slot that holds the same unknown. Without it, variants are shared. */
  constructor(
    outputs: readonly ChargeForm[],
    private readonly wiring?: readonly number[],
  ) {
    const rewire = substitution((leaf) => {
      if (!isState(leaf) || !wiring) return leaf;
      const slot = wiring[leaf.value];
      if (slot === GROUND) return ZERO;
      return leaf.op === 'rate' ? rate(slot) : variable(slot);
    });
    const roots = outputs.flatMap(({ rest, charge }) => [rest, charge]);
    this.numbering = new ValueNumbering(roundingFor(roots, !wiring));
    this.outputs = wiring
      ? outputs.map(({ rest, charge }) => ({ rest: rewire(rest), charge: rewire(charge) }))
      : outputs;
  }

  /** @param keepsCharges If not, their rates are added to the values, by the chain rule. */
  variant(keptOutputs: readonly number[], ownSlots: readonly number[], keepsCharges: boolean): Variant {
    const forms = this.canonicalForms(keptOutputs, keepsCharges);
    const values = forms.map(({ rest }) => rest);
    const charges = forms.map(({ charge }) => charge);
    const gradientOf = this.wiring
      ? this.gradientByAll
      : contractedGradients((leaf) => (ownSlots.includes(leaf.value) ? keyOf(leaf) : undefined));
    const entries =
      ownSlots.length > 0 ? forms.flatMap((form, k) => this.entriesOf(form, k, ownSlots, gradientOf)) : [];

    const roots = [...values, ...charges.filter((charge) => !isConstant(charge, 0))];
    const nodes = postOrder(roots);
    const slots = [...indicesOf(nodes, isState)];
    const readsTime = nodes.some((node) => node.op === 'time');
    return {
      isShared: !this.wiring,
      outputs: forms.map(({ output }) => output),
      values,
      charges,
      entries,
      slots,
      parameters: [...indicesOf(nodes, (node) => node.op === 'parameter')],
      readers: this.wiring ? undefined : readersOf(slots, forms),
      rateSlots: indicesOf(nodes, (node) => node.op === 'rate'),
      hasCharges: roots.length > values.length,
      readsTime,
      readsTimeFreely: readsTime && readsTimeFreely(nodes, roots),
      hasConstantJacobian: !entries.some(({ value }) => this.varies(value)) && !jumpsWith(ownSlots, nodes),
      operations: operationsIn(nodes),
    };
  }

  /** Leaves out those that are zero. */
  private canonicalForms(keptOutputs: readonly number[], keepsCharges: boolean): NumberedForm[] {
    const { numbering } = this;
    const rateOf = timeDerivatives();
    const forms = keptOutputs.map((output) => {
      const rest = numbering.canonical(this.outputs[output].rest);
      const written = numbering.canonical(this.outputs[output].charge);
      const charge = this.varies(written) ? written : ZERO;
      if (keepsCharges || charge === ZERO) return { output, rest, charge };
      return { output, rest: numbering.canonical(add(rest, rateOf(charge))), charge: ZERO };
    });
    return forms.filter(({ rest, charge }) => !isConstant(rest, 0) || charge !== ZERO);
  }

  private entriesOf(
    { rest, charge }: ChargeForm,
    output: number,
    ownSlots: readonly number[],
    gradientOf: (expr: Expr) => Gradient,
  ): JacobianEntry[] {
    const { numbering } = this;
    const [ofRest, ofCharge] = [gradientOf(rest), gradientOf(charge)];
    return ownSlots.flatMap((slot): JacobianEntry[] => {
      const byValue = ofRest.get(gradientKey(slot, false)) ?? ZERO;
      const capacitance = ofCharge.get(gradientKey(slot, false)) ?? ZERO;
      const byRate = add(ofRest.get(gradientKey(slot, true)) ?? ZERO, capacitance);
      if (byValue === ZERO && isConstant(byRate, 0)) return [];
      const value = numbering.canonical(add(mul(VALUE_WEIGHT, byValue), mul(RATE_WEIGHT, byRate)));
      const coefficient = this.varies(numbering.canonical(byRate)) ? 'varying' : 'constant';
      const rate = isConstant(byRate, 0) ? 'none' : coefficient;
      return [{ output, slot, value, capacitance: numbering.canonical(capacitance), rate }];
    });
  }
}

interface NumberedForm extends ChargeForm {
  readonly output: number;
}

function readersOf(slots: readonly number[], forms: readonly NumberedForm[]): number[][] {
  const read = forms.map(({ rest, charge }) => indicesOf(postOrder([rest, charge]), isState));
  return slots.map((slot) => forms.filter((_, k) => read[k].has(slot)).map(({ output }) => output));
}

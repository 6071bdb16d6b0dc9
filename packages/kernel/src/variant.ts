import {
  add,
  chainRuleExpansion,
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
  type Shape,
  substitution,
  variable,
  ZERO,
} from '@waverelax/model';
import { ValueNumbering } from './value-numbering.ts';

/** Stand-ins for the weights in a ∂F/∂x + b ∂F/∂x'. Real parameters have indices from 0 up. */
export const VALUE_WEIGHT: Expr = parameter(-1);
export const RATE_WEIGHT: Expr = parameter(-2);

export interface JacobianEntry {
  /** A position in `Variant.outputs`. */
  readonly output: number;
  readonly slot: number;
  readonly value: Expr;
  /** Whether the output reads that slot's rate, and whether with a constant coefficient. */
  readonly rate: 'none' | 'constant' | 'varying';
}

/** A shape cut down to what one subsystem needs of an instance: its own rows, and derivatives by its own unknowns. */
export interface Variant {
  /** The shape's outputs that are kept, and their expressions. */
  readonly outputs: readonly number[];
  readonly values: readonly Expr[];
  readonly entries: readonly JacobianEntry[];
  /** The variable and parameter slots that are read. */
  readonly slots: readonly number[];
  readonly parameters: readonly number[];
  readonly rateSlots: ReadonlySet<number>;
  readonly readsTime: boolean;
  /** Whether it reads time other than as the position in a table. */
  readonly readsTimeFreely: boolean;
  readonly hasConstantJacobian: boolean;
  readonly operations: number;
}

const CALL_OPERATIONS: Readonly<Record<string, number>> = {
  div: 4,
  sqrt: 4,
  exp: 20,
  log: 20,
  pow: 50,
  sin: 20,
  cos: 20,
};

/** Those that shift time or make it repeat. */
const CLOCK_OPERATIONS: ReadonlySet<Op> = new Set<Op>(['add', 'sub', 'mul', 'div', 'floor', 'min', 'max']);

const isState = (leaf: Expr): boolean => leaf.op === 'variable' || leaf.op === 'rate';
const varies = (nodes: readonly Expr[]): boolean => nodes.some((node) => isState(node) || node.op === 'time');
const JUMPING: ReadonlySet<string> = new Set(['less', 'lessEqual', 'equal', 'floor', 'lookupSlope']);
/** A comparator's derivative is zero throughout, and yet one Newton step does not solve its equation. */
const jumpsWith = (slots: readonly number[], nodes: readonly Expr[]): boolean =>
  postOrder(nodes.filter((node) => JUMPING.has(node.op))).some((node) => isState(node) && slots.includes(node.value));
const gradientKey = (slot: number, ofRate: boolean): number => 2 * slot + Number(ofRate);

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
  private readonly outputs: readonly Expr[];
  private readonly gradientOf: (expr: Expr) => Gradient;

  /** @param wiring For each slot, `GROUND` or the first slot that holds the same unknown. */
  constructor(shape: Shape, wiring: readonly number[]) {
    const rewire = substitution((leaf) => {
      if (!isState(leaf)) return leaf;
      const slot = wiring[leaf.value];
      if (slot === GROUND) return ZERO;
      return leaf.op === 'rate' ? rate(slot) : variable(slot);
    });
    const isDiscrete = postOrder(shape.outputs).some((node) => node.op === 'floor' || node.op === 'equal');
    this.numbering = new ValueNumbering(isDiscrete);
    this.outputs = shape.outputs.map(chainRuleExpansion()).map(rewire);
    this.gradientOf = gradients((leaf) => (isState(leaf) ? gradientKey(leaf.value, leaf.op === 'rate') : undefined));
  }

  variant(keptOutputs: readonly number[], ownSlots: readonly number[]): Variant {
    const canonical = (output: number): Expr => this.numbering.canonical(this.outputs[output]);
    const outputs = keptOutputs.filter((output) => !isConstant(canonical(output), 0));
    const values = outputs.map(canonical);
    const entries = values.flatMap((value, output) => this.entriesOf(value, output, ownSlots));

    const nodes = postOrder(values);
    const indices = (keep: (node: Expr) => boolean): Set<number> =>
      new Set(nodes.filter(keep).map((leaf) => leaf.value));
    return {
      outputs,
      values,
      entries,
      slots: [...indices(isState)],
      parameters: [...indices((node) => node.op === 'parameter')],
      rateSlots: indices((node) => node.op === 'rate'),
      readsTime: nodes.some((node) => node.op === 'time'),
      readsTimeFreely: readsTimeFreely(nodes, values),
      hasConstantJacobian: !varies(postOrder(entries.map((entry) => entry.value))) && !jumpsWith(ownSlots, nodes),
      operations: nodes.reduce((total, node) => total + (CALL_OPERATIONS[node.op] ?? 1), 0),
    };
  }

  private entriesOf(value: Expr, output: number, ownSlots: readonly number[]): JacobianEntry[] {
    const entries: JacobianEntry[] = [];
    for (const slot of ownSlots) {
      const gradient = this.gradientOf(value);
      const byValue = gradient.get(gradientKey(slot, false));
      const byRate = gradient.get(gradientKey(slot, true));
      if (!byValue && !byRate) continue;
      const weighted = add(mul(VALUE_WEIGHT, byValue ?? 0), mul(RATE_WEIGHT, byRate ?? 0));
      const coefficient = byRate && varies(postOrder([byRate])) ? 'varying' : 'constant';
      entries.push({ output, slot, value: this.numbering.canonical(weighted), rate: byRate ? coefficient : 'none' });
    }
    return entries;
  }
}

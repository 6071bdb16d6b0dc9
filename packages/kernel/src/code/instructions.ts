import { type Expr, isConstant, ONE, postOrder, ZERO } from '@waverelax/model';

/** One step of a function. A value that is cheaper to fetch again than to keep, such as a constant, is no step. */
export interface Instruction {
  /** A `mask` is a condition as a vector of bits. A `root` hands its operand to the caller. */
  readonly kind: 'value' | 'mask' | 'root' | 'fetched';
  readonly node: Expr;
  readonly operands: readonly Instruction[];
  readonly users: Instruction[];
  /** Its place in an order that has operands before their users; for a root, among the roots too. */
  readonly index: number;
  readonly rootIndex: number;
}

export const isComparison = ({ op }: Expr): boolean => op === 'less' || op === 'lessEqual' || op === 'equal';

/** Whether it chooses between its second and third operand by the mask in its first. */
export const isChoice = ({ kind, node }: Instruction): boolean =>
  kind === 'value' && (node.op === 'select' || isComparison(node));

/** @param isFetched Nodes that the caller supplies at each use, and whose arguments do not matter. */
export function instructionsOf(roots: readonly Expr[], isFetched: (node: Expr) => boolean): Instruction[] {
  const instructions: Instruction[] = [];
  const values = new Map<Expr, Instruction>();
  const masks = new Map<Expr, Instruction>();

  const append = (kind: Instruction['kind'], node: Expr, operands: Instruction[], rootIndex = -1): Instruction => {
    const instruction: Instruction = { kind, node, operands, users: [], index: instructions.length, rootIndex };
    for (const operand of operands) if (operand.kind !== 'fetched') operand.users.push(instruction);
    if (kind !== 'fetched') instructions.push(instruction);
    return instruction;
  };
  const maskOf = (condition: Expr): Instruction => {
    const compared = isComparison(condition) && !isFetched(condition) ? condition.args : [condition];
    const mask = masks.get(condition) ?? append('mask', condition, compared.map(numberOf));
    masks.set(condition, mask);
    return mask;
  };
  const operandsOf = (node: Expr): Instruction[] => {
    if (isComparison(node)) return [maskOf(node), numberOf(ONE), numberOf(ZERO)];
    if (node.op === 'select') return [maskOf(node.args[0]), numberOf(node.args[1]), numberOf(node.args[2])];
    return node.args.map(numberOf);
  };
  const numberOf = (node: Expr): Instruction => {
    let value = values.get(node);
    if (!value) {
      const isGiven = node.op === 'constant' || isFetched(node);
      value = isGiven ? append('fetched', node, []) : append('value', node, operandsOf(node));
      values.set(node, value);
    }
    return value;
  };

  const isKnown = (node: Expr): boolean => values.has(node) || masks.has(node) || isFetched(node);
  for (const [k, root] of roots.entries()) {
    // A comparison is made a number only if something other than a select reads it.
    for (const node of postOrder([root], isKnown)) if (!isComparison(node)) numberOf(node);
    append('root', root, [numberOf(root)], k);
  }
  return instructions;
}

export const isZero = ({ node }: Instruction): boolean => isConstant(node, 0);

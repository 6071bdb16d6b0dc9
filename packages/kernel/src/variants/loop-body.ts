import {
  argument,
  bottomUp,
  containing,
  div,
  type Expr,
  type Hoisted,
  hoist,
  mul,
  type Op,
  postOrder,
  type Routine,
  withArgs,
} from '@waverelax/model';
import { roundingFor, ValueNumbering } from './value-numbering.ts';

/** Their results may jump with the last bit of an argument. */
const DECIDING: ReadonlySet<Op> = new Set<Op>(['less', 'lessEqual', 'equal', 'floor', 'lookup', 'call', 'loop']);

export function numbered(roots: readonly Expr[]): Expr[] {
  const numbering = new ValueNumbering(roundingFor(roots, false));
  return roots.map((root) => numbering.canonical(root));
}

/**
 * Splits a loop into what is computed once and what each turn computes. A turn reads the former as further arguments.
 * @param isExact Whether the code around the loop could expose the last bits of its results.
 */
export function loopBody({ argumentCount, results }: Routine, isExact: boolean): Hoisted {
  const isState = ({ op, value }: Expr): boolean => op === 'argument' && value < results.length;
  const turn = isExact ? numbered(results) : numbered(withReciprocals(numbered(results), isState));
  return hoist(turn, isState, (k) => argument(argumentCount + k));
}

/** Each turn waits for the one before, and a reciprocal of an invariant or of a counter need not wait with it. */
function withReciprocals(results: readonly Expr[], isState: (node: Expr) => boolean): Expr[] {
  const decisive = decisiveNodes(results, isState);
  const accumulates = containing((node) => isState(node) && !decisive.has(node));
  const rewritten = bottomUp<Expr>(
    (leaf) => leaf,
    (node, args) => {
      const isWorthIt = node.op === 'div' && accumulates(node.args[0]) && !accumulates(node.args[1]);
      return isWorthIt ? mul(args[0], div(1, args[1])) : withArgs(node, args);
    },
  );
  return results.map(rewritten);
}

/** All that a decision reads, in the same turn or in a later one. */
function decisiveNodes(results: readonly Expr[], isState: (node: Expr) => boolean): Set<Expr> {
  const decisive = new Set<Expr>();
  let roots = [results[0], ...postOrder(results).filter(({ op }) => DECIDING.has(op))];
  while (roots.length > 0) {
    const found = postOrder(roots, (node) => decisive.has(node));
    for (const node of found) decisive.add(node);
    roots = found.filter(isState).map(({ value }) => results[value]);
  }
  return decisive;
}

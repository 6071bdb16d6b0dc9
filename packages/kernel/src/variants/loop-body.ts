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
  substitution,
  withArgs,
} from '@waverelax/model';
import { type Induction, type InductionOf, inductions, turnCount } from './induction.ts';
import { numbered } from './value-numbering.ts';

/** Their results may jump with the last bit of an argument. */
const DECIDING: ReadonlySet<Op> = new Set<Op>(['less', 'lessEqual', 'equal', 'floor', 'lookup', 'call', 'loop']);

/** A way through the table at an offset, along a counter. */
export interface Walk extends Induction {
  readonly table: number;
}

/** A turn reads, as further arguments, an element of each walk and then all that is computed early. */
export interface LoopBody extends Hoisted {
  readonly walks: readonly Walk[];
  /** Where counting alone tells them. */
  readonly turns: number | undefined;
}

/**
 * Fits a loop's routine to its constant arguments, and splits it into what is computed once and what each turn computes.
 * @param isExact Whether the code around the loop could expose the last bits of its results.
 */
export function loopBody({ routine, args }: Expr, isExact: boolean): LoopBody {
  const { argumentCount, results } = routine as Routine;
  const isState = ({ op, value }: Expr): boolean => op === 'argument' && value < results.length;
  const isFixed = (leaf: Expr): boolean =>
    leaf.op === 'argument' && !isState(leaf) && args[leaf.value].op === 'constant';
  const fitted = numbered(results.map(substitution((leaf) => (isFixed(leaf) ? args[leaf.value] : leaf))), 'exact');

  const inductionOf = inductions(args, fitted);
  const rounded = isExact ? fitted : withReciprocals(fitted, isState);
  const { walks, roots } = withoutWalks(rounded, inductionOf, argumentCount);
  const changes = (node: Expr): boolean => isState(node) || (node.op === 'argument' && node.value >= argumentCount);
  const stages = hoist(numbered(roots, 'exact'), changes, (k) => argument(argumentCount + walks.length + k));
  return { ...stages, walks, turns: turnCount(fitted[0], inductionOf) };
}

function withoutWalks(
  results: readonly Expr[],
  inductionOf: InductionOf,
  firstArgument: number,
): { walks: Walk[]; roots: Expr[] } {
  const walks: Walk[] = [];
  const standIns = new Map<string, Expr>();
  const rewritten = bottomUp<Expr>(
    (leaf) => leaf,
    (node, args) => {
      const index = node.op === 'lookup' && args[0].op === 'constant' && inductionOf(node.args[1]);
      if (!index) return withArgs(node, args);
      const walk = { table: args[0].value, ...index };
      const key = JSON.stringify(walk);
      const standIn = standIns.get(key) ?? argument(firstArgument + walks.push(walk) - 1);
      standIns.set(key, standIn);
      return standIn;
    },
  );
  return { walks, roots: results.map(rewritten) };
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

/**
 * A recurrence over a long array is a chain with a new variable at each link, so its gradient grows with the square of
 * its length. Variables of their own for some of the links keep every equation short and sparse.
 */
import { bottomUp, type Expr, evaluate, postOrder, sub, termsOf, withArgs } from '@waverelax/model';
import type { Source } from './equation-store.ts';
import type { FlatModel } from './flat-model.ts';
import type { Match } from './pattern.ts';
import { Flag } from './variables.ts';

const LONGEST_CHAIN = 1000;
const MOST_VARIABLES = 100;
const PIECE_DEPTH = 100;

const isLong = ({ pattern, variables }: Match): boolean =>
  pattern.depth > LONGEST_CHAIN && variables.length > MOST_VARIABLES;

/** A long sum is no chain, since its terms are compiled apart. */
export const isLongChain = (model: FlatModel, residual: Expr, match: Match): boolean =>
  isLong(match) && termsOf(residual).some((term) => isLong(model.patterns.match(term)));

/** What is computed in every case. A branch that is not taken may be NaN, which an unknown must never be. */
function unconditional(root: Expr): Set<Expr> {
  const nodes = new Set([root]);
  for (const node of postOrder([root]).reverse()) {
    if (nodes.has(node)) for (const arg of node.op === 'select' ? [node.args[0]] : node.args) nodes.add(arg);
  }
  return nodes;
}

/** Adds equations for pieces of the residual, and returns what is left of it. */
export function cutIntoPieces(model: FlatModel, residual: Expr, source: Source): Expr {
  const { variables } = model;
  const isComputed = unconditional(residual);
  const shortened = bottomUp<{ expr: Expr; depth: number }>(
    (leaf) => ({ expr: leaf, depth: 0 }),
    (node, parts) => {
      const args = parts.map((part) => part.expr);
      const expr = withArgs(node, args);
      const depth = 1 + parts.reduce((deepest, part) => Math.max(deepest, part.depth), 0);
      const isNumber = !node.routine && node.op !== 'less' && node.op !== 'lessEqual' && node.op !== 'equal';
      const isCut = depth >= PIECE_DEPTH && isNumber && isComputed.has(node) && variables.variesContinuously(expr);
      if (!isCut) return { expr, depth };
      const guess = evaluate(expr, { time: model.startTime, variables: variables.start, tables: model.builder.tables });
      const piece = model.addHidden('intermediate result', Flag.keep, source.at, Number.isFinite(guess) ? guess : 0);
      model.addMatch(model.patterns.match(sub(piece, expr)), source, piece.value);
      return { expr: piece, depth: 0 };
    },
  );
  return shortened(residual).expr;
}

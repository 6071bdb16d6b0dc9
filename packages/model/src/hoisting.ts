import { type Expr, isConstant, isLiteralExponent } from './expression.ts';
import { withArgs } from './rebuilding.ts';
import { bottomUp, containing } from './traversal.ts';

export interface Hoisted {
  /** The largest subexpressions that can be computed early. */
  readonly early: Expr[];
  /** The roots, with a stand-in for each of those. */
  readonly late: Expr[];
}

/**
 * Splits expressions between two stages, as out of a loop or out of the evaluation of a device. Numbers go to the early
 * stage too, so that what remains is the same for all values. Only zeros and literal exponents stay, as structure.
 * @param isLate Whether a node must wait for the late stage, and with it all that reads it.
 */
export function hoist(roots: readonly Expr[], isLate: (node: Expr) => boolean, standIn: (k: number) => Expr): Hoisted {
  const mustWait = containing(isLate);
  const early: Expr[] = [];
  const standIns = new Map<Expr, Expr>();
  const lifted = (expr: Expr): Expr => {
    if (isConstant(expr, 0)) return expr;
    const known = standIns.get(expr) ?? standIn(early.push(expr) - 1);
    standIns.set(expr, known);
    return known;
  };
  const rebuild = bottomUp<Expr>(
    (leaf) => leaf,
    (node, rebuilt) => {
      if (!mustWait(node)) return node;
      const args = node.args.map((arg, k) => (mustWait(arg) || isLiteralExponent(node, k) ? rebuilt[k] : lifted(arg)));
      return withArgs(node, args);
    },
  );
  const late = roots.map((root) => (mustWait(root) ? rebuild(root) : lifted(root)));
  return { early, late };
}

import type { Expr } from './expression.ts';

/**
 * Every node under `roots`, once each, with arguments before the nodes that use them. It does not enter routines.
 * @param isKnown Nodes to leave out, with all that only they reach.
 */
export function postOrder(roots: readonly Expr[], isKnown?: (node: Expr) => boolean): Expr[] {
  const order: Expr[] = [];
  const seen = new Set<Expr>();
  const path: Expr[] = [];
  const nextArgument: number[] = [];
  const enter = (expr: Expr): void => {
    if (seen.has(expr) || isKnown?.(expr)) return;
    seen.add(expr);
    path.push(expr);
    nextArgument.push(0);
  };
  for (const root of roots) {
    enter(root);
    for (let top = path.length - 1; top >= 0; top = path.length - 1) {
      const { args } = path[top];
      if (nextArgument[top] < args.length) {
        enter(args[nextArgument[top]++]);
      } else {
        order.push(path.pop() as Expr);
        nextArgument.pop();
      }
    }
  }
  return order;
}

/** Recursion is quicker on the shallow graphs that are usual, but the call stack would not hold a deep one. */
const DEEPEST_RECURSION = 200;

/** Makes a function that computes something of each node from that of its arguments. It remembers the inner nodes. */
export function bottomUp<Value>(
  ofLeaf: (leaf: Expr) => Value,
  ofNode: (node: Expr, ofArgs: Value[]) => Value,
): (expr: Expr) => Value {
  const done = new Map<Expr, Value>();
  const needsNoWork = (expr: Expr): boolean => expr.args.length === 0 || done.has(expr);
  const visit = (expr: Expr, depth: number): Value => {
    if (expr.args.length === 0) return ofLeaf(expr);
    const known = done.get(expr);
    if (known !== undefined || done.has(expr)) return known as Value;
    if (depth === DEEPEST_RECURSION) for (const node of postOrder(expr.args, needsNoWork)) visit(node, 0);
    const ofArgs = expr.args.map((arg) => visit(arg, depth + 1));
    const value = ofNode(expr, ofArgs);
    done.set(expr, value);
    return value;
  };
  return (expr) => visit(expr, 0);
}

/** Makes a test of whether an expression has a node that passes `test`. */
export const containing = (test: (node: Expr) => boolean): ((expr: Expr) => boolean) =>
  bottomUp(test, (node, ofArgs) => test(node) || ofArgs.includes(true));

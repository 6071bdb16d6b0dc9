import { type Expr, mul } from './expression.ts';

/** A shape with more nodes is better split into its terms, which compile as many instances of a few small shapes. */
export const LARGEST_SHAPE = 1500;

/** The terms of a sum, with constant factors multiplied in. */
export function termsOf(root: Expr): Expr[] {
  const terms: Expr[] = [];
  const opened = new Set<Expr>();
  const open: [Expr, number][] = [[root, 1]];
  for (let next = open.pop(); next; next = open.pop()) {
    const [expr, factor] = next;
    const [x, y] = expr.args;
    // Opening a shared sum again and again could take exponential time.
    const op = opened.has(expr) ? undefined : expr.op;
    opened.add(expr);
    if (op === 'add' || op === 'sub') open.push([y, op === 'add' ? factor : -factor], [x, factor]);
    else if (op === 'neg') open.push([x, -factor]);
    else if (op === 'mul' && x.op === 'constant') open.push([y, factor * x.value]);
    else if (op === 'mul' && y.op === 'constant') open.push([x, factor * y.value]);
    else if (op === 'div' && y.op === 'constant') open.push([x, factor / y.value]);
    else terms.push(mul(factor, expr));
  }
  return terms;
}

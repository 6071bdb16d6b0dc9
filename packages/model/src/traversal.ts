import { apply, BINARY_FUNCTIONS, type BinaryOp, type Expr, UNARY_FUNCTIONS, type UnaryOp } from './expression.ts';
import { tableSlope, tableValue } from './tables.ts';

/** Every node under `roots`, once each, with arguments before the nodes that use them. */
export function postOrder(roots: readonly Expr[]): Expr[] {
  const order: Expr[] = [];
  const seen = new Set<Expr>();
  const visit = (expr: Expr): void => {
    if (seen.has(expr)) return;
    seen.add(expr);
    for (const arg of expr.args) visit(arg);
    order.push(expr);
  };
  for (const root of roots) visit(root);
  return order;
}

/** Makes a function that replaces the leaves of expressions. Nodes shared between its calls stay shared. */
export function substitution(replace: (leaf: Expr) => Expr): (expr: Expr) => Expr {
  const done = new Map<Expr, Expr>();
  const visit = (expr: Expr): Expr => {
    if (expr.args.length === 0) return replace(expr);
    let result = done.get(expr);
    if (!result) {
      const args = expr.args.map(visit);
      result = args.every((arg, k) => arg === expr.args[k]) ? expr : apply(expr.op, args);
      done.set(expr, result);
    }
    return result;
  };
  return visit;
}

export interface Point {
  readonly time?: number;
  readonly variables?: ArrayLike<number>;
  readonly rates?: ArrayLike<number>;
  readonly parameters?: ArrayLike<number>;
  readonly tables?: Float64Array;
}

/** Evaluates by walking the graph: for set-up and tests, never inside a step. What `point` lacks is NaN. */
export function evaluate(root: Expr, point: Point): number {
  const values = new Map<Expr, number>();
  for (const expr of postOrder([root])) {
    const args = expr.args.map((arg) => values.get(arg) as number);
    values.set(expr, evaluateNode(expr, args, point) ?? Number.NaN);
  }
  return values.get(root) as number;
}

function evaluateNode(expr: Expr, args: number[], point: Point): number | undefined {
  switch (expr.op) {
    case 'constant':
      return expr.value;
    case 'time':
      return point.time;
    case 'variable':
      return point.variables?.[expr.value];
    case 'rate':
      return point.rates?.[expr.value];
    case 'parameter':
      return point.parameters?.[expr.value];
    case 'select':
      return args[0] !== 0 ? args[1] : args[2];
    case 'lookup':
      return point.tables && tableValue(point.tables, args[0], args[1]);
    case 'lookupSlope':
      return point.tables && tableSlope(point.tables, args[0], args[1]);
    default:
      if (args.length === 1) return UNARY_FUNCTIONS[expr.op as UnaryOp](args[0]);
      return BINARY_FUNCTIONS[expr.op as BinaryOp](args[0], args[1]);
  }
}

import { add, div, type Expr, isConstant, mul, neg, ONE, select, sub, withArgs, ZERO } from '@waverelax/model';

/** An expression as `slope * x + rest`, where neither part reads x. */
export interface Line {
  readonly slope: Expr;
  readonly rest: Expr;
}

/** Undefined if `root` is not linear in the leaf `x`. */
export function splitLinear(root: Expr, x: Expr): Line | undefined {
  const done = new Map<Expr, Line | undefined>();
  const visit = (expr: Expr): Line | undefined => {
    if (expr.args.length === 0) {
      return expr.op === x.op && expr.value === x.value ? { slope: ONE, rest: ZERO } : { slope: ZERO, rest: expr };
    }
    if (!done.has(expr)) {
      const lines = expr.args.map(visit);
      done.set(expr, lines.includes(undefined) ? undefined : combine(expr, lines as Line[]));
    }
    return done.get(expr);
  };
  return visit(root);
}

const isFlat = (line: Line): boolean => isConstant(line.slope, 0);

function combine(expr: Expr, lines: readonly Line[]): Line | undefined {
  const rests = lines.map((line) => line.rest);
  const rest = withArgs(expr, rests);
  if (lines.every(isFlat)) return { slope: ZERO, rest };
  const [a, b, c] = lines;
  switch (expr.op) {
    case 'add':
      return { slope: add(a.slope, b.slope), rest };
    case 'sub':
      return { slope: sub(a.slope, b.slope), rest };
    case 'neg':
      return { slope: neg(a.slope), rest };
    case 'mul':
      if (isFlat(a)) return { slope: mul(a.rest, b.slope), rest };
      return isFlat(b) ? { slope: mul(a.slope, b.rest), rest } : undefined;
    case 'div':
      return isFlat(b) ? { slope: div(a.slope, b.rest), rest } : undefined;
    case 'select':
      return isFlat(a) ? { slope: select(a.rest, b.slope, c.slope), rest } : undefined;
    default:
      return undefined;
  }
}

/** The x at which the line is 0. */
export function rootOf({ slope, rest }: Line): Expr {
  if (isConstant(slope, -1)) return rest;
  return slope.op === 'neg' ? div(rest, slope.args[0]) : div(neg(rest), slope);
}

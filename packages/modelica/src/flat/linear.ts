import {
  add,
  bottomUp,
  chainRule,
  div,
  type Expr,
  isConstant,
  mul,
  neg,
  ONE,
  select,
  sub,
  withArgs,
  ZERO,
} from '@waverelax/model';
import { isLinearIn } from '../routines/linearity.ts';
import { pruned } from '../routines/pruning.ts';

/** An expression as `slope * x + rest`, where neither part reads x. */
export interface Line {
  readonly slope: Expr;
  readonly rest: Expr;
}

/** Undefined if `root` is not linear in the leaf `x`. */
export function splitLinear(root: Expr, x: Expr): Line | undefined {
  return bottomUp<Line | undefined>(
    (leaf) => (leaf.op === x.op && leaf.value === x.value ? { slope: ONE, rest: ZERO } : { slope: ZERO, rest: leaf }),
    (node, lines) => (lines.includes(undefined) ? undefined : combine(node, lines as Line[])),
  )(root);
}

const isFlat = (line: Line): boolean => isConstant(line.slope, 0);

function combine(expr: Expr, lines: readonly Line[]): Line | undefined {
  const isConstantInX = lines.every(isFlat);
  // Where x is 0, a loop that is not linear in x might never end.
  if (
    expr.routine &&
    !isConstantInX &&
    !isLinearIn(
      expr,
      lines.map((line) => !isFlat(line)),
    )
  )
    return undefined;
  const rests = lines.map((line) => line.rest);
  const rest = withArgs(expr, rests);
  if (isConstantInX) return { slope: ZERO, rest };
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
    case 'call':
    case 'loop': {
      const slopes = lines.map((line) => line.slope);
      return { slope: chainRule({ ...expr, args: rests }, slopes), rest };
    }
    case 'result':
      return { slope: pruned(withArgs(expr, [a.slope])), rest };
    default:
      return undefined;
  }
}

/** The x at which the line is 0. */
export function rootOf({ slope, rest }: Line): Expr {
  if (isConstant(slope, -1)) return rest;
  return slope.op === 'neg' ? div(rest, slope.args[0]) : div(neg(rest), slope);
}

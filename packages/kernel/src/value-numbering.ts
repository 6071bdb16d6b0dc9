import { constant, div, type Expr, mul, ONE, type Op, sqrt, withArgs } from '@waverelax/model';

const COMMUTATIVE: ReadonlySet<Op> = new Set<Op>(['add', 'mul', 'equal']);
const LARGEST_UNROLLED_POWER = 16;

/**
 * Rewrites expressions so that equal subexpressions are one node (Cocke and Schwartz 1970), and so that
 * they use the machine's cheap operations.
 */
export class ValueNumbering {
  private readonly numberOf = new Map<Expr, number>();
  private readonly byKey = new Map<string, Expr>();
  private readonly done = new Map<Expr, Expr>();

  /** @param exactDivision Forbids multiplying by a constant's reciprocal, whose rounding `floor` would expose. */
  constructor(private readonly exactDivision: boolean) {}

  canonical(expr: Expr): Expr {
    if (this.numberOf.has(expr)) return expr;
    let result = this.done.get(expr);
    if (!result) {
      result = this.rewrite(expr);
      this.done.set(expr, result);
    }
    return result;
  }

  private rewrite(expr: Expr): Expr {
    if (expr.args.length === 0) return this.intern(expr, `${expr.op}${expr.value}`);
    const args = expr.args.map((arg) => this.canonical(arg));
    const simplified = this.lowered(expr.op, args) ?? withArgs(expr, args);
    if (simplified.op !== expr.op || simplified.args.some((arg, k) => arg !== args[k])) {
      return this.canonical(simplified);
    }
    const first = this.numberOf.get(args[0]) as number;
    const second = this.numberOf.get(args[1]) ?? 0;
    const swapped = second < first && COMMUTATIVE.has(expr.op);
    const operands = swapped ? `${second},${first}` : `${first},${second},${this.numberOf.get(args[2]) ?? 0}`;
    return this.intern(simplified, swapped ? `${expr.op}${operands},0` : expr.op + operands);
  }

  private intern(expr: Expr, key: string): Expr {
    const known = this.byKey.get(key);
    if (known) return known;
    this.byKey.set(key, expr);
    this.numberOf.set(expr, this.numberOf.size);
    return expr;
  }

  private lowered(op: Op, [x, y]: readonly Expr[]): Expr | undefined {
    if (y?.op !== 'constant' || x.op === 'constant') return undefined;
    if (op === 'div' && !this.exactDivision) return mul(x, constant(1 / y.value));
    const unrolls = Number.isInteger(2 * y.value) && Math.abs(y.value) <= LARGEST_UNROLLED_POWER;
    return op === 'pow' && unrolls ? power(x, y.value) : undefined;
  }
}

/** A whole or half power, by repeated squaring. */
function power(base: Expr, exponent: number): Expr {
  if (exponent < 0) return div(1, power(base, -exponent));
  if (exponent === 0) return ONE;
  if (!Number.isInteger(exponent)) return mul(power(base, exponent - 0.5), sqrt(base));
  if (exponent % 2 === 1) return mul(power(base, exponent - 1), base);
  const root = power(base, exponent / 2);
  return mul(root, root);
}

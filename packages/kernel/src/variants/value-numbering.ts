import {
  constant,
  div,
  type Expr,
  exp,
  less,
  log,
  mul,
  ONE,
  type Op,
  postOrder,
  routineFingerprint,
  select,
  sqrt,
  withArgs,
} from '@waverelax/model';

const COMMUTATIVE: ReadonlySet<Op> = new Set<Op>(['add', 'mul', 'equal']);
const LARGEST_UNROLLED_POWER = 16;
/** More nodes than a shape can have, so that the numbers of two make one key. */
const NUMBER_RANGE = 2 ** 26;

/** How freely the last bits of a result may change. */
export type Rounding =
  /** Division stays division, since a `floor` or a test for equality could expose the difference. */
  | 'exact'
  /** A constant divisor becomes a factor. */
  | 'usual'
  /** Any divisor does, so that a quotient and its derivatives share one division. Powers go through exp and log. */
  | 'fast';

/**
 * Rewrites expressions so that equal subexpressions are one node (Cocke and Schwartz 1970), and so that
 * they use the machine's cheap operations.
 */
export class ValueNumbering {
  private readonly numberOf = new Map<Expr, number>();
  private readonly byOperands = new Map<Op, Map<number | string, Expr>>();
  private readonly canonicalOf = new Map<Expr, Expr>();
  private readonly isDone = (expr: Expr): boolean => this.canonicalOf.has(expr);

  constructor(private readonly rounding: Rounding) {}

  canonical(expr: Expr): Expr {
    const known = this.canonicalOf.get(expr);
    if (known) return known;
    for (const node of postOrder([expr], this.isDone)) this.canonicalOf.set(node, this.rewrite(node));
    return this.canonicalOf.get(expr) as Expr;
  }

  private rewrite(expr: Expr): Expr {
    if (expr.args.length === 0) return this.intern(expr);
    const args = expr.args.map((arg) => this.canonicalOf.get(arg) as Expr);
    const simplified = this.lowered(expr.op, args) ?? withArgs(expr, args);
    const isSameOperation = simplified.op === expr.op && simplified.args.every((arg, k) => arg === args[k]);
    return isSameOperation ? this.intern(simplified) : this.canonical(simplified);
  }

  private intern(expr: Expr): Expr {
    let ofThisOperation = this.byOperands.get(expr.op);
    if (!ofThisOperation) {
      ofThisOperation = new Map();
      this.byOperands.set(expr.op, ofThisOperation);
    }
    const key = this.keyOf(expr);
    const known = ofThisOperation.get(key);
    if (known) return known;
    ofThisOperation.set(key, expr);
    this.numberOf.set(expr, this.numberOf.size);
    this.canonicalOf.set(expr, expr);
    return expr;
  }

  private keyOf({ op, args, value, routine }: Expr): number | string {
    if (args.length === 0) return value;
    if (routine || args.length > 2) {
      return `${routine ? routineFingerprint(routine) : ''} ${args.map((arg) => this.numberOf.get(arg))}`;
    }
    const first = this.numberOf.get(args[0]) as number;
    const second = this.numberOf.get(args[1]) ?? value;
    return second < first && COMMUTATIVE.has(op) ? first * NUMBER_RANGE + second : second * NUMBER_RANGE + first;
  }

  private lowered(op: Op, [x, y]: readonly Expr[]): Expr | undefined {
    if ((op !== 'div' && op !== 'pow') || (x.op === 'constant' && y.op === 'constant')) return undefined;
    return op === 'div' ? this.quotient(x, y) : this.power(x, y);
  }

  private quotient(x: Expr, y: Expr): Expr | undefined {
    if (y.op === 'constant' && (this.rounding !== 'exact' || isPowerOfTwo(y.value)))
      return mul(x, constant(1 / y.value));
    const isReciprocal = x.op === 'constant' && x.value === 1;
    return this.rounding === 'fast' && !isReciprocal ? mul(x, div(1, y)) : undefined;
  }

  private power(base: Expr, exponent: Expr): Expr | undefined {
    const { op, value } = exponent;
    const unrolls = op === 'constant' && Number.isInteger(2 * value) && Math.abs(value) <= LARGEST_UNROLLED_POWER;
    if (unrolls) return unrolledPower(base, value);
    if (this.rounding !== 'fast') return undefined;
    const byHost = this.intern({ op: 'pow', args: [base, exponent], value: 0 });
    return select(less(0, base), exp(mul(exponent, log(base))), byHost);
  }
}

/** Among the whole numbers, these have exact reciprocals. */
const isPowerOfTwo = (value: number): boolean => value > 1 && value === 2 ** (31 - Math.clz32(value));

/** A whole or half power, by repeated squaring. */
function unrolledPower(base: Expr, exponent: number): Expr {
  if (exponent < 0) return div(1, unrolledPower(base, -exponent));
  if (exponent === 0) return ONE;
  if (!Number.isInteger(exponent)) return mul(unrolledPower(base, exponent - 0.5), sqrt(base));
  if (exponent % 2 === 1) return mul(unrolledPower(base, exponent - 1), base);
  const root = unrolledPower(base, exponent / 2);
  return mul(root, root);
}

export function numbered(roots: readonly Expr[], rounding: Rounding): Expr[] {
  const numbering = new ValueNumbering(rounding);
  return roots.map((root) => numbering.canonical(root));
}

export function roundingFor(roots: readonly Expr[], isLarge: boolean): Rounding {
  const operations = new Set(postOrder(roots).map((node) => node.op));
  if (operations.has('floor')) return 'exact';
  if (isLarge) return 'fast';
  return operations.has('equal') ? 'exact' : 'usual';
}

import {
  add,
  cos,
  div,
  type Expr,
  equal,
  isConstant,
  less,
  log,
  lookupSlope,
  mul,
  neg,
  ONE,
  pow,
  rate,
  select,
  sin,
  sqrt,
  square,
  sub,
  unary,
  ZERO,
} from './expression.ts';

/** The derivative of the inner node `expr`, given the derivatives `d` of its arguments. */
export function chainRule(expr: Expr, d: readonly Expr[]): Expr {
  if (d.every((derivative) => isConstant(derivative, 0))) return ZERO;
  const [x, y] = expr.args;
  switch (expr.op) {
    case 'add':
      return add(d[0], d[1]);
    case 'sub':
      return sub(d[0], d[1]);
    case 'neg':
      return neg(d[0]);
    case 'mul':
      return add(mul(d[0], y), mul(x, d[1]));
    case 'div':
      return mul(sub(d[0], mul(expr, d[1])), div(1, y));
    case 'pow':
      return add(mul(baseSlope(x, y), d[0]), mul(mul(expr, log(x)), d[1]));
    case 'atan2':
      return div(sub(mul(y, d[0]), mul(x, d[1])), add(square(x), square(y)));
    case 'min':
      return select(less(y, x), d[1], d[0]);
    case 'max':
      return select(less(y, x), d[0], d[1]);
    case 'select':
      return select(x, d[1], d[2]);
    case 'lookup':
      return mul(lookupSlope(x, y), d[1]);
    default:
      return mul(slope(expr, x), d[0]);
  }
}

/** A root's slope is infinite at 0, where it would turn the whole Jacobian into NaN. It counts as 0 there. */
const finiteAtZero = (x: Expr, steepSlope: Expr): Expr => select(equal(x, 0), 0, steepSlope);

function baseSlope(base: Expr, exponent: Expr): Expr {
  const power = mul(exponent, pow(base, sub(exponent, 1)));
  if (exponent.op === 'constant' && (exponent.value >= 1 || exponent.value < 0)) return power;
  return select(less(exponent, 1), finiteAtZero(base, power), power);
}

function slope(expr: Expr, x: Expr): Expr {
  switch (expr.op) {
    case 'abs':
      return select(less(x, 0), -1, 1);
    case 'sqrt':
      return finiteAtZero(x, div(0.5, expr));
    case 'exp':
      return expr;
    case 'log':
      return div(1, x);
    case 'sin':
      return cos(x);
    case 'cos':
      return neg(sin(x));
    case 'tan':
      return add(1, square(expr));
    case 'asin':
      return div(1, sqrt(sub(1, square(x))));
    case 'acos':
      return div(-1, sqrt(sub(1, square(x))));
    case 'atan':
      return div(1, add(1, square(x)));
    case 'sinh':
      return unary('cosh', x);
    case 'cosh':
      return unary('sinh', x);
    case 'tanh':
      return sub(1, square(expr));
    default:
      // Comparisons, floor and table slopes are piecewise constant.
      return ZERO;
  }
}

/** Makes a function that differentiates expressions, given the derivative of each leaf. */
export function differentiation(ofLeaf: (leaf: Expr) => Expr): (expr: Expr) => Expr {
  const done = new Map<Expr, Expr>();
  const visit = (expr: Expr): Expr => {
    if (expr.args.length === 0) return ofLeaf(expr);
    let result = done.get(expr);
    if (!result) {
      result = chainRule(expr, expr.args.map(visit));
      done.set(expr, result);
    }
    return result;
  };
  return visit;
}

/** The partial derivative of `expr` by one variable, rate or parameter, or by time. */
export function partial(expr: Expr, by: Expr): Expr {
  return differentiation((leaf) => (leaf.op === by.op && leaf.value === by.value ? ONE : ZERO))(expr);
}

/** The total time derivative of `expr`, such as a charge. It must not contain rates itself. */
export function ddt(expr: Expr): Expr {
  return differentiation((leaf) => {
    if (leaf.op === 'rate') throw new Error('ddt of a rate needs a variable of its own');
    if (leaf.op === 'variable') return rate(leaf.value);
    return leaf.op === 'time' ? ONE : ZERO;
  })(expr);
}

/** Partial derivatives that are not identically zero, by the key that `keyOf` gives each leaf. */
export type Gradient = ReadonlyMap<number, Expr>;

/**
 * Makes a function that finds all partial derivatives in one pass (sparse forward mode; Griewank and Walther
 * 2008, chapter 7). Leaves for which `keyOf` gives undefined are held constant.
 */
export function gradients(keyOf: (leaf: Expr) => number | undefined): (expr: Expr) => Gradient {
  const done = new Map<Expr, Gradient>();
  const visit = (expr: Expr): Gradient => {
    const known = done.get(expr);
    if (known) return known;
    const gradient = new Map<number, Expr>();
    const leafKey = expr.args.length === 0 ? keyOf(expr) : undefined;
    if (leafKey !== undefined) gradient.set(leafKey, ONE);
    const ofArgs = expr.args.map(visit);
    for (const key of new Set(ofArgs.flatMap((ofArg) => [...ofArg.keys()]))) {
      const inner = ofArgs.map((ofArg) => ofArg.get(key) ?? ZERO);
      const derivative = chainRule(expr, inner);
      if (!isConstant(derivative, 0)) gradient.set(key, derivative);
    }
    done.set(expr, gradient);
    return gradient;
  };
  return visit;
}

import {
  abs,
  add,
  and,
  type BinaryOp,
  balanced,
  binary,
  ddt,
  div,
  type Expr,
  equal,
  exp,
  floor,
  less,
  lessEqual,
  log,
  max,
  min,
  mul,
  neg,
  not,
  or,
  pow,
  select,
  sqrt,
  square,
  sub,
  sum,
  type Term,
  type UnaryOp,
  unary,
} from '@waverelax/model';
import type { Dialect } from './formula.ts';

export interface BuiltIn {
  /** Undefined if any number of arguments from one up will do. */
  readonly arity?: number;
  readonly apply: (args: readonly Expr[]) => Expr;
}

const fixed = (body: (...args: Expr[]) => Expr): BuiltIn => ({ arity: body.length, apply: (args) => body(...args) });
const folded = (op: BinaryOp): BuiltIn => ({ apply: (args) => balanced(op, args) });
const plain = (op: UnaryOp): [string, BuiltIn] => [op, fixed((x) => unary(op, x))];

const truth = (x: Term): Expr => select(x, 1, 0);
const sign = (x: Term): Expr => sub(less(0, x), less(x, 0));
const ceil = (x: Term): Expr => neg(floor(neg(x)));
const truncate = (x: Term): Expr => select(less(x, 0), ceil(x), floor(x));

/** Halves go to the even neighbour. */
function nearestInteger(x: Expr): Expr {
  const up = floor(add(x, 0.5));
  return select(equal(sub(up, x), 0.5), mul(2, floor(mul(0.5, up))), up);
}

/** Newton's method may try any voltage, so functions of the circuit's state are kept finite. Constants are not. */
const guarded = (x: Expr, guard: (x: Expr) => Expr): Expr => (x.op === 'constant' ? x : guard(x));
const LARGEST_EXPONENT = 230;
const SMALLEST_ARGUMENT = 1e-100;
const safeLog = (x: Expr): Expr => log(guarded(x, (y) => max(y, SMALLEST_ARGUMENT)));
/** Keeps 0/0 and 1/0 finite at the all-zero first guess, and is lost in the rounding of any other divisor. */
const DIVISOR_OFFSET = 1e-32;
const safeDivide = (x: Expr, y: Expr): Expr =>
  div(
    x,
    guarded(y, (divisor) => add(divisor, DIVISOR_OFFSET)),
  );

/** As in ngspice and PSpice, a negative base counts by its magnitude. */
function power(base: Expr, exponent: Expr): Expr {
  const isEven = exponent.op === 'constant' && exponent.value % 2 === 0;
  return pow(isEven ? base : abs(base), exponent);
}

const signedPower = (base: Expr, exponent: Expr): Expr => mul(select(less(base, 0), -1, 1), pow(abs(base), exponent));

/** Operators, by their symbols, and functions. */
export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map([
  ['+', { apply: sum }],
  ['-', fixed(neg)],
  ['*', fixed(mul)],
  ['/', fixed(safeDivide)],
  ['%', fixed((x, y) => sub(x, mul(y, truncate(div(x, y)))))],
  ['^', fixed(power)],
  ['!', fixed(not)],
  ['~', fixed(not)],
  ['<', fixed(less)],
  ['<=', fixed(lessEqual)],
  ['>', fixed((x, y) => less(y, x))],
  ['>=', fixed((x, y) => lessEqual(y, x))],
  ['==', fixed(equal)],
  ...['!=', '<>'].map((name): [string, BuiltIn] => [name, fixed((x, y) => not(equal(x, y)))]),
  ...['&&', '&'].map((name): [string, BuiltIn] => [name, fixed((x, y) => and(x, truth(y)))]),
  ...['||', '|'].map((name): [string, BuiltIn] => [name, fixed((x, y) => or(x, truth(y)))]),
  ...(['abs', 'floor', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh'] as const).map(plain),
  ['if', fixed(select)],
  ['ternary_fcn', fixed(select)],
  ['sqrt', fixed((x) => sqrt(guarded(x, (y) => max(y, 0))))],
  ['sqr', fixed(square)],
  ['exp', fixed((x) => exp(guarded(x, (y) => min(y, LARGEST_EXPONENT))))],
  ['ln', fixed(safeLog)],
  ['log', fixed(safeLog)],
  ['log10', fixed((x) => div(safeLog(x), Math.LN10))],
  ['pow', fixed(power)],
  ['pwr', fixed(signedPower)],
  ['pwrs', fixed(signedPower)],
  ['arctan', fixed((x) => unary('atan', x))],
  ['atan2', fixed((y, x) => binary('atan2', y, x))],
  ['asinh', fixed((x) => mul(select(less(x, 0), -1, 1), log(add(abs(x), sqrt(add(square(x), 1))))))],
  ['acosh', fixed((x) => log(add(x, sqrt(sub(square(x), 1)))))],
  ['atanh', fixed((x) => mul(0.5, log(div(add(1, x), sub(1, x)))))],
  ['hypot', fixed((x, y) => sqrt(add(square(x), square(y))))],
  ['min', folded('min')],
  ['max', folded('max')],
  ['limit', fixed((x, a, b) => min(max(x, min(a, b)), max(a, b)))],
  ['sgn', fixed(sign)],
  ['sign', fixed(sign)],
  ['ceil', fixed(ceil)],
  ['int', fixed(truncate)],
  ['nint', fixed(nearestInteger)],
  ['round', fixed((x) => floor(add(x, 0.5)))],
  ['u', fixed((x) => mul(0.5, add(1, sign(x))))],
  ['stp', fixed((x) => less(0, x))],
  ['u2', fixed((x) => min(max(x, 0), 1))],
  ['uramp', fixed((x) => max(x, 0))],
  ['ddt', fixed(ddt)],
  ['par', fixed((x) => x)],
]);

/** In ngspice's parameters, `pow` keeps the sign and `pwr` drops it. Its sources have them the other way round. */
const OF_PARAMETERS: ReadonlyMap<string, BuiltIn> = new Map([
  ['pow', fixed(pow)],
  ['pwr', fixed(power)],
]);

/** What depends on the circuit belongs to a source, wherever it is written. */
export function builtInOf(name: string, dialect: Dialect, args: readonly Expr[]): BuiltIn {
  const own = dialect === 'parameter' ? OF_PARAMETERS.get(name) : undefined;
  return own && args.every((arg) => arg.op === 'constant') ? own : (BUILT_INS.get(name) as BuiltIn);
}

export const CONSTANTS: ReadonlyMap<string, number> = new Map([
  ['pi', Math.PI],
  ['e', Math.E],
  ['true', 1],
  ['false', 0],
]);

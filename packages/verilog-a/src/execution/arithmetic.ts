/** Operators and mathematical functions. Integers are exact in doubles, and do not wrap around at 32 bits. */
import {
  abs,
  add,
  binary,
  div,
  type Expr,
  exp,
  floor,
  less,
  log,
  max,
  min,
  mul,
  neg,
  pow,
  select,
  sqrt,
  square,
  sub,
  sum,
  type UnaryOp,
  unary,
} from '@waverelax/model';
import type { ValueType } from '../syntax/tree.ts';
import type { Graph, Node } from './graph.ts';

export interface Value {
  readonly node: Node;
  readonly type: ValueType;
}

const WORD_BITS = 32;
/** Beyond this, `limexp` goes on as a straight line. */
const LARGEST_EXPONENT = 80;

const ceiling = (x: Expr): Expr => neg(floor(neg(x)));
const truncated = (x: Expr): Expr => select(less(x, 0), ceiling(x), floor(x));
/** Halves go away from zero. */
export const rounded = (x: Expr): Expr => truncated(add(x, select(less(x, 0), -0.5, 0.5)));

/** In two's complement. */
const bit = (x: Expr, k: number): Expr => sub(floor(mul(x, 2 ** -k)), mul(2, floor(mul(x, 2 ** -(k + 1)))));

function bitwiseAnd(x: Node, y: Node): Expr {
  if (x.isTruth && y.isTruth) return mul(x, y);
  const weight = (k: number): number => (k === WORD_BITS - 1 ? -(2 ** k) : 2 ** k);
  return sum(Array.from({ length: WORD_BITS }, (_, k) => mul(weight(k), mul(bit(x, k), bit(y, k)))));
}

const exclusiveOr = (x: Node, y: Node): Expr => sub(add(x, y), mul(2, bitwiseAnd(x, y)));
const shiftedLeft = (x: Expr, by: Expr): Expr => mul(x, pow(2, by));
const shiftedRight = (x: Expr, by: Expr): Expr => floor(div(x, pow(2, by)));
const unsigned = (x: Expr): Expr => select(less(x, 0), add(x, 2 ** WORD_BITS), x);

type Operator = (x: Node, y: Node) => Expr;

export const INTEGER_OPERATORS: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ['&', bitwiseAnd],
  ['|', (x, y) => sub(add(x, y), bitwiseAnd(x, y))],
  ['^', exclusiveOr],
  ['^~', (x, y) => sub(-1, exclusiveOr(x, y))],
  ['~^', (x, y) => sub(-1, exclusiveOr(x, y))],
  ['<<', shiftedLeft],
  ['<<<', shiftedLeft],
  ['>>', (x, y) => select(y, shiftedRight(unsigned(x), y), x)],
  ['>>>', shiftedRight],
]);

/** The outcome of a comparison; undefined for any other operator. */
export function comparison(graph: Graph, operator: string, x: Node, y: Node): Node | undefined {
  switch (operator) {
    case '<':
      return graph.compare('less', x, y);
    case '>':
      return graph.compare('less', y, x);
    case '<=':
      return graph.compare('lessEqual', x, y);
    case '>=':
      return graph.compare('lessEqual', y, x);
    case '==':
    case '===':
      return graph.compare('equal', x, y);
    case '!=':
    case '!==':
      return graph.not(graph.compare('equal', x, y));
    default:
      return undefined;
  }
}

export function arithmetic(operator: string, x: Node, y: Node, isInteger: boolean): Expr {
  switch (operator) {
    case '+':
      return add(x, y);
    case '-':
      return sub(x, y);
    case '*':
      return mul(x, y);
    case '/':
      return isInteger ? truncated(div(x, y)) : div(x, y);
    case '%':
      return sub(x, mul(y, truncated(div(x, y))));
    default:
      return isInteger ? truncated(pow(x, y)) : pow(x, y);
  }
}

function limitedExponential(x: Expr): Expr {
  const capped = min(x, LARGEST_EXPONENT);
  return mul(exp(capped), add(1, sub(x, capped)));
}

/** For a negative argument, the usual formula would cancel. */
const inverseSinh = (x: Expr): Expr => mul(select(less(x, 0), -1, 1), log(add(abs(x), sqrt(add(square(x), 1)))));

const DIRECT: readonly UnaryOp[] = ['abs', 'sqrt', 'floor', 'exp', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan'];
const HYPERBOLIC: readonly UnaryOp[] = ['sinh', 'cosh', 'tanh'];

/** The `length` of each is its number of arguments. */
export const MATHEMATICAL_FUNCTIONS: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ...[...DIRECT, ...HYPERBOLIC].map((op): [string, Operator] => [op, (x) => unary(op, x)]),
  ['ln', log],
  ['log', (x) => mul(Math.LOG10E, log(x))],
  ['log10', (x) => mul(Math.LOG10E, log(x))],
  ['ceil', ceiling],
  ['rtoi', truncated],
  ['itor', (x) => x],
  ['limexp', limitedExponential],
  ['asinh', inverseSinh],
  ['acosh', (x) => log(add(x, sqrt(sub(square(x), 1))))],
  ['atanh', (x) => mul(0.5, log(div(add(1, x), sub(1, x))))],
  ['pow', pow],
  ['min', min],
  ['max', max],
  ['atan2', (y, x) => binary('atan2', y, x)],
  ['hypot', (x, y) => sqrt(add(square(x), square(y)))],
]);

export function resultType(name: string, args: readonly Value[]): ValueType {
  const keepsType = name === 'abs' || name === 'min' || name === 'max';
  return name === 'rtoi' || (keepsType && args.every(({ type }) => type === 'integer')) ? 'integer' : 'real';
}

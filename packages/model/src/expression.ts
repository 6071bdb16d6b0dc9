/**
 * Expression graphs. Nodes are immutable and may be shared. Truth values are the numbers 0 and 1.
 * The constructors fold constants and drop neutral elements, which keeps derivatives sparse.
 */

export const UNARY_FUNCTIONS = {
  neg: (x: number): number => -x,
  abs: Math.abs,
  sqrt: Math.sqrt,
  floor: Math.floor,
  exp: Math.exp,
  log: Math.log,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
} as const;

export const BINARY_FUNCTIONS = {
  add: (x: number, y: number): number => x + y,
  sub: (x: number, y: number): number => x - y,
  mul: (x: number, y: number): number => x * y,
  div: (x: number, y: number): number => x / y,
  pow: Math.pow,
  atan2: Math.atan2,
  min: Math.min,
  max: Math.max,
  less: (x: number, y: number): number => Number(x < y),
  lessEqual: (x: number, y: number): number => Number(x <= y),
  equal: (x: number, y: number): number => Number(x === y),
} as const;

export type UnaryOp = keyof typeof UNARY_FUNCTIONS;
export type BinaryOp = keyof typeof BINARY_FUNCTIONS;
/** `rate` is the time derivative of a variable. */
export type LeafOp = 'constant' | 'time' | 'variable' | 'rate' | 'parameter';
export type Op = LeafOp | UnaryOp | BinaryOp | 'select' | 'lookup' | 'lookupSlope';

export interface Expr {
  readonly op: Op;
  readonly args: readonly Expr[];
  /** The number of a constant, or the index of a variable, rate or parameter. Otherwise 0. */
  readonly value: number;
}

/** Wherever an expression is expected, a plain number will do. */
export type Term = Expr | number;

const NO_ARGS: readonly Expr[] = [];
const leaf = (op: LeafOp, value: number): Expr => ({ op, args: NO_ARGS, value });
const node = (op: Op, args: readonly Expr[]): Expr => ({ op, args, value: 0 });

export const constant = (value: number): Expr => leaf('constant', value);
export const variable = (index: number): Expr => leaf('variable', index);
export const rate = (index: number): Expr => leaf('rate', index);
export const parameter = (index: number): Expr => leaf('parameter', index);
export const TIME: Expr = leaf('time', 0);
export const ZERO: Expr = constant(0);
export const ONE: Expr = constant(1);

export const toExpr = (term: Term): Expr => (typeof term === 'number' ? constant(term) : term);
export const isConstant = (expr: Expr, value: number): boolean => expr.op === 'constant' && expr.value === value;

export function unary(op: UnaryOp, term: Term): Expr {
  const x = toExpr(term);
  if (x.op === 'constant') return constant(UNARY_FUNCTIONS[op](x.value));
  if (op === 'neg' && x.op === 'neg') return x.args[0];
  return node(op, [x]);
}

export function binary(op: BinaryOp, left: Term, right: Term): Expr {
  const x = toExpr(left);
  const y = toExpr(right);
  if (x.op === 'constant' && y.op === 'constant') return constant(BINARY_FUNCTIONS[op](x.value, y.value));
  return simplified(op, x, y) ?? node(op, [x, y]);
}

function simplified(op: BinaryOp, x: Expr, y: Expr): Expr | undefined {
  switch (op) {
    case 'add':
      if (isConstant(x, 0)) return y;
      return isConstant(y, 0) ? x : undefined;
    case 'sub':
      if (isConstant(y, 0)) return x;
      if (isConstant(x, 0)) return neg(y);
      return x === y ? ZERO : undefined;
    case 'mul':
      if (x.op === 'constant') return scaled(y, x.value);
      return y.op === 'constant' ? scaled(x, y.value) : undefined;
    case 'div':
      return isConstant(x, 0) || isConstant(y, 1) ? x : undefined;
    case 'pow':
      if (isConstant(y, 0)) return ONE;
      return isConstant(y, 1) ? x : undefined;
    default:
      return undefined;
  }
}

function scaled(expr: Expr, factor: number): Expr | undefined {
  if (factor === 0) return ZERO;
  if (factor === 1) return expr;
  return factor === -1 ? neg(expr) : undefined;
}

/** Both branches are evaluated, so the one not taken may be NaN without harm. */
export function select(condition: Term, whenTrue: Term, whenFalse: Term): Expr {
  const test = toExpr(condition);
  const yes = toExpr(whenTrue);
  const no = toExpr(whenFalse);
  if (test.op === 'constant') return test.value !== 0 ? yes : no;
  if (yes === no || (yes.op === 'constant' && isConstant(no, yes.value))) return yes;
  return node('select', [test, yes, no]);
}

/** Interpolates linearly in the table at offset `table` of the system's tables, holding the end values. */
export const lookup = (table: Term, at: Term): Expr => node('lookup', [toExpr(table), toExpr(at)]);
export const lookupSlope = (table: Term, at: Term): Expr => node('lookupSlope', [toExpr(table), toExpr(at)]);

export const add = (x: Term, y: Term): Expr => binary('add', x, y);
export const sub = (x: Term, y: Term): Expr => binary('sub', x, y);
export const mul = (x: Term, y: Term): Expr => binary('mul', x, y);
export const div = (x: Term, y: Term): Expr => binary('div', x, y);
export const pow = (x: Term, y: Term): Expr => binary('pow', x, y);
export const min = (x: Term, y: Term): Expr => binary('min', x, y);
export const max = (x: Term, y: Term): Expr => binary('max', x, y);
export const less = (x: Term, y: Term): Expr => binary('less', x, y);
export const lessEqual = (x: Term, y: Term): Expr => binary('lessEqual', x, y);
export const equal = (x: Term, y: Term): Expr => binary('equal', x, y);
export const neg = (x: Term): Expr => unary('neg', x);
export const abs = (x: Term): Expr => unary('abs', x);
export const sqrt = (x: Term): Expr => unary('sqrt', x);
export const floor = (x: Term): Expr => unary('floor', x);
export const exp = (x: Term): Expr => unary('exp', x);
export const log = (x: Term): Expr => unary('log', x);
export const sin = (x: Term): Expr => unary('sin', x);
export const cos = (x: Term): Expr => unary('cos', x);
export const square = (x: Term): Expr => pow(x, 2);
export const not = (x: Term): Expr => select(x, 0, 1);
export const and = (x: Term, y: Term): Expr => select(x, y, 0);
export const or = (x: Term, y: Term): Expr => select(x, 1, y);

/** Combines pairwise, so that a long list makes a shallow graph. */
function balanced(op: BinaryOp, terms: readonly Term[], from: number, to: number): Expr {
  if (to - from === 1) return toExpr(terms[from]);
  const middle = (from + to + 1) >> 1;
  return binary(op, balanced(op, terms, from, middle), balanced(op, terms, middle, to));
}

export const sum = (terms: readonly Term[]): Expr => (terms.length ? balanced('add', terms, 0, terms.length) : ZERO);
export const product = (terms: readonly Term[]): Expr => (terms.length ? balanced('mul', terms, 0, terms.length) : ONE);

/** The operation `op` on new arguments, simplified afresh. */
export function apply(op: Op, args: readonly Expr[]): Expr {
  if (op === 'select') return select(args[0], args[1], args[2]);
  if (op === 'lookup' || op === 'lookupSlope') return node(op, args);
  return args.length === 1 ? unary(op as UnaryOp, args[0]) : binary(op as BinaryOp, args[0], args[1]);
}

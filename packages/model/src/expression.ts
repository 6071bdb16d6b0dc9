/**
 * The intermediate form: graphs of pure operations in gated single-assignment form (Ottenstein, Ballance and MacCabe
 * 1990). A `select` is a branch, and loops and calls run a `Routine`. Nodes are immutable and may be shared.
 * Truth values are the numbers 0 and 1.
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
/** `rate` is the time derivative of a variable. An `argument` stands only inside a routine. */
export type LeafOp = 'constant' | 'time' | 'variable' | 'rate' | 'parameter' | 'argument';
/** These yield several values, of which a `result` picks one. */
export type TupleOp = 'call' | 'loop' | 'tuple';
export type Op = LeafOp | UnaryOp | BinaryOp | TupleOp | 'result' | 'select' | 'lookup' | 'lookupSlope' | 'ddt';

export interface Expr {
  readonly op: Op;
  readonly args: readonly Expr[];
  /** The number of a constant, or the index of a variable, rate, parameter, argument or result. Otherwise 0. */
  readonly value: number;
  /** What a call or a loop runs. */
  readonly routine?: Routine;
}

/** A pure function. Its results have no leaves but constants and its arguments. */
export interface Routine {
  readonly argumentCount: number;
  readonly results: readonly Expr[];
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
export const argument = (index: number): Expr => leaf('argument', index);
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

/** The branch that is not taken may be NaN without harm. It is skipped where that saves work. */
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

/**
 * The rate of a charge or flux, which must read no rate itself. Where a row adds it, with a constant factor at most,
 * the integrator keeps the history of the charge and so conserves it. Anywhere else it stands for the chain rule.
 */
export function ddt(charge: Term): Expr {
  const q = toExpr(charge);
  return q.op === 'constant' || q.op === 'parameter' ? ZERO : node('ddt', [q]);
}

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
export function balanced(op: BinaryOp, terms: readonly Term[], from = 0, to = terms.length): Expr {
  if (to - from === 1) return toExpr(terms[from]);
  const middle = (from + to + 1) >> 1;
  return binary(op, balanced(op, terms, from, middle), balanced(op, terms, middle, to));
}

export const sum = (terms: readonly Term[]): Expr => (terms.length ? balanced('add', terms, 0, terms.length) : ZERO);
export const product = (terms: readonly Term[]): Expr => (terms.length ? balanced('mul', terms, 0, terms.length) : ONE);

/** Whole and half exponents compile to products, so they are part of an expression's structure and not of its numbers. */
export const isLiteralExponent = (parent: Expr, position: number): boolean =>
  parent.op === 'pow' &&
  position === 1 &&
  parent.args[1].op === 'constant' &&
  Number.isInteger(2 * parent.args[1].value);

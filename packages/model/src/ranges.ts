/** Interval arithmetic on the intermediate form (Moore 1966), without directed rounding. */
import { BINARY_FUNCTIONS, type Expr, type Op, UNARY_FUNCTIONS, type UnaryOp } from './expression.ts';
import { tablePoint, tableValue } from './tables.ts';
import { postOrder } from './traversal.ts';

/** The values that something takes over a stretch of time. */
export class Range {
  low = 0;
  high = 0;
  /** Whether it may have a kink, a jump or a peak on the way. If not, a few of its values tell what it does. */
  isRough = false;

  set(a: number, b: number, isRough: boolean): void {
    const isKnown = !Number.isNaN(a) && !Number.isNaN(b);
    this.low = isKnown ? Math.min(a, b) : Number.NEGATIVE_INFINITY;
    this.high = isKnown ? Math.max(a, b) : Number.POSITIVE_INFINITY;
    this.isRough = isRough || !isKnown;
  }

  copy({ low, high, isRough }: Range): void {
    this.set(low, high, isRough);
  }
}

/** A function of an argument that moves by less than this is as good as a polynomial. */
const SMOOTH_WIDTH = 1.5;
/** So is a power or a logarithm of one that changes by less than this factor. */
const SMOOTH_RATIO = 2;
const HIGHEST_SMOOTH_POWER = 4;
/** Beyond these arguments, exp and tanh are constant to within rounding. */
const VANISHING_EXPONENT = -40;
const SATURATION = 20;

const POLYNOMIAL: ReadonlySet<Op> = new Set<Op>(['neg', 'add', 'sub', 'mul', 'select', 'ddt', 'result', 'tuple']);

const isSmoothPower = (exponent: number): boolean =>
  Number.isInteger(exponent) && exponent >= 0 && exponent <= HIGHEST_SMOOTH_POWER;

/** Whether an operation can make something rough of smooth arguments. */
export function canBeRough({ op, args }: Expr, varies: (arg: Expr) => boolean): boolean {
  if (POLYNOMIAL.has(op)) return false;
  if (op === 'div') return varies(args[1]);
  if (op === 'pow' && args[1].op === 'constant' && isSmoothPower(args[1].value)) return false;
  return args.some(varies);
}

const isPoint = ({ low, high }: Range): boolean => low === high;
const holdsZero = ({ low, high }: Range): boolean => low <= 0 && high >= 0;
const nearest = (x: Range): number => (holdsZero(x) ? 0 : Math.min(Math.abs(x.low), Math.abs(x.high)));
const furthest = ({ low, high }: Range): number => Math.max(-low, high);
const ratioOf = (x: Range): number => furthest(x) / nearest(x);
const setUnknown = (out: Range): void => out.set(Number.NaN, Number.NaN, true);
/** Whether the range holds `phase` plus a multiple of `period`. */
const passes = ({ low, high }: Range, phase: number, period: number): boolean =>
  Math.ceil((low - phase) / period) <= Math.floor((high - phase) / period);

function setHull(out: Range, a: number, b: number, c: number, d: number, isRough: boolean): void {
  out.set(Math.min(a, b, c, d), Math.max(a, b, c, d), isRough);
}

function unaryRange(op: UnaryOp, x: Range, out: Range): void {
  const compute = UNARY_FUNCTIONS[op];
  const first = compute(x.low);
  const last = compute(x.high);
  const isWide = x.isRough || x.high - x.low > SMOOTH_WIDTH;
  if (op === 'neg' || isPoint(x)) {
    out.set(first, last, x.isRough);
  } else if (op === 'sin' || op === 'cos') {
    const crest = op === 'sin' ? Math.PI / 2 : 0;
    const low = passes(x, crest + Math.PI, 2 * Math.PI) ? -1 : Math.min(first, last);
    out.set(low, passes(x, crest, 2 * Math.PI) ? 1 : Math.max(first, last), isWide);
  } else if (op === 'abs' || op === 'cosh') {
    out.set(compute(nearest(x)), compute(furthest(x)), op === 'abs' ? x.isRough || holdsZero(x) : isWide);
  } else if (op === 'tan' && passes(x, Math.PI / 2, Math.PI)) {
    setUnknown(out);
  } else {
    out.set(first, last, isRoughMonotone(op, x, isWide, first !== last));
  }
}

function isRoughMonotone(op: UnaryOp, x: Range, isWide: boolean, changes: boolean): boolean {
  if (op === 'floor') return changes;
  if (op === 'exp') return isWide && x.high > VANISHING_EXPONENT;
  if (op === 'tanh') return isWide && nearest(x) < SATURATION;
  if (op === 'sqrt' || op === 'log') return x.isRough || ratioOf(x) > SMOOTH_RATIO;
  return isWide;
}

function powerRange(x: Range, y: Range, out: Range): void {
  const isRough = x.isRough || y.isRough;
  if (x.low > 0) {
    setHull(out, x.low ** y.low, x.low ** y.high, x.high ** y.low, x.high ** y.high, isRough);
  } else if (!isPoint(y) || (y.low < 0 && holdsZero(x)) || (x.low < 0 && !Number.isInteger(y.low))) {
    setUnknown(out);
  } else if (y.low % 2 === 0) {
    out.set(nearest(x) ** y.low, furthest(x) ** y.low, isRough);
  } else {
    out.set(x.low ** y.low, x.high ** y.low, isRough);
  }
  if (isPoint(out) || (isPoint(y) && isSmoothPower(y.low))) return;
  out.isRough ||= !(ratioOf(out) <= SMOOTH_RATIO);
}

function binaryRange(op: Op, x: Range, y: Range, out: Range): void {
  const isRough = x.isRough || y.isRough;
  const isBelow = op === 'less' ? x.high < y.low : x.high <= y.low;
  const isAbove = op === 'lessEqual' ? x.low > y.high : x.low >= y.high;
  if (op === 'add') {
    out.set(x.low + y.low, x.high + y.high, isRough);
  } else if (op === 'sub') {
    out.set(x.low - y.high, x.high - y.low, isRough);
  } else if (op === 'mul') {
    setHull(out, x.low * y.low, x.low * y.high, x.high * y.low, x.high * y.high, isRough);
  } else if (op === 'div' && !holdsZero(y)) {
    setHull(out, x.low / y.low, x.low / y.high, x.high / y.low, x.high / y.high, isRough || ratioOf(y) > SMOOTH_RATIO);
  } else if (op === 'pow') {
    powerRange(x, y, out);
  } else if (op === 'min' || op === 'max') {
    const pick = BINARY_FUNCTIONS[op];
    if (isBelow || isAbove) out.copy(isBelow === (op === 'min') ? x : y);
    else out.set(pick(x.low, y.low), pick(x.high, y.high), true);
  } else if (op === 'less' || op === 'lessEqual') {
    out.set(Number(isBelow), Number(!isAbove), !isBelow && !isAbove);
  } else if (op === 'equal') {
    const mayMeet = x.low <= y.high && y.low <= x.high;
    const mayDiffer = !mayMeet || !isPoint(x) || !isPoint(y);
    out.set(Number(!mayDiffer), Number(mayMeet), mayMeet && mayDiffer);
  } else {
    setUnknown(out);
  }
}

function selectRange(test: Range, yes: Range, no: Range, out: Range): void {
  if (!holdsZero(test)) out.copy(yes);
  else if (isPoint(test)) out.copy(no);
  else setHull(out, yes.low, yes.high, no.low, no.high, true);
}

/** Across a corner of the table it is not worked out. */
function lookupRange(tables: ArrayLike<number>, table: Range, at: Range, out: Range): void {
  const offset = table.low;
  if (!isPoint(table) || tablePoint(tables, offset, at.low) !== tablePoint(tables, offset, at.high)) setUnknown(out);
  else out.set(tableValue(tables, offset, at.low), tableValue(tables, offset, at.high), at.isRough);
}

interface Step {
  readonly node: Expr;
  readonly out: Range;
  readonly operands: readonly Range[];
  readonly isUnary: boolean;
}

/** An expression laid out once, to be bounded over many stretches of time. What a routine yields is unknown. */
export class RangeTape {
  /** The caller sets the range of each before a run. Constants are not among them. */
  readonly leaves: { readonly node: Expr; readonly range: Range }[] = [];
  private readonly steps: Step[] = [];
  private readonly result: Range;

  constructor(root: Expr) {
    const ranges = new Map<Expr, Range>();
    for (const node of postOrder([root])) {
      const out = new Range();
      const operands = node.args.map((arg) => ranges.get(arg) as Range);
      ranges.set(node, out);
      if (node.op === 'constant') out.set(node.value, node.value, false);
      else if (operands.length === 0 && !node.routine) this.leaves.push({ node, range: out });
      else this.steps.push({ node, out, operands, isUnary: node.op in UNARY_FUNCTIONS });
    }
    this.result = ranges.get(root) as Range;
  }

  /** The result lasts until the next run. */
  run(tables: ArrayLike<number>): Range {
    for (const { node, out, operands, isUnary } of this.steps) {
      const { op } = node;
      const x = operands[0];
      if (isUnary) unaryRange(op as UnaryOp, x, out);
      else if (op === 'select') selectRange(x, operands[1], operands[2], out);
      else if (op === 'lookup') lookupRange(tables, x, operands[1], out);
      else if (op === 'ddt') out.set(-Number.MAX_VALUE, Number.MAX_VALUE, x.isRough);
      else if (operands.length === 2) binaryRange(op, x, operands[1], out);
      else setUnknown(out);
    }
    return this.result;
  }
}

import {
  add,
  argument,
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
  type Routine,
  rate,
  select,
  sin,
  sqrt,
  square,
  sub,
  unary,
  ZERO,
} from './expression.ts';
import { callNode, loopNode, result, tuple } from './rebuilding.ts';
import { substitution } from './substitution.ts';
import { bottomUp } from './traversal.ts';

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
    case 'call':
      return callTangent(expr, d);
    case 'loop':
      return loopTangent(expr, d);
    case 'tuple':
      return tuple(d);
    case 'result':
      return result(expr.value, d[0]);
    case 'ddt':
      throw new Error('The rate of a charge must be expanded or split off before it is differentiated');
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

/** The tangents of the routines met so far, by which of their arguments vary. */
const tangentRoutines = new WeakMap<Routine, Map<string, Routine>>();

/**
 * A routine that takes the tangents of the varying arguments after the others. It returns the results, and then their
 * tangents. Each is derived once, however many calls and directions use it.
 */
function tangentOf(routine: Routine, varying: readonly number[]): Routine {
  const known = tangentRoutines.get(routine) ?? new Map<string, Routine>();
  tangentRoutines.set(routine, known);
  const key = varying.join();
  let tangent = known.get(key);
  if (!tangent) {
    const { argumentCount, results } = routine;
    const seeds = new Map(varying.map((index, k) => [index, argument(argumentCount + k)]));
    const derive = differentiation((leaf) => (leaf.op === 'argument' && seeds.get(leaf.value)) || ZERO);
    tangent = { argumentCount: argumentCount + varying.length, results: [...results, ...results.map(derive)] };
    known.set(key, tangent);
  }
  return tangent;
}

const nonZero = (tangents: readonly Expr[]): number[] =>
  [...tangents.keys()].filter((k) => !isConstant(tangents[k], 0));

function callTangent(expr: Expr, d: readonly Expr[]): Expr {
  const routine = expr.routine as Routine;
  const varying = nonZero(d);
  const tangent = tangentOf(routine, varying);
  const slopes = tangent.results.slice(routine.results.length);
  const outcome = callNode({ ...tangent, results: slopes }, [...expr.args, ...varying.map((k) => d[k])]);
  return tuple(slopes.map((slope, k) => (isConstant(slope, 0) ? ZERO : result(k, outcome))));
}

/** The tangents of the state become state too. One that starts at zero may come to vary in a later turn. */
function loopTangent(expr: Expr, d: readonly Expr[]): Expr {
  const body = expr.routine as Routine;
  const stateCount = body.results.length;
  let varying = nonZero(d);
  let tangent = tangentOf(body, varying);
  for (;;) {
    const reached = new Set([...varying, ...nonZero(tangent.results.slice(stateCount))]);
    if (reached.size === varying.length) break;
    varying = [...reached].sort((a, b) => a - b);
    tangent = tangentOf(body, varying);
  }

  // A loop takes its state first, so the tangents of the state move in front of the invariants.
  const carried = varying.filter((index) => index < stateCount);
  const places = [...Array(tangent.argumentCount).keys()];
  places.splice(stateCount, 0, ...places.splice(body.argumentCount, carried.length));
  const newPlace = new Map(places.map((old, place) => [old, argument(place)]));
  const reorder = substitution((leaf) => (leaf.op === 'argument' ? (newPlace.get(leaf.value) as Expr) : leaf));
  const next = [...body.results, ...carried.map((index) => tangent.results[stateCount + index])].map(reorder);
  const args = [...expr.args, ...varying.map((index) => d[index])];
  const outcome = loopNode(
    { argumentCount: args.length, results: next },
    places.map((old) => args[old]),
  );
  const slopes = new Map(carried.map((index, k) => [index, result(stateCount + k, outcome)]));
  return tuple(body.results.map((_, index) => slopes.get(index) ?? ZERO));
}

/** Makes a function that differentiates expressions, given the derivative of each leaf. */
export const differentiation = (ofLeaf: (leaf: Expr) => Expr): ((expr: Expr) => Expr) => bottomUp(ofLeaf, chainRule);

/** The partial derivative of `expr` by one variable, rate or parameter, or by time. */
export function partial(expr: Expr, by: Expr): Expr {
  return differentiation((leaf) => (leaf.op === by.op && leaf.value === by.value ? ONE : ZERO))(expr);
}

/** Makes a function that finds total time derivatives by the chain rule. Its expressions must not contain rates. */
export function timeDerivatives(): (expr: Expr) => Expr {
  return differentiation((leaf) => {
    if (leaf.op === 'rate') throw new Error('The derivative of a rate needs a variable of its own');
    if (leaf.op === 'variable') return rate(leaf.value);
    return leaf.op === 'time' ? ONE : ZERO;
  });
}

export const timeDerivative = (expr: Expr): Expr => timeDerivatives()(expr);

/** Partial derivatives that are not identically zero, by the key that `keyOf` gives each leaf. */
export type Gradient = ReadonlyMap<number, Expr>;
const NO_SLOPES: Gradient = new Map();

/**
 * Makes a function that finds all partial derivatives in one pass (sparse forward mode; Griewank and Walther
 * 2008, chapter 7). Leaves for which `keyOf` gives undefined are held constant.
 */
export function gradients(keyOf: (leaf: Expr) => number | undefined): (expr: Expr) => Gradient {
  const ofLeaf = (leaf: Expr): Gradient => {
    const key = keyOf(leaf);
    return key === undefined ? NO_SLOPES : new Map([[key, ONE]]);
  };
  return bottomUp(ofLeaf, gradientOfNode);
}

/** The gradient of an inner node, given those of its arguments. */
export function gradientOfNode(expr: Expr, ofArgs: readonly Gradient[]): Gradient {
  if (ofArgs.every((ofArg) => ofArg.size === 0)) return NO_SLOPES;
  const gradient = new Map<number, Expr>();
  for (const ofArg of ofArgs) {
    for (const key of ofArg.keys()) {
      if (gradient.has(key)) continue;
      const inner = ofArgs.map((other) => other.get(key) ?? ZERO);
      gradient.set(key, chainRule(expr, inner));
    }
  }
  for (const [key, derivative] of gradient) if (isConstant(derivative, 0)) gradient.delete(key);
  return gradient;
}

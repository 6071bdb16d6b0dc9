import {
  type Expr,
  evaluate,
  gradients,
  isConstant,
  mul,
  neg,
  postOrder,
  rate,
  substitution,
  sum,
  ZERO,
} from '@waverelax/model';
import type { Ode } from '../tools/ode.ts';
import { invalidOption, listNames, unsuitable } from '../tools/refusals.ts';
import { splitStates } from './components.ts';
import { bestCut, leastSpeed } from './speeds.ts';

/** One summand of the slope of one state. */
export interface Summand {
  readonly state: number;
  readonly expr: Expr;
  /** The unknown that holds it, if the user named one. */
  readonly term?: number;
}

/** The slopes as summands, with the named terms set apart. A term must enter the slopes linearly. */
export function summandsOf(ode: Ode, terms: readonly number[]): Summand[] {
  const { names } = ode.model.system.unknowns;
  const stateNamed = terms.find((term) => ode.model.whole.part.differential[term]);
  if (stateNamed !== undefined) {
    const hint = 'A term is a variable such as g in der(y) = f + g. For states there is --fast.';
    throw invalidOption(`${names[stateNamed]} is a state, not a term of a derivative`, hint);
  }
  const definitions = ode.expressions();
  // No rate is left in a slope, so rate(term) can stand in for a term.
  const slopes = ode.expressions(new Map(terms.map((term) => [term, rate(term)])));
  const isStandIn = (leaf: Expr): boolean => leaf.op === 'rate';
  const coefficientsOf = gradients((leaf) => (isStandIn(leaf) ? leaf.value : undefined));
  const withoutTerms = substitution((leaf) => (isStandIn(leaf) ? ZERO : leaf));

  const summands: Summand[] = [];
  for (const [state, unknown] of ode.unknowns.entries()) {
    const slope = slopes[unknown];
    const coefficients = coefficientsOf(slope);
    const nonlinear = postOrder([...coefficients.values()]).find(isStandIn) ?? switchedBy(slope, isStandIn);
    if (nonlinear)
      throw unsuitable(`${names[nonlinear.value]} is not a summand of the derivative of ${names[unknown]}`);
    for (const [term, factor] of coefficients) summands.push({ state, term, expr: mul(factor, definitions[term]) });
    for (const expr of flattened(withoutTerms(slope))) summands.push({ state, expr });
  }
  return summands;
}

const PIECEWISE_CONSTANT = new Set(['less', 'lessEqual', 'equal', 'floor']);

/** A stand-in inside a comparison, where a derivative would not show it. */
function switchedBy(slope: Expr, isStandIn: (leaf: Expr) => boolean): Expr | undefined {
  return postOrder(postOrder([slope]).filter((node) => PIECEWISE_CONSTANT.has(node.op))).find(isStandIn);
}

function flattened(expr: Expr): Expr[] {
  const [left, right] = expr.args;
  if (expr.op === 'add') return [...flattened(left), ...flattened(right)];
  if (expr.op === 'sub') return [...flattened(left), ...flattened(right).map(neg)];
  if (expr.op === 'neg') return flattened(left).map(neg);
  return isConstant(expr, 0) ? [] : [expr];
}

export function slopesOf(ode: Ode, summands: readonly Summand[]): Expr[] {
  const byState = Array.from({ length: ode.size }, (): Expr[] => []);
  for (const { state, expr } of summands) byState[state].push(expr);
  return byState.map(sum);
}

/** The summands that these terms hold. It is an error if there are terms but no summand. */
export function heldBy(ode: Ode, summands: readonly Summand[], terms: readonly number[]): Summand[] {
  const wanted = new Set(terms);
  const held = summands.filter(({ term }) => term !== undefined && wanted.has(term));
  if (held.length > 0 || terms.length === 0) return held;
  throw invalidOption(`No derivative has ${listNames(ode.model.system.unknowns.names, terms)} as a term`);
}

export function without(summands: readonly Summand[], removed: readonly Summand[]): Summand[] {
  const gone = new Set(removed);
  return summands.filter((summand) => !gone.has(summand));
}

/** y' = slow + fast, each as slopes by state. */
export interface AdditiveSplit {
  readonly slow: readonly Expr[];
  readonly fast: readonly Expr[];
}

function splitOff(ode: Ode, summands: readonly Summand[], fast: readonly Summand[]): AdditiveSplit {
  return { slow: slopesOf(ode, without(summands, fast)), fast: slopesOf(ode, fast) };
}

/** The fast part is the named terms, or else the whole slope of each fast component. */
export function splitFast(ode: Ode, terms: readonly number[]): AdditiveSplit {
  if (terms.length > 0 && ode.model.context.fast.length > 0) throw invalidOption('Name terms or --fast, not both');
  return terms.length > 0 ? splitAtTerms(ode, terms) : splitByRows(ode);
}

function splitAtTerms(ode: Ode, terms: readonly number[]): AdditiveSplit {
  const { context, system } = ode.model;
  const summands = summandsOf(ode, terms);
  const fast = heldBy(ode, summands, terms);
  context.explain(`The derivatives are split at ${listNames(system.unknowns.names, terms)}.`);
  return splitOff(ode, summands, fast);
}

function splitByRows(ode: Ode): AdditiveSplit {
  const summands = summandsOf(ode, []);
  const isFast = new Set(splitStates(ode).fast);
  const ofFastStates = summands.filter(({ state }) => isFast.has(state));
  return splitOff(ode, summands, ofFastStates);
}

/** The fast part is the named terms, or else the summands whose derivatives are far the largest at the start. */
export function splitStiff(ode: Ode, terms: readonly number[]): AdditiveSplit {
  if (terms.length > 0) return splitAtTerms(ode, terms);
  const { context } = ode.model;
  const summands = summandsOf(ode, []);
  const speeds = summandSpeeds(ode, summands);
  const cut = bestCut(speeds, leastSpeed(context)) ?? 0;
  const stiffStates = new Set(summands.filter((_, k) => speeds[k] > cut).map(({ state }) => state));
  // A source goes with the stiff summands that balance it: apart, each would be large.
  const stiff = summands.filter(({ state }, k) => speeds[k] > cut || (speeds[k] === 0 && stiffStates.has(state)));
  context.explain(
    `No --implicit-term was given, so the ${stiff.length} stiffest of ${summands.length} summands are implicit.`,
  );
  return splitOff(ode, summands, stiff);
}

const gradientByState = (): ((expr: Expr) => ReadonlyMap<number, Expr>) =>
  gradients((leaf) => (leaf.op === 'variable' ? leaf.value : undefined));

export function valueAtStart({ model, initial }: Ode, expr: Expr): number {
  return evaluate(expr, { time: model.context.start, variables: initial, tables: model.system.equations.tables });
}

/** The sum of the magnitudes of each summand's derivatives, with states measured in their nominal values. */
function summandSpeeds(ode: Ode, summands: readonly Summand[]): Float64Array {
  const gradientOf = gradientByState();
  return Float64Array.from(summands, ({ state, expr }) => {
    let speed = 0;
    for (const [read, slope] of gradientOf(expr)) speed += Math.abs(valueAtStart(ode, slope)) * ode.nominal[read];
    return Number.isFinite(speed) ? speed / ode.nominal[state] : 0;
  });
}

/** Of the states that one flux changes, the one it leaves: it falls, or it would if it held more. */
export function upwindState(ode: Ode, flux: readonly Summand[]): number {
  const falling = flux.find(({ expr }) => valueAtStart(ode, expr) < 0);
  const gradientOf = gradientByState();
  const drained = flux.find(({ state, expr }) => valueAtStart(ode, gradientOf(expr).get(state) ?? ZERO) < 0);
  return (drained ?? falling ?? flux[0]).state;
}

import {
  differentiation,
  type Expr,
  gradients,
  Matching,
  ONE,
  pantelides,
  rate,
  sub,
  UNMATCHED,
  variable,
  ZERO,
} from '@waverelax/model';
import { fault } from '../diagnostics/faults.ts';
import { EquationStore, NO_TARGET } from '../flat/equation-store.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import { READS_RATE } from '../flat/pattern.ts';
import { Flag, PIECEWISE_CONSTANT, StateSelect } from '../flat/variables.ts';
import { pruned } from '../routines/pruning.ts';
import type { Aliases } from './aliases.ts';
import { incidence } from './incidence.ts';
import { type Constraint, type StateChoice, selectStates } from './state-selection.ts';

const MOST_DIFFERENTIATIONS = 8;

export interface IndexAnalysis {
  /** The equations that must be differentiated, and how often. */
  readonly constraints: readonly { readonly equation: number; readonly times: number }[];
  /** For each variable, the highest derivative that then occurs. */
  readonly highestOrders: Int32Array;
  readonly index: number;
}

/** Discrete variables and their equations take no part: between events they are constants. */
export function analyseIndex({ variables, equations, patterns }: FlatModel): IndexAnalysis {
  const isContinuous = (index: number): boolean => !variables.has(index, PIECEWISE_CONSTANT);
  const continuous = new EquationStore(patterns);
  const originals: number[] = [];
  for (let equation = 0; equation < equations.count; equation++) {
    const target = equations.targets[equation];
    const match = equations.match(equation);
    if (!match.variables.some(isContinuous) || (target !== NO_TARGET && !isContinuous(target))) continue;
    continuous.addMatch(match, equations.sources[equation], target);
    originals.push(equation);
  }
  const orders: number[] = [];
  const graph = incidence(continuous, (index, reads) => {
    if (isContinuous(index)) orders.push(reads & READS_RATE ? 1 : 0);
    return isContinuous(index);
  });
  const [stuck] = new Matching(graph, variables.count).complete();
  if (stuck !== undefined) {
    const message = 'This equation constrains continuous variables, but could only be solved for a discrete one';
    throw fault('high-index', message, continuous.sources[stuck].at);
  }
  const matching = new Matching(graph, variables.count);
  const { differentiations, highestOrders } = pantelides(matching, orders);
  const hasAlgebraic = highestOrders.some((order, index) => order === 0 && matching.equationOf[index] !== UNMATCHED);
  return {
    constraints: originals
      .map((equation, k) => ({ equation, times: differentiations[k] }))
      .filter(({ times }) => times > 0),
    highestOrders,
    index: differentiations.reduce((a, b) => Math.max(a, b), 0) + Number(hasAlgebraic),
  };
}

/**
 * Reduces the index to 1 by dummy derivatives (Mattsson and Söderlind 1993): the constraints join the system with
 * their derivatives, each derivative of their variables becomes a variable, and only as many of those are integrated
 * as the constraints leave free.
 */
export function reduceIndex(
  model: FlatModel,
  aliases: Aliases,
  analysis: IndexAnalysis,
  isState: Uint8Array,
): StateChoice[] {
  const { variables } = model;
  const excessive = analysis.constraints
    .filter(({ times }) => times > MOST_DIFFERENTIATIONS)
    .map(({ equation }) => equation);
  if (excessive.length > 0) {
    const places = model.equations.describe(excessive);
    const message = `The equations at ${places} would have to be differentiated more than ${MOST_DIFFERENTIATIONS} times`;
    throw fault('high-index', message, model.equations.sources[excessive[0]].at);
  }

  const chains = addDerivativeVariables(model, aliases, analysis);
  const levels = differentiateConstraints(model, aliases, analysis, chains);
  const merit = stateMerit(model, aliases, isState);
  const derivativeOf = (index: number): Expr => variable(aliases.derivativeOf.get(index) as number);
  const selections = levels.map((level) => selectStates(model, level, merit, derivativeOf));
  const choices = selections.flatMap(({ dynamic }) => dynamic);
  const settled = new Set([
    ...selections.flatMap(({ dependent }) => dependent),
    ...choices.flatMap(({ candidates }) => candidates),
  ]);
  for (const index of aliases.derivativeOf.keys()) {
    if (settled.has(index)) continue;
    model.equations.add(sub(rate(index), derivativeOf(index)), { at: variables.origins[index].at, owner: '' }, index);
  }
  return choices;
}

/** For each constrained variable: itself and its derivatives. */
function addDerivativeVariables(model: FlatModel, aliases: Aliases, analysis: IndexAnalysis): Map<number, number[]> {
  const { variables } = model;
  const chains = new Map<number, number[]>();
  for (const { equation } of analysis.constraints) {
    for (const index of model.equations.variablesOf(equation)) {
      if (chains.has(index) || variables.has(index, PIECEWISE_CONSTANT)) continue;
      const chain = [index];
      for (let order = 0; order < analysis.highestOrders[index]; order++) {
        const derivative = variables.add(`der(${variables.names[chain[order]]})`, 0, variables.origins[index]).value;
        aliases.derivativeOf.set(chain[order], derivative);
        chain.push(derivative);
      }
      chains.set(index, chain);
    }
  }
  return chains;
}

/**
 * Rewrites the equations with the new variables and adds the derivatives of the constraints. Entry r of the result
 * holds the constraints that are r + 1 derivatives short of their highest, by their slopes in the variables that are
 * equally short of theirs. Those are the diagonal blocks of a triangular Jacobian, so states are chosen level by level.
 */
function differentiateConstraints(
  model: FlatModel,
  aliases: Aliases,
  { constraints }: IndexAnalysis,
  chains: ReadonlyMap<number, readonly number[]>,
): Constraint[][] {
  const old = model.equations;
  const equations = new EquationStore(model.patterns);
  model.equations = equations;
  const withDerivatives = (leaf: Expr): Expr => (leaf.op === 'rate' ? aliases.resolve(leaf) : leaf);
  for (let equation = 0; equation < old.count; equation++) {
    const source = old.sources[equation];
    const target = old.targets[equation];
    const match = old.match(equation);
    if (!match.variables.some((index) => chains.has(index))) equations.addMatch(match, source, target);
    else equations.add(old.residual(equation, withDerivatives), source, chains.has(target) ? NO_TARGET : target);
  }

  const levels: Constraint[][] = [];
  for (const { equation, times } of constraints) {
    const differentiate = differentiation((leaf) => {
      if (leaf.op === 'time') return ONE;
      const derivative = leaf.op === 'variable' ? aliases.derivativeOf.get(leaf.value) : undefined;
      return derivative === undefined ? ZERO : variable(derivative);
    });
    const source = { ...old.sources[equation], implicit: false, blended: undefined };
    let residual = old.residual(equation, withDerivatives);
    const gradient = gradients((leaf) => (leaf.op === 'variable' ? leaf.value : undefined))(residual);
    while (levels.length < times) levels.push([]);
    for (let level = times; level > 0; level--) {
      const slopes = new Map<number, Expr>();
      for (const index of old.variablesOf(equation)) {
        const chain = chains.get(index) ?? [];
        const slope = gradient.get(chain[chain.length - 1 - times]);
        if (slope) slopes.set(chain[chain.length - 1 - level], pruned(slope));
      }
      levels[level - 1].push({ slopes, source });
      residual = pruned(differentiate(residual));
      equations.add(residual, source);
      model.budget.spend(equations.patternOf[equations.count - 1].size, source.at);
    }
  }
  return levels;
}

/** How much a variable deserves to stay a state: by `reinit` and `stateSelect`, then `der`, `fixed` and `start`. */
function stateMerit({ whens, variables }: FlatModel, aliases: Aliases, isState: Uint8Array): (index: number) => number {
  const reinits = whens.flatMap(({ branches }) => branches.flatMap((branch) => branch.reinits));
  const reinitialized = new Set(reinits.map(({ state }) => aliases.representative(state)));
  return (index) => {
    if (index >= isState.length) return 0;
    const wish = reinitialized.has(index)
      ? StateSelect.always
      : (variables.stateSelect.get(index) ?? StateSelect.default);
    const isFixed = Number(variables.has(index, Flag.fixed));
    return 8 * wish + 4 * isState[index] + 2 * isFixed + Number(variables.has(index, Flag.hasStart));
  };
}

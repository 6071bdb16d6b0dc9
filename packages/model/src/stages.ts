/**
 * The three stages of a device, as in the OSDI interface: once for a model card, once for an instance, and once for an
 * evaluation. A device is written as one graph, and each operation moves to the earliest stage that can compute it.
 */
import { argument, div, type Expr, mul, parameter } from './expression.ts';
import { hoist } from './hoisting.ts';
import { withArgs } from './rebuilding.ts';
import { substitution } from './substitution.ts';
import type { BoundShape, Shape } from './system.ts';
import { Tape } from './tape.ts';
import { bottomUp, containing, postOrder } from './traversal.ts';
import { VectorMap } from './vector-map.ts';

const RUN_TIME_OPS: ReadonlySet<string> = new Set(['variable', 'rate', 'time', 'ddt', 'lookup', 'lookupSlope']);
export const needsRun = (node: Expr): boolean => RUN_TIME_OPS.has(node.op);

/** Given the parameters of a model card, a function of those of an instance. */
export type TwoStages<Value> = (ofModel: readonly number[]) => (ofInstance: readonly number[]) => Value;

/** Expressions of parameters alone. Those of an instance read the values of the model's as arguments. */
export interface SetUp {
  readonly ofModel: readonly Expr[];
  readonly ofInstance: readonly Expr[];
}

/** @param modelCount Parameters below this index belong to the model card. The instance's follow them. */
export function splitSetUp(roots: readonly Expr[], modelCount: number): SetUp {
  const isOfInstance = (node: Expr): boolean => node.op === 'parameter' && node.value >= modelCount;
  const { early, late } = hoist(roots, isOfInstance, argument);
  const fromZero = substitution((leaf) => (isOfInstance(leaf) ? parameter(leaf.value - modelCount) : leaf));
  return { ofModel: early, ofInstance: late.map(fromZero) };
}

export function evaluationOf(stages: SetUp): TwoStages<number[]> {
  const modelStage = new Tape(stages.ofModel);
  const instanceStage = new Tape(stages.ofInstance);
  return (ofModel) => {
    const results = modelStage.run({ parameters: ofModel });
    return (ofInstance) => instanceStage.run({ parameters: ofInstance, arguments: results });
  };
}

/** Evaluates expressions of parameters alone. */
export const setUp = (roots: readonly Expr[], modelCount: number): TwoStages<number[]> =>
  evaluationOf(splitSetUp(roots, modelCount));

interface Specialisation {
  readonly shape: Shape;
  readonly parameters: TwoStages<number[]>;
}

/**
 * Splits a device into its stages. A `select` whose condition reads only parameters is a switch of the model: it is
 * decided in set-up, and the branch not taken leaves no code. All cards and instances that decide alike get one shape,
 * and instances with equal parameters get the very same result.
 * @param staysInCode The conditions that are not worth a shape of their own.
 */
export function staged(
  variableCount: number,
  outputs: readonly Expr[],
  modelCount = 0,
  staysInCode = (_condition: Expr): boolean => false,
): TwoStages<BoundShape> {
  const varies = containing(needsRun);
  const branches = postOrder(outputs).filter((node) => node.op === 'select' && varies(node) && !varies(node.args[0]));
  const switches = [...new Set(branches.map((node) => node.args[0]))].filter((condition) => !staysInCode(condition));
  const decide = setUp(switches, modelCount);
  const specialisations = new VectorMap<Specialisation>();

  const specialise = (decisions: readonly number[]): Specialisation => {
    const taken = new Map(switches.map((condition, k) => [condition, decisions[k] ? 1 : 2]));
    const decided = bottomUp<Expr>(
      (leaf) => leaf,
      (node, args) => {
        const branch = node.op === 'select' ? taken.get(node.args[0]) : undefined;
        return branch && varies(node) ? args[branch] : withArgs(node, args);
      },
    );
    const { early, late } = hoist(withReciprocals(outputs.map(decided)), needsRun, parameter);
    return {
      shape: { variableCount, parameterCount: early.length, outputs: late },
      parameters: setUp(early, modelCount),
    };
  };

  return (ofModel) => {
    const decisionsOf = decide(ofModel);
    const modelStages = new Map<Specialisation, (ofInstance: readonly number[]) => number[]>();
    const instances = new VectorMap<BoundShape>();
    return (ofInstance) =>
      instances.obtain(ofInstance, () => {
        const decisions = decisionsOf(ofInstance).map((value) => Number(value !== 0));
        const chosen = specialisations.obtain(decisions, () => specialise(decisions));
        const parametersOf = modelStages.get(chosen) ?? chosen.parameters(ofModel);
        modelStages.set(chosen, parametersOf);
        return { shape: chosen.shape, parameters: parametersOf(ofInstance) };
      });
  };
}

/** Division by a parameter becomes multiplication, unless a `floor` could expose the different rounding. */
function withReciprocals(roots: readonly Expr[]): readonly Expr[] {
  const varies = containing(needsRun);
  if (roots.some(containing((node) => node.op === 'floor' && varies(node)))) return roots;
  const reciprocals = new Map<Expr, Expr>();
  const rewrite = bottomUp<Expr>(
    (leaf) => leaf,
    (node, args) => {
      if (node.op !== 'div' || !varies(node) || varies(node.args[1])) return withArgs(node, args);
      const reciprocal = reciprocals.get(args[1]) ?? div(1, args[1]);
      reciprocals.set(args[1], reciprocal);
      return mul(args[0], reciprocal);
    },
  );
  return roots.map(rewrite);
}

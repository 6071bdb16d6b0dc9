import {
  and,
  type Expr,
  graphFromEdges,
  isConstant,
  neg,
  not,
  ONE,
  or,
  postOrder,
  select,
  stronglyConnected,
  sub,
  sum,
  variable,
  ZERO,
} from '@waverelax/model';
import { invalid } from '../diagnostics/faults.ts';
import type { FlatModel, Reinit, When } from '../flat/flat-model.ts';
import type { Command } from '../flat/switches.ts';
import { PIECEWISE_CONSTANT } from '../flat/variables.ts';
import type { Elimination } from './elimination.ts';
import { type Branch, type Clause, NewValues } from './new-values.ts';

/** A count rather than a truth value: a sum stays shallow, and can be split, however many conditions there are. */
const anyOf = (conditions: readonly Expr[]): Expr => sum(conditions);
const whenTrue = (condition: Expr): Expr => sub(condition, 0.5);

const variablesIn = (roots: readonly Expr[]): number[] =>
  postOrder(roots).flatMap((node) => (node.op === 'variable' ? [node.value] : []));

export interface WhenCommands {
  /** They arm a clause again once a condition has become false. */
  readonly rearms: Command[];
  readonly firings: Command[];
  /** For each variable that remembers a condition: that condition, as the flat model has it. */
  readonly memories: ReadonlyMap<number, Expr>;
}

export function whenCommands(model: FlatModel, elimination: Elimination): WhenCommands {
  const translation = new Translation(model, elimination);
  const clauses = model.whens.map((when) => translation.resolved(when)).filter(({ branches }) => branches.length > 0);
  const rearms = clauses.map(({ description, at, branches }): Command => {
    const pairs = branches.flatMap(({ conditions, memories }) => memories.map((memory, k) => [memory, conditions[k]]));
    return {
      description,
      at,
      guard: whenTrue(anyOf(pairs.map(([memory, condition]) => and(memory, not(condition))))),
      assignments: pairs.map(([memory, condition]) => [memory.value, and(memory, condition)]),
    };
  });
  const firings = translation.ordered(clauses).flatMap((group) => translation.firing(group));
  return { rearms, firings, memories: translation.memories };
}

export function resolvedReinit(model: FlatModel, elimination: Elimination, reinit: Reinit): Reinit {
  const { state, value, reached, at } = reinit;
  const target = elimination.resolve(variable(state));
  const leaf = target.op === 'neg' ? target.args[0] : target;
  if (leaf.op !== 'variable' || !elimination.isState[leaf.value]) {
    const hint = 'reinit applies to a variable that stands in der() and that no constraint ties to others.';
    throw invalid(`${model.variables.names[state]} is not a state`, at, hint);
  }
  const newValue = elimination.resolve(leaf === target ? value : neg(value));
  return { state: leaf.value, value: newValue, reached: elimination.resolve(reached), at };
}

class Translation {
  readonly memories = new Map<number, Expr>();

  constructor(
    private readonly model: FlatModel,
    private readonly elimination: Elimination,
  ) {}

  /** Without the conditions that only `initial()` makes true, and the branches that have no others. */
  resolved(when: When): Clause {
    const { model, elimination } = this;
    const resolve = (expr: Expr): Expr => model.switches.withInitial(ZERO, elimination.resolve(expr));
    model.currentComponent = when.component;
    let earlier = ZERO;
    const branches = when.branches.flatMap((branch): Branch[] => {
      const lasting = branch.conditions.filter((condition) => !isConstant(resolve(condition), 0));
      if (lasting.length === 0) return [];
      const conditions = lasting.map(resolve);
      // What is true from the start has not become true.
      const memories = lasting.map(() => model.switches.held(when.description, when.at, 1));
      for (const [k, memory] of memories.entries()) this.memories.set(memory.value, lasting[k]);
      const rising = anyOf(conditions.map((condition, k) => and(condition, not(memories[k]))));
      const fires = select(earlier, 0, rising);
      earlier = or(earlier, rising);
      return [
        {
          conditions,
          memories,
          fires,
          isDue: fires,
          assignments: new Map([...branch.assignments].map(([index, value]) => [index, resolve(value)])),
          reinits: branch.reinits.map((reinit) => resolvedReinit(model, elimination, reinit)),
          assertions: branch.assertions.map((assertion) => ({ ...assertion, violated: resolve(assertion.violated) })),
        },
      ];
    });
    return { ...when, branches, assigned: new Set(branches.flatMap((branch) => [...branch.assignments.keys()])) };
  }

  /** What `pre` of a continuous variable stands for: its value before anything is set. */
  private leftLimit(index: number): Expr | undefined {
    const { variables, previousOf } = this.model;
    const current = previousOf.get(index);
    if (current === undefined || variables.has(current, PIECEWISE_CONSTANT)) return undefined;
    return this.elimination.resolve(variable(current));
  }

  /** The variables that expressions read, also through relations and algebraic equations. */
  private inputsOf(roots: readonly Expr[]): Set<number> {
    const { elimination, model } = this;
    const inputs = new Set(variablesIn(roots));
    for (const index of inputs) {
      const mode = model.switches.modes.get(index);
      if (!mode && !elimination.isAlgebraic(index)) continue;
      const behind = mode ? elimination.resolve(mode.value) : elimination.residual(index);
      for (const input of variablesIn([behind])) inputs.add(input);
    }
    return inputs;
  }

  /**
   * Clauses that fire at one instant must see each other's new discrete values, but states and `pre` values as they
   * were. Those for which no order achieves that form a group, which fires as one.
   */
  ordered(clauses: readonly Clause[]): Clause[][] {
    const writers = new Map<number, number[]>();
    for (const [k, { assigned, branches }] of clauses.entries()) {
      const states = branches.flatMap(({ reinits }) => reinits.map(({ state }) => state));
      for (const index of [...assigned, ...states]) writers.set(index, [...(writers.get(index) ?? []), k]);
    }
    const follows: number[] = [];
    for (const [k, { branches, assigned }] of clauses.entries()) {
      const conditions = branches.flatMap((branch) => branch.conditions);
      const values = branches.flatMap(({ assignments, reinits, assertions }) => [
        ...assignments.values(),
        ...reinits.flatMap(({ value, reached }) => [value, reached]),
        ...assertions.map(({ violated }) => violated),
      ]);
      const readNew = new Set([...this.inputsOf(values), ...variablesIn(conditions)]);
      const leftLimits = [...readNew].flatMap((index) => this.leftLimit(index) ?? []);
      const relations = variablesIn(conditions).filter((index) => this.model.switches.modes.has(index));
      const readOld = this.inputsOf([...leftLimits, ...relations.map(variable)]);
      for (const index of readNew) {
        if (this.elimination.isState[index]) readOld.add(index);
        else for (const writer of writers.get(index) ?? []) follows.push(k, writer);
      }
      for (const index of readOld) for (const writer of writers.get(index) ?? []) follows.push(writer, k);
      // The statements of an algorithm act in their order.
      for (const index of assigned)
        for (const writer of writers.get(index) ?? []) if (writer < k) follows.push(k, writer);
    }
    const { count, componentOf } = stronglyConnected(graphFromEdges(clauses.length, follows));
    const groups = Array.from({ length: count }, (): Clause[] => []);
    for (const [k, clause] of clauses.entries()) groups[componentOf[k]].push(clause);
    return groups;
  }

  firing(clauses: readonly Clause[]): Command[] {
    // Where there is just one branch, it is the one that fires.
    const [first] = clauses;
    const isAlone = clauses.length === 1 && first.branches.length === 1;
    const group = isAlone ? [{ ...first, branches: [{ ...first.branches[0], fires: ONE }] }] : clauses;
    const guard = whenTrue(anyOf(clauses.flatMap(({ branches }) => branches.map((branch) => branch.fires))));
    const values = new NewValues(this.model, group, (index) => this.leftLimit(index));
    const assignments = new Map<number, Expr>();
    const checks: Command[] = [];
    for (const clause of group) {
      for (const index of clause.assigned) assignments.set(index, values.after(index));
      for (const branch of clause.branches) {
        const inBody = values.within(clause, branch);
        for (const [k, memory] of branch.memories.entries()) assignments.set(memory.value, branch.conditions[k]);
        for (const { state, value, reached } of branch.reinits) {
          const otherwise = assignments.get(state) ?? variable(state);
          assignments.set(state, select(and(branch.fires, inBody(reached)), inBody(value), otherwise));
        }
        for (const { violated, message, at } of branch.assertions) {
          const guard = whenTrue(and(isAlone ? first.branches[0].fires : branch.fires, inBody(violated)));
          checks.push({ description: message, at, guard, assignments: [], fails: true });
        }
      }
    }
    return [...checks, { description: group[0].description, at: group[0].at, guard, assignments: [...assignments] }];
  }
}

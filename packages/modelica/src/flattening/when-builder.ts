import type { Expr } from '@waverelax/model';
import { fault, invalid } from '../diagnostics/faults.ts';
import { arranged } from '../evaluation/calls.ts';
import type { Evaluator } from '../evaluation/evaluator.ts';
import { FIRES, type Reinit, type WhenBranch } from '../flat/flat-model.ts';
import { Flag } from '../flat/variables.ts';
import { type Branch, type Call, type Clause, dottedName, type WhenClause } from '../syntax/ast.ts';
import { asCondition, asExpr, forEachPair, isSymbolic, itemsOf } from '../values/values.ts';

/** Flattens a when clause, whether it is an equation or a statement. */
export class WhenBuilder {
  private reinits: Reinit[] = [];

  constructor(private readonly evaluator: Evaluator) {}

  /**
   * @param inAlgorithm Whether other clauses may set the same variables.
   * @param expandBody Gives the new values of the variables that a branch sets.
   */
  add(clause: WhenClause, inAlgorithm: boolean, expandBody: (body: readonly Clause[]) => Map<number, Expr>): void {
    const { model } = this.evaluator;
    const { variables } = model;
    const branches = clause.branches.map((branch) => this.branch(branch, expandBody));
    for (const index of new Set(branches.flatMap((branch) => [...branch.assignments.keys()]))) {
      const name = variables.names[index];
      if (variables.has(index, Flag.previous | Flag.freeParameter)) throw invalid(`${name} cannot be set`, clause.at);
      if (variables.has(index, Flag.held) && !inAlgorithm) {
        throw fault('too-many-equations', `Two when clauses set ${name}`, clause.at, 'Join them with "elsewhen".');
      }
      variables.flags[index] |= Flag.held;
    }
    const description = `when ${this.evaluator.inIteration(clause.branches[0].text)}${model.currentOwner && ` in ${model.currentOwner}`}`;
    model.whens.push({ description, at: clause.at, component: model.currentComponent, branches });
  }

  /** Records the call if it is a `reinit`. */
  takesReinit(call: Call): boolean {
    if (dottedName(call.callee) !== 'reinit') return false;
    const { evaluator } = this;
    const { at } = call;
    const [target, value] = arranged(call, [], [2, 2]);
    forEachPair(evaluator.original(target), evaluator.evaluate(value), at, (state, next) => {
      if (!isSymbolic(state) || state.op !== 'variable') throw invalid('reinit takes a variable and its new value', at);
      const newValue = evaluator.model.withoutRates(asExpr(next, at), at);
      const reached = evaluator.model.withoutRates(asExpr(evaluator.reached, at), at);
      this.reinits.push({ state: state.value, value: newValue, reached, at });
    });
    return true;
  }

  private branch({ condition, body }: Branch, expandBody: (body: readonly Clause[]) => Map<number, Expr>): WhenBranch {
    const { evaluator } = this;
    const { model } = evaluator;
    const { at } = condition;
    const tests = itemsOf(evaluator.within('trigger', () => evaluator.evaluate(condition)));
    const conditions = tests.map((test) => model.withoutRates(asExpr(asCondition(test, at), at), at));

    const outerAssertions = model.assertions;
    const assertions: WhenBranch['assertions'] = [];
    model.assertions = assertions;
    this.reinits = [];
    evaluator.meant = FIRES;
    // The body is not reached for certain, so even `assert(false, ...)` must wait for the run.
    const assignments = evaluator.provided(asExpr(true, at), () => evaluator.within('smooth', () => expandBody(body)));
    evaluator.meant = true;
    model.assertions = outerAssertions;
    for (const [index, value] of assignments) assignments.set(index, model.withoutRates(value, at));
    return { conditions, assignments, reinits: this.reinits, assertions };
  }
}

import { constant, type Expr, substitution, variable } from '@waverelax/model';
import { invalid, type Place } from '../diagnostics/faults.ts';
import { Algorithm } from '../evaluation/algorithm.ts';
import type { Evaluator, Local } from '../evaluation/evaluator.ts';
import { Execution } from '../evaluation/execution.ts';
import type { Sink } from '../flat/flat-model.ts';
import { PIECEWISE_CONSTANT } from '../flat/variables.ts';
import { pruned } from '../routines/pruning.ts';
import { assignedNames, type Clause, dottedName, type Reference, type Section } from '../syntax/ast.ts';
import { asExpr, copied, forEachPair, isSymbolic, type Value } from '../values/values.ts';
import { WhenBuilder } from './when-builder.ts';

/**
 * Runs statements of a model on copies of its variables, and returns the final value of each variable assigned.
 * Until it is assigned, a variable has the value that `before` gives.
 */
function finalValues(
  evaluator: Evaluator,
  clauses: readonly Clause[],
  before: (index: number) => Expr,
  when?: WhenBuilder,
): Map<number, Expr> {
  const outer = evaluator.position();
  const copies: { local: Local; at: Place }[] = [];
  for (const [name, reference] of assignedNames(clauses)) {
    const original = evaluator.evaluate(reference);
    evaluator.locals = { name, value: copied(original), original, next: evaluator.locals, assignable: true };
    copies.push({ local: evaluator.locals, at: reference.at });
  }

  const assigned = new Set<number>();
  const noteTarget = (target: Reference): void => {
    const leaves = evaluator.original(target);
    forEachPair(leaves, leaves, target.at, (leaf) => {
      if (isSymbolic(leaf) && leaf.op === 'variable') assigned.add(leaf.value);
      else throw invalid(`${dottedName(target)} is not a variable, so it cannot be assigned to`, target.at);
    });
  };
  const execution = new Execution();
  evaluator.execution = execution;
  new Algorithm(evaluator, execution, { noteTarget, takesCall: (call) => when?.takesReinit(call) ?? false }).run(
    clauses,
  );
  Object.assign(evaluator, outer, { execution: undefined });

  const values = new Map<number, Expr>();
  const initialized = substitution((leaf) =>
    leaf.op === 'variable' && assigned.has(leaf.value) ? before(leaf.value) : leaf,
  );
  for (const { local, at } of copies) {
    forEachPair(local.original as Value, local.value, at, (leaf, value) => {
      if (!isSymbolic(leaf) || !assigned.has(leaf.value)) return;
      const expr = asExpr(value, at);
      values.set(leaf.value, initialized(execution.hasRoutines ? pruned(expr) : expr));
    });
  }
  return values;
}

/** An algorithm of a model is one equation for each variable it assigns (Modelica Language Specification 3.6, 11.1.2). */
export function expandAlgorithm(evaluator: Evaluator, { clauses, at, initial }: Section, sink: Sink): void {
  const { model } = evaluator;
  const { variables } = model;
  const previous = (index: number): Expr => model.previous(index, at);
  const before = (index: number): Expr =>
    variables.has(index, PIECEWISE_CONSTANT) && !initial ? previous(index) : constant(variables.start[index]);

  const plain = initial ? clauses : clauses.filter((clause) => clause.kind !== 'when');
  const source = { at, owner: evaluator.scope.instance.path };
  for (const [index, value] of finalValues(evaluator, plain, before)) sink(variable(index), value, source);
  for (const clause of clauses) {
    if (clause.kind !== 'when') continue;
    const when = new WhenBuilder(evaluator);
    when.add(clause, true, (body) => finalValues(evaluator, body, previous, when));
  }
}

import { constant, type Expr, substitution, variable } from '@waverelax/model';
import { Algorithm } from '../evaluation/algorithm.ts';
import type { Evaluator, Local } from '../evaluation/evaluator.ts';
import { asExpr, copied, forEachPair, isSymbolic, type Value } from '../evaluation/values.ts';
import { invalid, type Place } from '../faults.ts';
import { type Clause, dottedName, type Reference, type Section } from '../syntax/ast.ts';
import type { Sink } from './flat-model.ts';
import { PIECEWISE_CONSTANT } from './variables.ts';
import { WhenBuilder } from './when-builder.ts';

/** The first names of everything that the statements assign to. */
function assignedNames(clauses: readonly Clause[], names = new Map<string, Reference>()): Map<string, Reference> {
  for (const clause of clauses) {
    if (clause.kind === 'equality') {
      for (const target of clause.left.kind === 'tuple' ? clause.left.items : [clause.left]) {
        if (target?.kind !== 'reference') continue;
        names.set(target.parts[0].name, { ...target, parts: [{ ...target.parts[0], subscripts: undefined }] });
      }
    }
    if ('body' in clause) assignedNames(clause.body, names);
    if ('branches' in clause) for (const { body } of clause.branches) assignedNames(body, names);
    if ('otherwise' in clause) assignedNames(clause.otherwise, names);
  }
  return names;
}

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
  const outer = evaluator.locals;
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
  new Algorithm(evaluator, { noteTarget, takesCall: (call) => when?.takesReinit(call) ?? false }).run(clauses);
  evaluator.locals = outer;

  const values = new Map<number, Expr>();
  const initialized = substitution((leaf) =>
    leaf.op === 'variable' && assigned.has(leaf.value) ? before(leaf.value) : leaf,
  );
  for (const { local, at } of copies) {
    forEachPair(local.original as Value, local.value, at, (leaf, value) => {
      if (isSymbolic(leaf) && assigned.has(leaf.value)) values.set(leaf.value, initialized(asExpr(value, at)));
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

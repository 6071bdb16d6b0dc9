import { DisjointSets, type Expr, neg, sum, variable, ZERO } from '@waverelax/model';
import type { Evaluator } from '../evaluation/evaluator.ts';
import { ArrayValue, Composite, forEachPair, isSymbolic, itemsOf, type Value } from '../evaluation/values.ts';
import { invalid, type Place } from '../faults.ts';
import { Component } from '../instance/component.ts';
import { Instance } from '../instance/instance.ts';
import { dottedName, type Expression, type Reference } from '../syntax/ast.ts';
import type { Source } from './equation-store.ts';
import type { FlatModel } from './flat-model.ts';
import { Flag } from './variables.ts';

/** A variable of a connector has two ends: the one seen from around its component, and the one seen from within. */
const endOf = (index: number, fromWithin: boolean): number => 2 * index + Number(fromWithin);

/** Turns connections into equations (Modelica Language Specification 3.6, section 9.2). */
export class Connections {
  private readonly links: { readonly a: number; readonly b: number; readonly source: Source }[] = [];
  private readonly uses = new Map<number, number>();

  constructor(private readonly model: FlatModel) {}

  connect(evaluator: Evaluator, left: Reference, right: Reference, at: Place): void {
    if (!isPresentConnector(evaluator, left) || !isPresentConnector(evaluator, right)) return;
    const { variables } = this.model;
    const source = { at, owner: evaluator.scope.instance.path };
    const [leftIsOwn, rightIsOwn] = [left, right].map(
      (side) => (evaluator.scope.findFirst(side) as Component).isConnector,
    );
    forEachPair(evaluator.evaluate(left), evaluator.evaluate(right), at, (x, y) => {
      if (!isSymbolic(x) || !isSymbolic(y)) {
        if (x !== y) throw invalid('The parameters of connected connectors must be equal', at);
        return;
      }
      if (x.op !== 'variable' || y.op !== 'variable') throw invalid('A connection cannot depend on variables', at);
      if (variables.has(x.value, Flag.flow) !== variables.has(y.value, Flag.flow)) {
        throw invalid(`Only one of ${variables.names[x.value]} and ${variables.names[y.value]} is a flow`, at);
      }
      this.model.budget.spend(1, at);
      this.links.push({ a: endOf(x.value, leftIsOwn), b: endOf(y.value, rightIsOwn), source });
      for (const { value } of [x, y]) this.uses.set(value, (this.uses.get(value) ?? 0) + 1);
    });
  }

  /** How many connections name a connector. Components are flattened after the model that connects them. */
  cardinality(evaluator: Evaluator, connector: Expression): number {
    const leaf = firstVariable(evaluator.evaluate(connector));
    return leaf ? (this.uses.get(leaf.value) ?? 0) : 0;
  }

  /** Potentials in a set are equal, its flows add up to zero, and a flow that nothing outside takes is zero. */
  addEquations(): void {
    const { model } = this;
    const { variables } = model;
    const sets = new DisjointSets(this.links.length > 0 ? 2 * variables.count : 0);
    const flowEnds = new Map<number, Source>();
    for (const { a, b, source } of this.links) {
      const joined = sets.join(a, b);
      if (variables.has(a >> 1, Flag.flow)) flowEnds.set(a, source).set(b, source);
      else if (joined) model.addEquation(variable(a >> 1), variable(b >> 1), source);
    }

    const nodes = new Map<number, { terms: Expr[]; source: Source }>();
    for (const [end, source] of flowEnds) {
      const node = nodes.get(sets.find(end)) ?? { terms: [], source };
      node.terms.push(end & 1 ? neg(variable(end >> 1)) : variable(end >> 1));
      nodes.set(sets.find(end), node);
    }
    for (const { terms, source } of nodes.values()) model.addEquation(sum(terms), ZERO, source);
    for (let index = 0; index < variables.count; index++) {
      if (!variables.has(index, Flag.flow) || flowEnds.has(endOf(index, false))) continue;
      model.addEquation(variable(index), ZERO, { at: variables.origins[index].at, owner: variables.names[index] });
    }
  }
}

function firstVariable(value: Value): Expr | undefined {
  if (isSymbolic(value)) return value;
  let parts: Value[] = value instanceof ArrayValue ? value.items : [];
  if (value instanceof Composite) parts = value.fieldNames().map((name) => value.field(name) as Value);
  return parts.map(firstVariable).find((leaf) => leaf);
}

/** False if the reference passes through a conditional component that is switched off, which voids the connection. */
function isPresentConnector(evaluator: Evaluator, reference: Reference): boolean {
  let member = evaluator.scope.findFirst(reference);
  if (!member) throw evaluator.scope.unknownName(reference.parts[0]);
  let inConnector = false;
  for (let k = 1; member instanceof Component; k++) {
    if (!member.present) return false;
    inConnector ||= member.isConnector;
    if (k === reference.parts.length) break;
    const [holder] = itemsOf(evaluator.evaluate({ ...reference, parts: reference.parts.slice(0, k) }));
    if (holder === undefined) return false;
    member = holder instanceof Instance ? holder.get(reference.parts[k]) : undefined;
  }
  if (inConnector) return true;
  throw invalid(
    `${dottedName(reference)} is not a connector`,
    reference.at,
    'Use an equation to tie variables together.',
  );
}

import type { Expr } from '@waverelax/model';
import { invalid, type Place } from '../diagnostics/faults.ts';
import { endOf } from '../flat/connections.ts';
import { Component } from '../instance/component.ts';
import { Instance } from '../instance/instance.ts';
import { dottedName, type Expression, type Reference } from '../syntax/ast.ts';
import { ArrayValue, Composite, forEachPair, isSymbolic, itemsOf, type Value } from '../values/values.ts';
import type { Evaluator } from './evaluator.ts';

/** Links the variables of two connectors, pair by pair. */
export function connect(evaluator: Evaluator, left: Reference, right: Reference, at: Place): void {
  if (!isPresentConnector(evaluator, left) || !isPresentConnector(evaluator, right)) return;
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
    evaluator.model.connections.link(endOf(x.value, leftIsOwn), endOf(y.value, rightIsOwn), source);
  });
}

/** How many connections name a connector. Components are flattened after the model that connects them. */
export function cardinality(evaluator: Evaluator, connector: Expression): number {
  const leaf = firstVariable(evaluator.evaluate(connector));
  return leaf ? evaluator.model.connections.linksOf(leaf.value) : 0;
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

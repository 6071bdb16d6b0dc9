/** What a range or the index of a loop runs through. */
import { floor, type Term } from '@waverelax/model';
import { invalid } from '../diagnostics/faults.ts';
import { Class } from '../instance/class.ts';
import type { Expression, Range } from '../syntax/ast.ts';
import { scalarBinary } from '../values/operators.ts';
import { asArray, asNumber, asTerm, type Item } from '../values/values.ts';
import type { Evaluator } from './evaluator.ts';
import { pick } from './varying-subscripts.ts';

export interface IndexValues<Count = Term> {
  readonly count: Count;
  /** The value at a position, from 0. */
  item(position: Term): Item;
}

/** Rounding must not cost a range such as 0:0.1:0.3 its last element. */
const RANGE_SLACK = 1e-12;

/** In an algorithm, the bounds of a range need not be known before the run. */
export function indexValues(evaluator: Evaluator, node: Expression): IndexValues {
  if (node.kind === 'range') return rangeValues(evaluator, node, asTerm);
  const items = valuesOfType(evaluator, node) ?? asArray(evaluator.evaluate(node), node.at, 1).items;
  return listedValues(evaluator, items, node);
}

/** For a loop or a range that is expanded, and so is paid for at once. */
export function knownValues(evaluator: Evaluator, node: Expression): IndexValues<number> {
  const values = node.kind === 'range' ? rangeValues(evaluator, node, asNumber) : indexValues(evaluator, node);
  evaluator.budget.spend(values.count as number, node.at);
  return values as IndexValues<number>;
}

const listedValues = (evaluator: Evaluator, items: readonly Item[], { at }: Expression): IndexValues => ({
  count: items.length,
  item: (k) => (typeof k === 'number' ? items[k] : (pick(evaluator, items, k, at) as Item)),
});

function rangeValues(evaluator: Evaluator, node: Range, asBound: typeof asTerm): IndexValues {
  const { at } = node;
  const first = evaluator.evaluate(node.from);
  const last = evaluator.evaluate(node.to);
  if (typeof first === 'boolean' && typeof last === 'boolean') {
    return listedValues(evaluator, [false, true].slice(Number(first), Number(last) + 1), node);
  }
  const from = asBound(first, node.from.at);
  const step = node.step ? asBound(evaluator.evaluate(node.step), node.step.at) : 1;
  const steps = scalarBinary('div', scalarBinary('sub', asBound(last, node.to.at), from, at), step, at);
  if (step === 0 || Number.isNaN(steps)) throw invalid('A range needs numbers and a step other than 0', at);
  const slack = scalarBinary('mul', steps, 1 + RANGE_SLACK, at);
  return {
    count: typeof slack === 'number' ? Math.max(0, Math.floor(slack) + 1) : scalarBinary('add', floor(slack), 1, at),
    item(k: Term): Term {
      const isKnown = typeof k === 'number' && typeof from === 'number' && typeof step === 'number';
      return isKnown ? from + k * step : scalarBinary('add', from, scalarBinary('mul', k, step, at), at);
    },
  };
}

export function valuesOfType(evaluator: Evaluator, node: Expression): Item[] | undefined {
  if (node.kind !== 'reference' || evaluator.findLocal(node.parts[0].name)) return undefined;
  let member = evaluator.scope.findFirst(node);
  for (const part of node.parts.slice(1)) member = member instanceof Class ? member.members.find(part.name) : undefined;
  if (!(member instanceof Class)) return undefined;
  return member.type.primitive === 'Boolean' ? [false, true] : member.type.literals?.map((_, k) => k + 1);
}

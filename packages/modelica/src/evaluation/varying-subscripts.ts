/** Subscripts that are only known during the run, or in each turn of a loop. */
import { add, type Expr, equal, floor, less, lookup, mul, or, sub, ZERO } from '@waverelax/model';
import { type Place, unsupported } from '../diagnostics/faults.ts';
import { choose, conjunction } from '../values/operators.ts';
import { type Subscript, selection } from '../values/subscripts.ts';
import {
  ArrayValue,
  Composite,
  checkSameDims,
  type Item,
  isSymbolic,
  itemsOf,
  RecordValue,
  shaped,
  type Value,
} from '../values/values.ts';
import { boundsOf } from './bounds.ts';
import type { Evaluator } from './evaluator.ts';
import { isCounted } from './stand-ins.ts';

/** Among so few numbers, comparisons find one sooner than a table does, unless a counter walks through them. */
const MOST_COMPARED = 16;
/** A table subtracts neighbouring entries, which must not overflow. */
const LARGEST_TABULATED = Number.MAX_VALUE / 2;

export const isVarying = (subscript: Subscript): subscript is Expr => subscript !== undefined && isSymbolic(subscript);

export function subscripted(
  evaluator: Evaluator,
  array: ArrayValue,
  subscripts: readonly Subscript[],
  name: string,
  at: Place,
): Value {
  const known = subscripts.map((subscript) => (isVarying(subscript) ? 1 : subscript));
  const { dims, positions } = selection(array, known, name, at);
  if (!subscripts.some(isVarying)) {
    const items = positions.map((position) => array.items[position]);
    return shaped(dims, items);
  }

  let place = ZERO;
  for (const [k, subscript] of subscripts.entries()) {
    if (!isVarying(subscript)) continue;
    place = add(mul(place, array.dims[k]), positionOf(evaluator, subscript, array.dims[k], name, at));
  }
  if (positions.length === 0) return shaped(dims, []);
  const open = array.dims.map((_, k) => (isVarying(subscripts[k]) ? undefined : 1));
  const offsets = selection(array, open, name, at).positions;
  const chosen = (position: number): Item => {
    const candidates = offsets.map((offset) => array.items[position + offset]);
    return pick(evaluator, candidates, place, at) as Item;
  };
  return shaped(dims, positions.map(chosen));
}

/** From 0. A subscript out of bounds fails the run, where it is reached. */
function positionOf(evaluator: Evaluator, subscript: Expr, size: number, name: string, at: Place): Expr {
  const isInRoutine = evaluator.execution?.isInRoutine === true;
  // Only its value in each turn tells a Boolean subscript from an Integer.
  const mayBeBoolean = size === 2 && subscript.op !== 'add' && subscript.op !== 'sub';
  if (isInRoutine && mayBeBoolean && isCounted(subscript)) throw needsExpansion(at);

  const { low, high } = boundsOf(subscript, evaluator.model.variables);
  const isBoolean = size === 2 && low === 0 && high === 1;
  if (isBoolean) return subscript;
  if (low < 1 || high > size) {
    const isOutside = or(less(subscript, 0.5), less(size + 0.5, subscript));
    const message = `A subscript is outside the bounds of ${name}`;
    evaluator.addAssertion(conjunction(evaluator.reached, isOutside), message, at);
  }
  return sub(subscript, 1);
}

const needsExpansion = (at: Place): Error =>
  unsupported('a subscript that must be known before the run, in a loop that cannot be expanded', at);

/** The one of several values of the same form that stands at a position, from 0. */
export function pick(evaluator: Evaluator, candidates: readonly Value[], position: Expr, at: Place): Value {
  const [first] = candidates;
  const pickPart = (part: (whole: Value) => Value): Value => pick(evaluator, candidates.map(part), position, at);
  if (candidates.every((candidate) => candidate === first)) return first;
  if (first instanceof ArrayValue) {
    for (const candidate of candidates) checkSameDims(first, candidate, at);
    const items = first.items.map((_, k) => pickPart((array) => itemsOf(array)[k]) as Item);
    return shaped(first.dims, items);
  }
  if (first instanceof Composite && candidates.every((candidate) => hasFieldsOf(first, candidate))) {
    const field = (name: string): Value => pickPart((record) => (record as Composite).field(name) as Value);
    return new RecordValue(new Map(first.fieldNames().map((name) => [name, field(name)])));
  }

  const findings = evaluator.execution?.findings;
  const isWalk = findings !== undefined && isCounted(position);
  if (isWalk) {
    // Arrays are scalarised, so a routine would have to compare its way through all the elements in every turn.
    if (candidates.some(isSymbolic)) throw needsExpansion(at);
    findings.tableLength = Math.max(findings.tableLength, candidates.length);
  }
  if ((candidates.length > MOST_COMPARED || isWalk) && candidates.every(fitsTable)) {
    // Rounding keeps the table's slope out of derivatives, of which a counter has none.
    const index = isWalk ? position : floor(add(position, 0.5));
    return lookup(evaluator.model.tableOf(candidates.map(Number)), index);
  }
  return candidates.reduce((others, candidate, k) => choose(equal(position, k), candidate, others, at));
}

const hasFieldsOf = (record: Composite, other: Value): boolean =>
  other instanceof Composite && record.fieldNames().every((name) => other.field(name) !== undefined);

const fitsTable = (value: Value): boolean =>
  typeof value === 'boolean' || (typeof value === 'number' && Math.abs(value) < LARGEST_TABULATED);

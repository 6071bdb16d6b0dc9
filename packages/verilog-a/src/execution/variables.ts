/** Declaring, reading and assigning variables and arrays. */
import { suggest } from '@waverelax/model';
import type { Position } from '../syntax/token-stream.ts';
import type { Bounds, Expression, Named, Reference, ValueType, Variable } from '../syntax/tree.ts';
import { rounded, type Value } from './arithmetic.ts';
import { evaluate } from './expressions.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import type { Storage } from './scope.ts';

const MOST_ELEMENTS = 10_000;

export function converted(machine: Machine, { node, type }: Value, wanted: ValueType, at: Position): Node {
  if ((type === 'string') !== (wanted === 'string')) {
    const message = wanted === 'string' ? 'Expected a string, not a number' : 'Expected a number, not a string';
    throw machine.stream.fault('invalid-model', message, at);
  }
  return type === 'real' && wanted === 'integer' ? machine.graph.of(rounded(node)) : node;
}

export const evaluateAs = (machine: Machine, expression: Expression, type: ValueType = 'real'): Node =>
  converted(machine, evaluate(machine, expression), type, expression.at);

export function constantInteger(machine: Machine, expression: Expression, what: string): number {
  const node = evaluateAs(machine, expression, 'integer');
  if (node.op === 'constant' && Number.isFinite(node.value)) return node.value;
  throw machine.stream.refusal(`${what} that is not a constant`, expression.at, 'Use a number or a localparam.');
}

export function indicesOf(machine: Machine, bounds: Bounds): number[] {
  const [first, last] = bounds.map((bound) => constantInteger(machine, bound, 'A bound of an array'));
  const length = Math.abs(last - first) + 1;
  if (length > MOST_ELEMENTS) {
    throw machine.stream.fault('limit-exceeded', `An array may have ${MOST_ELEMENTS} elements`, bounds[0].at);
  }
  machine.spend(length, bounds[0].at);
  return Array.from({ length }, (_, k) => first + k * Math.sign(last - first));
}

/** The values of a scalar, or of a list or a whole array with `count` elements. */
export function elementsOf(machine: Machine, expression: Expression, count: number | undefined): Value[] {
  if (count === undefined) return [evaluate(machine, expression)];
  machine.spend(count, expression.at);
  if (expression.kind === 'list' && expression.items.length === count) {
    return expression.items.map((item) => evaluate(machine, item));
  }
  const array = expression.kind === 'reference' && !expression.index ? storageOf(machine, expression) : undefined;
  if (array?.indices?.length !== count) {
    throw machine.stream.fault('bad-index', `Expected an array of ${count} elements`, expression.at);
  }
  return array.cells.map((cell) => ({ node: machine.store.read(cell), type: array.type }));
}

export const elementName = (name: string, index: number | undefined): string =>
  index === undefined ? name : `${name}[${index}]`;

export function bind(machine: Machine, { name, at }: Named, storage: Storage): void {
  if (machine.scope.own.has(name)) throw machine.stream.fault('invalid-model', `${name} is declared twice`, at);
  machine.scope.own.set(name, storage);
}

/** A function's variables start afresh in each call. All others keep their values. */
export function declareVariable(machine: Machine, variable: Variable): void {
  const { type, isGenvar, bounds, initial, at } = variable;
  const indices = bounds && indicesOf(machine, bounds);
  const blank = type === 'string' ? machine.string('') : machine.value(0, type);
  const values = initial ? elementsOf(machine, initial, indices?.length) : (indices ?? [0]).map(() => blank);
  const nodes = values.map((value) => converted(machine, value, type, at));
  machine.spend(1, at);
  const isLocal = machine.calls.length > 0 || isGenvar;
  if (initial && !isLocal && !machine.memory.areConstant(nodes)) {
    throw machine.stream.fault('invalid-model', `The initial value of ${variable.name} must be constant`, initial.at);
  }
  const cells = isLocal
    ? nodes.map((node) => machine.store.local(node))
    : machine.memory.cellsOf(variable, nodes, indices);
  bind(machine, variable, { type, cells, indices, isGenvar });
}

export function storageOf(machine: Machine, { name, at }: Named): Storage {
  const storage = machine.scope.find(name);
  if (storage) return storage;
  throw machine.stream.fault('unknown-name', `Unknown name ${name}`, at, suggest(name, machine.scope.names()));
}

/** For each cell, whether the reference means it. An index outside the array fails the run. */
function selection(machine: Machine, { name, index, at }: Reference, { indices }: Storage): Map<number, Node> {
  const { graph, stream } = machine;
  if (!indices || !index) throw stream.fault('bad-index', `${name} ${indices ? 'needs an' : 'takes no'} index`, at);
  const position = evaluateAs(machine, index, 'integer');
  const [low, high] = [indices[0], indices[indices.length - 1]].sort((a, b) => a - b).map((bound) => graph.of(bound));
  const isOutside = graph.or(graph.compare('less', position, low), graph.compare('less', high, position));
  machine.store.branch(isOutside, () => machine.messages.fail(`An index of ${name} is out of its bounds`, at));
  if (position.op === 'constant') {
    const cell = Math.abs(position.value - indices[0]);
    return new Map(isOutside === graph.zero && cell < indices.length ? [[cell, graph.one]] : []);
  }
  machine.spend(indices.length, at);
  return new Map(indices.map((value, cell) => [cell, graph.compare('equal', position, graph.of(value))]));
}

export function readVariable(machine: Machine, reference: Reference): Value {
  const { graph, store } = machine;
  const storage = storageOf(machine, reference);
  const { cells, type } = storage;
  if (!storage.indices && !reference.index) return { node: store.read(cells[0]), type };
  let node = graph.zero;
  for (const [k, isMeant] of selection(machine, reference, storage)) {
    node = graph.select(isMeant, store.read(cells[k]), node);
  }
  return { node, type };
}

/** @param values One, or one for each element of a whole array. */
export function assign(machine: Machine, target: Reference, values: readonly Value[]): void {
  const { graph, store, stream } = machine;
  const storage = storageOf(machine, target);
  const { cells, type } = storage;
  if (storage.isGiven) throw stream.fault('invalid-model', `The parameter ${target.name} cannot be set`, target.at);
  const nodes = values.map((value) => converted(machine, value, type, target.at));
  if (!target.index && nodes.length === cells.length) {
    for (let k = 0; k < cells.length; k++) store.write(cells[k], nodes[k]);
    return;
  }
  for (const [k, isMeant] of selection(machine, target, storage)) {
    store.write(cells[k], graph.select(isMeant, nodes[0], cells[k].value));
  }
}

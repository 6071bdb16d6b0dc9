import { invalid, type Place } from '../diagnostics/faults.ts';
import type { Class } from '../instance/class.ts';
import type { Component } from '../instance/component.ts';
import type { Instance } from '../instance/instance.ts';
import { defaultValue } from '../instance/primitives.ts';
import { pruned } from '../routines/pruning.ts';
import type { Call } from '../syntax/ast.ts';
import {
  ArrayValue,
  copied,
  describeDims,
  dimsOf,
  elementCount,
  type Item,
  isSymbolic,
  itemsOf,
  mapScalars,
  RecordValue,
  shaped,
  stack,
  type Value,
} from '../values/values.ts';
import { Algorithm } from './algorithm.ts';
import { callFromEquation } from './call-templates.ts';
import { arranged } from './calls.ts';
import { Evaluator } from './evaluator.ts';
import type { Execution } from './execution.ts';
import type { Inputs } from './shared-calls.ts';

/** What a call costs of the expansion limit, in loop iterations: it takes that much longer. */
const CALL_COST = 100;

/** Calls a function, or constructs a record, by running it on values that may be symbolic. */
export function callDefined(caller: Evaluator, callee: Class, call: Call): Value | Value[] {
  const { restriction, name, prefixes } = callee.definition;
  const isRecord = restriction === 'record';
  if (!(isRecord || restriction === 'function') || prefixes.has('partial') || !callee.type.composition) {
    throw invalid(`${name} is not a function that can be called`, call.at);
  }
  const components = callee.members.components();
  const inputs = components.filter((component) =>
    isRecord ? !component.has('constant') && !component.modifier.final : component.has('input'),
  );
  const names = inputs.map((input) => input.name);
  const given = new Map<Component, Value>();
  arranged(call, names, [0, inputs.length]).forEach((arg, k) => {
    given.set(inputs[k], caller.evaluate(arg));
  });
  for (const input of inputs) {
    if (given.has(input) || input.modifier.binding) continue;
    throw invalid(`${name} needs a value for its input ${input.name}`, call.at);
  }

  const inline = (actual: Inputs, execution: Execution): Value[] => {
    const frame = caller.budget.nested('Function calls', call.at, () =>
      execute(caller, execution, callee.members, actual, call.at),
    );
    if (isRecord) return [recordOf(frame, components)];
    return components.filter((component) => component.has('output')).map((output) => valueIn(frame, output));
  };
  const outermost = (actual: Inputs, execution: Execution): Value[] => {
    const outputs = inline(actual, execution);
    return execution.hasRoutines ? outputs.map(prunedValue) : outputs;
  };
  const run = (values: Inputs): Value[] => {
    const { execution } = caller;
    caller.budget.spend(CALL_COST, call.at);
    if (!execution) return callFromEquation(caller, callee, values, outermost, call.at);
    return execution.calls.call(caller, callee, values, (actual) => inline(actual, execution), call.at);
  };
  return vectorized(given, run, call.at);
}

const prunedValue = (value: Value): Value =>
  mapScalars(value, (scalar) => (isSymbolic(scalar) ? pruned(scalar) : scalar));

/** Arguments with more dimensions than their inputs call the function once for each element. */
function vectorized(given: Inputs, run: (values: Inputs) => Value[], at: Place): Value | Value[] {
  const spread = [...given].filter(([input, value]) => dimsOf(value).length > input.dimensions.length);
  if (spread.length === 0) return run(given);
  const [length] = dimsOf(spread[0][1]);
  if (spread.some(([, value]) => dimsOf(value)[0] !== length)) throw invalid('The arguments differ in length', at);
  const rows = Array.from({ length }, (_, k) => {
    const row = new Map([...given, ...spread.map(([input, value]) => [input, (value as ArrayValue).row(k)] as const)]);
    const results = vectorized(row, run, at);
    if (Array.isArray(results) && results.length === 0) throw invalid('This function returns no value', at);
    return Array.isArray(results) ? results[0] : results;
  });
  return stack(rows, at);
}

const valueIn = (frame: Evaluator, { name }: Component): Value => frame.findLocal(name)?.value as Value;

const recordOf = (frame: Evaluator, components: readonly Component[]): RecordValue =>
  new RecordValue(new Map(components.map((component) => [component.name, valueIn(frame, component)])));

function execute(
  caller: Evaluator,
  execution: Execution,
  body: Instance,
  given: Inputs,
  at: Place,
  isLocalRecord = false,
): Evaluator {
  const frame = new Evaluator(body.scopes[0], caller.setting === 'initial' ? 'initial' : 'smooth');
  frame.reached = caller.reached;
  frame.meant = caller.meant;
  frame.execution = execution;
  frame.isInFunction = true;
  for (const [{ name }, value] of given) frame.locals = { name, value, next: frame.locals };
  for (const component of body.components()) {
    const { binding } = component.modifier;
    let value = given.get(component);
    if (value === undefined && binding) {
      const isOwn = binding.scope.instance === body;
      frame.scope = binding.scope;
      value = isOwn ? frame.evaluate(binding.expression) : binding.value();
    }
    const dims = declaredDims(frame, component);
    if (value !== undefined) checkSize(component, dims, value, at);
    if (given.has(component)) continue;
    value = value === undefined ? blank(frame, component, dims, at) : copied(value);
    const assignable = !component.has('input');
    frame.locals = { name: component.name, value, next: frame.locals, assignable, resizable: dims.includes(undefined) };
  }
  if (isLocalRecord) return frame;

  const algorithm = new Algorithm(frame, execution);
  for (const scope of body.scopes) {
    frame.scope = scope;
    for (const section of scope.body?.sections ?? []) {
      if (!section.algorithm) throw invalid('A function cannot have equations', section.at, 'Use "algorithm".');
      algorithm.run(section.clauses);
    }
  }
  return frame;
}

/** Undefined where the declaration has ":". */
function declaredDims(frame: Evaluator, component: Component): (number | undefined)[] {
  return component.dimensions.map(({ expression, scope }) => {
    frame.scope = scope;
    return expression.kind === 'colon' ? undefined : frame.size(expression);
  });
}

function checkSize(component: Component, dims: readonly (number | undefined)[], value: Value, at: Place): void {
  const actual = dimsOf(value);
  if (actual.length === dims.length && dims.every((size, k) => size === undefined || size === actual[k])) return;
  const declared = dims.length === 0 ? 'a scalar' : `of size [${dims.map((size) => size ?? ':').join(', ')}]`;
  throw invalid(`${component.path} must be ${declared}, not ${describeDims(actual)}`, at);
}

function blank(frame: Evaluator, component: Component, declared: readonly (number | undefined)[], at: Place): Value {
  const dims = declared.map((size) => size ?? 0);
  const length = elementCount(dims);
  frame.budget.spend(length, at);
  let item: Item = defaultValue(component.type);
  if (!component.type.primitive) {
    const { members } = component.class;
    const fields = frame.budget.nested('Records', at, () =>
      execute(frame, frame.execution as Execution, members, new Map(), at, true),
    );
    item = recordOf(fields, members.components());
  }
  return shaped(dims, itemsOf(copied(new ArrayValue([length], new Array(length).fill(item)))));
}

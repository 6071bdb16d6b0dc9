import { postOrder, suggest } from '@waverelax/model';
import { fault, invalid, type Place, unsupported } from '../diagnostics/faults.ts';
import { Flag } from '../flat/variables.ts';
import {
  ArrayValue,
  asExpr,
  Composite,
  describeDims,
  describeValue,
  dimsOf,
  elementCount,
  elementName,
  type Item,
  isSymbolic,
  itemsOf,
  sameDims,
  shaped,
  type Value,
} from '../values/values.ts';
import type { Type } from './class.ts';
import type { Component } from './component.ts';
import type { Modifier } from './modifier.ts';

const ATTRIBUTES = 'start fixed nominal min max unit displayUnit quantity stateSelect unbounded'.split(' ');

/** The value of a component of a built-in type: its numbers if it is a parameter, else new variables. */
export function primitiveValue(component: Component, modifier: Modifier): Value {
  for (const [name, { at }] of modifier.children) {
    if (ATTRIBUTES.includes(name)) continue;
    const hint = suggest(name, ATTRIBUTES) ?? `The attributes are ${ATTRIBUTES.join(', ')}.`;
    throw fault('unknown-name', `${component.path} has no attribute named ${name}`, at, hint);
  }
  const { at } = component.declaration;
  component.scope.session.budget.spend(elementCount(component.dims), at);
  if (component.isParameter) return parameterValue(component, modifier);
  if (component.type.primitive === 'String') {
    if (!modifier.binding) throw unsupported('a String variable that equations set', at);
    return parameterValue(component, modifier);
  }
  if (!component.instance.simulated) {
    throw invalid(`${component.path} is not a constant, so it cannot be used from outside its class`, at);
  }
  return newVariables(component, modifier, 0);
}

export function defaultValue({ primitive }: Type): Item {
  if (primitive === 'Boolean') return false;
  if (primitive === 'String') return '';
  return primitive === 'enumeration' ? 1 : 0;
}

export function fitsType(item: Item, { primitive, literals }: Type): boolean {
  if (item instanceof Composite) return false;
  if (isSymbolic(item)) return primitive !== 'String';
  if (primitive === 'Boolean') return typeof item === 'boolean';
  if (primitive === 'String') return typeof item === 'string';
  if (typeof item !== 'number' || Number.isNaN(item)) return false;
  if (literals) return literals[item - 1] !== undefined;
  return primitive === 'Real' || Number.isInteger(item);
}

function checkType(component: Component, value: Value, what: string, at: Place): void {
  const { type } = component;
  const misfit = itemsOf(value).find((item) => !fitsType(item, type));
  if (misfit === undefined) return;
  throw invalid(`${what} ${component.path} is ${describeValue(misfit)}, which is no ${type.primitive} value`, at);
}

/** An attribute for all elements: a scalar, or an array whose size is that of the last dimensions. */
function attribute(component: Component, modifier: Modifier, name: string): Item[] | undefined {
  const binding = modifier.children.get(name)?.binding;
  const value = component.scope.session.overrides.attributeFor(component, name) ?? binding?.value();
  if (value === undefined) return undefined;
  const { at } = binding?.expression ?? component.declaration;
  const { dims } = component;
  if (value instanceof ArrayValue && !sameDims(value.dims, dims.slice(-value.dims.length))) {
    throw invalid(`${component.path} is ${describeDims(dims)}, but its ${name} is ${describeDims(value.dims)}`, at);
  }
  const items = itemsOf(value);
  if (name === 'start') checkType(component, value, 'The start value of', at);
  else if (items.some((item) => typeof item !== (name === 'fixed' ? 'boolean' : 'number'))) {
    const wanted = name === 'fixed' ? 'true or false' : 'a number';
    throw invalid(`The attribute ${name} of ${component.path} must be ${wanted}, known before the run`, at);
  }
  return items;
}

function parameterValue(component: Component, modifier: Modifier): Value {
  const { session } = component.scope;
  const { dims, declaration } = component;
  const override = session.overrides.valueFor(component);
  if (override === undefined && attribute(component, modifier, 'fixed')?.includes(false)) {
    if (!modifier.binding) return newVariables(component, modifier, Flag.held | Flag.freeParameter);
  }
  const { at } = modifier.binding?.expression ?? declaration;
  const value = override ?? modifier.binding?.value() ?? startAsValue(component, modifier);
  if (!sameDims(dimsOf(value), dims)) {
    throw invalid(`${component.path} is ${describeDims(dims)}, but its value is ${describeDims(dimsOf(value))}`, at);
  }
  checkType(component, value, 'The value of', at);
  for (const node of postOrder(itemsOf(value).filter(isSymbolic))) {
    const free = node.op === 'variable' && session.model.variables.has(node.value, Flag.freeParameter | Flag.startOnly);
    if (free || node.op === 'constant' || node.args.length > 0) continue;
    throw invalid(`The parameter ${component.path} depends on time or on a variable`, at, 'Remove "parameter".');
  }
  if (typeof value === 'number' && component.type.primitive === 'Real' && session.keeps(component.path)) {
    const flags = Flag.held | Flag.freeParameter | Flag.fixed | Flag.recorded;
    return session.model.variables.add(component.path, flags, { at, component: session.model.currentComponent }, value);
  }
  return session.overrides.withElementsFor(component, value);
}

function startAsValue(component: Component, modifier: Modifier): Value {
  const { dims, path, declaration } = component;
  const count = elementCount(dims);
  const start = attribute(component, modifier, 'start');
  if (count === 0) return new ArrayValue(dims, []);
  if (!start) {
    const hint = `Give it one in the model, or with --set ${path}=VALUE.`;
    throw invalid(`The parameter ${path} has no value`, declaration.at, hint);
  }
  component.scope.session.warn(`The parameter ${path} has no value, so its start value is used`, declaration.at);
  const items = Array.from({ length: count }, (_, k) => start[k % start.length]);
  return shaped(dims, items);
}

function newVariables(component: Component, modifier: Modifier, role: number): Value {
  const { model, budget } = component.scope.session;
  const { variables } = model;
  const { dims, path, type } = component;
  const { at } = component.declaration;
  const count = elementCount(dims);
  budget.checkCount(variables.count + count, 'variables', at);
  const [start, fixed, nominal, stateSelect] = ['start', 'fixed', 'nominal', 'stateSelect'].map((name) =>
    attribute(component, modifier, name),
  );
  let flags = role | (role ? 0 : Flag.recorded);
  if (type.primitive !== 'Real') flags |= Flag.integral;
  if (type.primitive === 'Boolean') flags |= Flag.truth;
  if (component.has('discrete')) flags |= Flag.discrete;
  if (component.has('flow')) flags |= Flag.flow;
  if (start) flags |= Flag.hasStart;
  if (nominal) flags |= Flag.hasNominal;

  const origin = { at, component: model.currentComponent };
  const items: Item[] = [];
  for (let k = 0; k < count; k++) {
    const leaf = variables.add(elementName(path, dims, k), flags, origin);
    const index = leaf.value;
    const initial = start ? start[k % start.length] : defaultValue(type);
    if (isSymbolic(initial)) variables.symbolicStart.set(index, asExpr(initial, at));
    else variables.start[index] = Number(initial);
    if (!Number.isFinite(variables.start[index])) throw invalid(`The start value of ${path} is not finite`, at);
    if (fixed?.[k % fixed.length]) variables.flags[index] |= Flag.fixed;
    if (nominal) variables.nominal[index] = Math.abs(nominal[k % nominal.length] as number);
    if (stateSelect) variables.stateSelect.set(index, stateSelect[k % stateSelect.length] as number);
    items.push(leaf);
  }
  return shaped(dims, items);
}

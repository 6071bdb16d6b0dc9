import { constant, type Expr, type InputSeries, lookup, suggest, TIME } from '@waverelax/model';
import { badOption, listed } from '../diagnostics/faults.ts';
import { Flag } from '../flat/variables.ts';
import type { Component } from '../instance/component.ts';
import type { Session } from '../instance/session.ts';
import { itemsOf } from '../values/values.ts';

function checkSeries({ name, times, values }: InputSeries): void {
  if (times.length === 0 || times.length !== values.length) {
    throw badOption(`The input ${name} needs a value for each of its times, and at least one`);
  }
  if (!times.every(Number.isFinite) || !values.every(Number.isFinite)) {
    throw badOption(`The input ${name} holds something that is not a finite number`);
  }
  const backwards = times.findIndex((time, k) => k > 0 && time < times[k - 1]);
  if (backwards > 0) throw badOption(`The times of the input ${name} go backwards at ${times[backwards]}`);
}

/** The heading of a table may be in any letter case, as long as that leaves no doubt. */
function theOnlyInAnyCase<Input>(inputs: ReadonlyMap<string, Input>, heading: string): Input | undefined {
  const matches = [...inputs.keys()].filter((name) => name.toLowerCase() === heading.toLowerCase());
  return matches.length === 1 ? inputs.get(matches[0]) : undefined;
}

/**
 * Gives each top-level input its equation: the user's data, else its binding, else its start value.
 * Returns the variables that data drives, whose bindings are void.
 */
export function driveInputs(
  topLevel: readonly Component[],
  session: Session,
  series: readonly InputSeries[],
): Set<number> {
  const { model } = session;
  const { variables } = model;
  const inputs = new Map<string, { leaf: Expr; component: Component }>();
  for (const component of topLevel) {
    if (!component.has('input') || component.has('protected')) continue;
    for (const leaf of itemsOf(component.value) as Expr[]) inputs.set(variables.names[leaf.value], { leaf, component });
  }

  const driven = new Set<number>();
  for (const data of series) {
    const input = inputs.get(data.name) ?? theOnlyInAnyCase(inputs, data.name);
    if (!input) {
      const known = inputs.size > 0 ? `Its inputs are ${listed([...inputs.keys()], String)}.` : undefined;
      const hint = suggest(data.name, inputs.keys()) ?? known ?? `Declare it as "input Real ${data.name}".`;
      throw badOption(`The model has no input named ${data.name}`, hint);
    }
    const { leaf, component } = input;
    if (driven.has(leaf.value)) throw badOption(`The input ${data.name} is given twice`);
    if (variables.has(leaf.value, Flag.integral))
      throw badOption(`Data is interpolated, so ${data.name} must be a Real`);
    checkSeries(data);
    driven.add(leaf.value);
    const table = model.builder.addTable(data.times, data.values);
    model.tableTimes.set(table, [...new Set(data.times)]);
    model.addEquation(leaf, lookup(table, TIME), { at: component.declaration.at, owner: '' });
  }

  for (const { leaf, component } of inputs.values()) {
    if (driven.has(leaf.value) || component.modifier.binding) continue;
    const { at } = component.declaration;
    session.warn(`The input ${component.path} has no data, so it keeps its start value`, at);
    model.addEquation(leaf, constant(variables.start[leaf.value]), { at, owner: '' });
  }
  return driven;
}

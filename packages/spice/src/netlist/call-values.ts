import { constant, type Expr } from '@waverelax/model';
import { fault, type Warnings } from './card.ts';
import type { Definition } from './definition.ts';
import { toNumber } from './evaluation.ts';
import { type Formula, leavesOf } from './formula.ts';
import type { Scope } from './scope.ts';

/** An X line. */
export interface SubcircuitCall {
  readonly name: string;
  readonly caller: Scope;
  readonly callee: Definition;
  /** The instance in whose text the callee is defined. */
  readonly home: Scope;
  readonly given: ReadonlyMap<string, Formula>;
}

const namesIn = (formula: Formula): string[] =>
  leavesOf(formula).flatMap((leaf) => (leaf.kind === 'name' ? [leaf.name] : []));

function isPlainNumber(formula: Formula): boolean {
  const leaves = leavesOf(formula);
  return leaves.length === 1 && leaves[0].kind === 'number';
}

/**
 * The values that an X line gives. As in ngspice, a name in one of them means the subcircuit's parameter if the line
 * gives that too, or if its default is a number. Otherwise, and in `w={2*w}`, a parameter of the caller comes first.
 */
export function callValues(call: SubcircuitCall, maxDepth: number, warnings: Warnings): Map<string, number> {
  const { caller, callee, given } = call;
  const values = new Map<string, number>();
  const pending = new Set<string>();

  function isOfCallee(name: string): boolean {
    const byDefault = callee.parameters.get(name);
    if (byDefault && (given.has(name) || isPlainNumber(byDefault))) return true;
    return (byDefault !== undefined || given.has(name)) && !caller.hasParameter(name);
  }

  /** The name, with all parameters of the callee that its value needs. */
  function needsOf(name: string): string[] {
    const needs = new Set([name]);
    for (const need of needs) {
      if (values.has(need) || pending.has(need)) continue;
      const formula = (given.get(need) ?? callee.parameters.get(need)) as Formula;
      for (const used of namesIn(formula)) if (callee.parameters.has(used) || isOfCallee(used)) needs.add(used);
    }
    return [...needs];
  }

  function valueInCallee(name: string, formula: Formula): Expr | undefined {
    const needs = needsOf(name);
    if (needs.some((need) => pending.has(need))) return undefined;
    for (const need of needs.reverse()) settle(need);
    if (given.has(name)) return constant(values.get(name) as number);
    const inner = caller.child(call.name, callee, call.home, values);
    // The defaults are handed on, so that none is drawn a second time.
    for (const need of needs) values.set(need, toNumber(inner.parameter(need) as Expr, formula));
    const value = values.get(name) as number;
    if (caller.hasParameter(name) && caller.parameter(name)?.value !== value) {
      warnings.add(`As in ngspice, ${name} means the parameter of ${callee.name} here, not the caller's`, formula);
    }
    return constant(value);
  }

  function settle(name: string): void {
    const formula = given.get(name);
    if (!formula || values.has(name)) return;
    if (pending.size > maxDepth) throw fault('limit-exceeded', 'These parameters are nested too deeply', formula);
    pending.add(name);
    const bindings = new Map<string, Expr>();
    for (const used of namesIn(formula)) {
      const value = used !== name && isOfCallee(used) ? valueInCallee(used, formula) : undefined;
      if (value) bindings.set(used, value);
    }
    values.set(name, caller.number(formula, bindings));
    pending.delete(name);
  }

  for (const name of given.keys()) settle(name);
  return values;
}

import {
  type Expr,
  GROUND,
  matchNames,
  mul,
  type Signal,
  type System,
  substitution,
  variable,
  ZERO,
} from '@waverelax/model';
import type { MethodContext } from '../../contracts/method.ts';
import { rowExpressions } from '../../tools/explicit-form.ts';
import type { Ode } from '../../tools/ode.ts';
import { invalidOption } from '../../tools/refusals.ts';

export interface NamedExpression {
  readonly name: string;
  /** Over the system's unknowns and their rates. */
  readonly expr: Expr;
}

/** The variables of the model that match, whether they are unknowns or are computed from them. */
export function signalExpressions(system: System, patterns: readonly string[]): NamedExpression[] {
  const names = system.signals.map((signal) => signal.name);
  const found = matchNames(patterns, names, { ignoreCase: system.ignoreCase, noun: 'variable' });
  const signals = found.map((position) => system.signals[position]);
  return expressionsOfSignals(system, signals);
}

export function expressionsOfSignals(system: System, signals: readonly Signal[]): NamedExpression[] {
  const auxiliaries = [...new Set(signals.map(({ row }) => row).filter((row) => row < GROUND))];
  const computed = new Map(rowExpressions(system.equations, auxiliaries).map((expr, k) => [auxiliaries[k], expr]));
  return signals.map(({ name, row, factor }) => ({
    name,
    expr: mul(factor, row >= 0 ? variable(row) : (computed.get(row) ?? ZERO)),
  }));
}

/** The scalar variable that an option names, or undefined if the option was not given. */
export function scalarOption({ system, options }: MethodContext, key: string): NamedExpression | undefined {
  if (options[key] === undefined) return undefined;
  const found = signalExpressions(system, [String(options[key])]);
  if (found.length === 1) return found[0];
  throw invalidOption(`The option ${key} must name one scalar, but ${options[key]} names ${found.length}`);
}

/** Makes a function that rewrites an expression over the system's unknowns in its ODE's states and `kept` stand-ins. */
export function overStates(ode: Ode, kept?: ReadonlyMap<number, Expr>): (expr: Expr) => Expr {
  const results = ode.expressions(kept);
  const stateOf = new Map(Array.from(ode.unknowns, (unknown, state) => [unknown, state]));
  return substitution((leaf) => {
    if (leaf.op !== 'variable' && leaf.op !== 'rate') return leaf;
    const state = leaf.op === 'variable' ? stateOf.get(leaf.value) : undefined;
    return state === undefined ? (kept?.get(leaf.value) ?? results[leaf.value]) : variable(state);
  });
}

export function slopeExpressions(ode: Ode): Expr[] {
  const results = ode.expressions();
  return Array.from(ode.unknowns, (unknown) => results[unknown]);
}

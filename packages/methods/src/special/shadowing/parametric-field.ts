import { constant, type Expr, isConstant, rate, substitution, variable, ZERO } from '@waverelax/model';
import type { Ode } from '../../tools/ode.ts';
import { invalidOption, unsuitable } from '../../tools/refusals.ts';
import { indicesWhere } from '../../tools/vectors.ts';
import {
  CompiledExpressions,
  type Derivative,
  derivativesOf,
  expressionsOf,
} from '../structure/compiled-expressions.ts';
import { readsTime } from '../structure/dependence.ts';
import { type NamedExpression, overStates } from '../structure/signals.ts';

/** Functions of the states and the parameter, compiled with their derivatives. The parameter is the last variable. */
export class Differentiated {
  readonly derivatives: readonly Derivative[];
  private readonly compiled: CompiledExpressions;
  private readonly point: Float64Array;

  constructor(ode: Ode, expressions: readonly Expr[], size: number) {
    this.derivatives = derivativesOf(expressions);
    this.compiled = new CompiledExpressions(ode.model, [...expressions, ...expressionsOf(this.derivatives)], size + 1);
    this.point = new Float64Array(size + 1);
  }

  /** The functions' values, then those of `derivatives`. Valid until the next call. */
  at(time: number, states: Float64Array, parameter: number): Float64Array {
    this.point.set(states);
    this.point[states.length] = parameter;
    return this.compiled.evaluate(time, this.point);
  }
}

/** u' = f(t, u; s), and an objective J(t, u; s). States that never change are constants here, not components of u. */
export class ParametricField {
  /** The ODE's state for each component of u. */
  readonly states: Int32Array;
  readonly size: number;
  /** Its value in the model. */
  readonly parameter: number;
  readonly slopes: Differentiated;
  readonly objective?: Differentiated;
  readonly isAutonomous: boolean;
  /** Rewrites an expression over the system's unknowns in u and s. */
  private readonly express: (expr: Expr) => Expr;

  constructor(
    readonly ode: Ode,
    objective?: NamedExpression,
  ) {
    const { context, system } = ode.model;
    const unknown = parameterUnknown(ode);
    this.parameter = context.initial[unknown];
    const isState = ode.unknowns.includes(unknown);
    const kept = new Map(isState ? [] : [[unknown, variable(ode.size)]]);
    const results = ode.expressions(kept);
    this.states = indicesWhere(ode.size, (state) => !isConstant(results[ode.unknowns[state]], 0));
    this.size = this.states.length;

    const replacements = [...Array.from(ode.initial, constant), variable(this.size)];
    for (const [component, state] of this.states.entries()) replacements[state] = variable(component);
    if (isState) replacements[ode.unknowns.indexOf(unknown)] = variable(this.size);
    const renumber = substitution((leaf) => (leaf.op === 'variable' ? replacements[leaf.value] : leaf));
    const inline = overStates(ode, kept);
    this.express = (expr) => renumber(inline(expr));
    const slopes = Array.from(this.states, (state) => this.express(rate(ode.unknowns[state])));
    this.slopes = new Differentiated(ode, slopes, this.size);
    this.isAutonomous = !slopes.some(readsTime);
    if (!this.slopes.derivatives.some(({ column }) => column === this.size)) {
      throw invalidOption(`No derivative depends on ${system.unknowns.names[unknown]}`);
    }
    if (objective) this.objective = new Differentiated(ode, [this.express(objective.expr)], this.size);
  }

  /** Makes a function that gives all the system's unknowns, and the rates of its states, for a value of the parameter. */
  reader(parameter: number): (time: number, u: Float64Array) => { values: Float64Array; rates: Float64Array } {
    const { model } = this.ode;
    const { differential } = model.whole.part;
    const leaves = [
      ...differential.map((_, unknown) => variable(unknown)),
      ...differential.map((isState, unknown) => (isState ? rate(unknown) : ZERO)),
    ];
    const compiled = new CompiledExpressions(model, leaves.map(this.express), this.size + 1);
    const point = new Float64Array(this.size + 1).fill(parameter);
    return (time, u) => {
      point.set(u);
      const results = compiled.observe(time, point);
      return { values: results.subarray(0, model.size), rates: results.subarray(model.size) };
    };
  }
}

function parameterUnknown(ode: Ode): number {
  const { context } = ode.model;
  const name = context.options.parameter;
  if (name === undefined) throw unsuitable('shadowing needs a parameter to vary', 'Name one: --option parameter=rho.');
  const [unknown, ...others] = context.unknownsNamed(String(name));
  const result = ode.expressions()[unknown];
  const isFixed = ode.unknowns.includes(unknown) ? isConstant(result, 0) : result.op === 'constant';
  if (isFixed && others.length === 0) return unknown;
  throw invalidOption(`${name} is not one constant`, 'Name a scalar Real parameter, or the node of a DC source.');
}

import {
  constant,
  div,
  type Expr,
  graphFromEdges,
  neg,
  partial,
  rate,
  stronglyConnected,
  substitution,
  timeDerivative,
  variable,
  ZERO,
} from '@waverelax/model';
import type { RowSink } from '../../contracts/method.ts';
import type { CompiledModel } from '../../tools/compiled-model.ts';
import { residualExpressions, variablesOf } from '../../tools/explicit-form.ts';
import { CompiledExpressions } from './compiled-expressions.ts';
import { jumpsWith, readsRates } from './dependence.ts';

/**
 * A model without the unknowns that its equations give outright, such as sources and named terms. Unlike an `Ode`,
 * what remains may have a mass matrix and algebraic loops. The remaining unknowns are numbered from 0.
 */
export class CondensedModel {
  /** The system's number for each unknown that remains. */
  readonly unknowns: readonly number[];
  readonly size: number;
  readonly names: readonly string[];
  readonly initial: Float64Array;
  readonly residuals: readonly Expr[];
  /** Rewrites an expression over the system's unknowns in those that remain. */
  readonly express: (expr: Expr) => Expr;
  private readonly positions = new Map<number, number>();
  private readonly removed: readonly number[];
  private expansion?: { compiled: CompiledExpressions; point: Float64Array; values: Float64Array; rates: Float64Array };

  /**
   * @param kept Unknowns that must remain.
   * @param given Definitions of unknowns, in place of their equations.
   */
  constructor(
    readonly model: CompiledModel,
    kept: readonly number[] = [],
    given: ReadonlyMap<number, Expr> = new Map(),
  ) {
    const { system, context } = model;
    const residuals = residualExpressions(system.equations);
    const mustRemain = new Set(kept);
    const solutions = acyclic(
      residuals.map((residual, row) =>
        mustRemain.has(row) ? undefined : (given.get(row) ?? solved(residual, row, context.initial[row])),
      ),
    );
    this.removed = [...solutions.keys()];
    this.unknowns = [...residuals.keys()].filter((unknown) => !solutions.has(unknown));
    for (const [position, unknown] of this.unknowns.entries()) this.positions.set(unknown, position);

    const definitions = new Map<number, Expr>();
    this.express = substitution((leaf) => {
      if (leaf.op !== 'variable' && leaf.op !== 'rate') return leaf;
      const definition = definitions.get(leaf.value) ?? variable(this.positions.get(leaf.value) as number);
      return leaf.op === 'rate' ? timeDerivative(definition) : definition;
    });
    for (const [unknown, solution] of solutions) definitions.set(unknown, this.express(solution));
    this.size = this.unknowns.length;
    this.names = this.unknowns.map((unknown) => system.unknowns.names[unknown]);
    this.initial = Float64Array.from(this.unknowns, (unknown) => context.initial[unknown]);
    this.residuals = this.unknowns.map((unknown) => this.express(residuals[unknown]));
  }

  /** The new numbers of those of the system's unknowns that remain. */
  positionsOf(unknowns: readonly number[]): number[] {
    return unknowns.flatMap((unknown) => this.positions.get(unknown) ?? []);
  }

  /** All the system's unknowns and their rates, valid until the next call. */
  expand(time: number, remaining: Float64Array, slopes: Float64Array): { values: Float64Array; rates: Float64Array } {
    const { removed, unknowns, size } = this;
    this.expansion ??= this.compileExpansion();
    const { compiled, point, values, rates } = this.expansion;
    for (let k = 0; k < size; k++) {
      values[unknowns[k]] = remaining[k];
      rates[unknowns[k]] = slopes[k];
      point[k] = remaining[k];
      point[size + k] = slopes[k];
    }
    const results = compiled.observe(time, point);
    for (let k = 0; k < removed.length; k++) {
      values[removed[k]] = results[2 * k];
      rates[removed[k]] = results[2 * k + 1];
    }
    return this.expansion;
  }

  /** Records a result row, at which the model's assertions must hold. */
  record(rows: RowSink, row: number, remaining: Float64Array, slopes: Float64Array): void {
    const { values, rates } = this.expand(rows.times[row], remaining, slopes);
    this.model.checkAssertions(rows.times[row], values, rates);
    rows.record(row, values, rates);
  }

  private compileExpansion(): NonNullable<CondensedModel['expansion']> {
    const { model, size } = this;
    const withoutRates = substitution((leaf) => (leaf.op === 'rate' ? variable(size + leaf.value) : leaf));
    const leaves = this.removed.flatMap((unknown) => [variable(unknown), rate(unknown)]);
    const expressions = leaves.map((leaf) => withoutRates(this.express(leaf)));
    return {
      compiled: new CompiledExpressions(model, expressions, 2 * size),
      point: new Float64Array(2 * size),
      values: new Float64Array(model.size),
      rates: new Float64Array(model.size),
    };
  }
}

/** The value of a row's unknown, if the row holds it at its start or is linear in it with a constant slope. */
function solved(residual: Expr, row: number, start: number): Expr | undefined {
  if (residual.op === 'rate' && residual.value === row) return constant(start);
  if (readsRates(residual)) return undefined;
  const isOwn = (leaf: Expr): boolean => leaf.op === 'variable' && leaf.value === row;
  const slope = partial(residual, variable(row));
  if (slope.op !== 'constant' || slope.value === 0 || jumpsWith(isOwn)(residual)) return undefined;
  return div(neg(substitution((leaf) => (isOwn(leaf) ? ZERO : leaf))(residual)), slope);
}

/** The solutions that lie on no loop, each after those that it reads. */
function acyclic(solutions: readonly (Expr | undefined)[]): Map<number, Expr> {
  const edges = solutions.flatMap((solution, row) =>
    solution ? variablesOf(solution).flatMap((read) => [row, read]) : [],
  );
  const { count, componentOf, finishOrder } = stronglyConnected(graphFromEdges(solutions.length, edges));
  const sizes = new Int32Array(count);
  for (const component of componentOf) sizes[component]++;
  const ordered = new Map<number, Expr>();
  for (const row of finishOrder) {
    const solution = solutions[row];
    if (solution && sizes[componentOf[row]] === 1) ordered.set(row, solution);
  }
  return ordered;
}

import { ValueNumbering } from '@waverelax/kernel/variants/value-numbering';
import { type Expr, isConstant, mul, ONE, sum } from '@waverelax/model';
import { type SparseMatrix, SparseMatrixBuilder } from '@waverelax/numerics';
import { listNames, unsuitable } from '../../tools/refusals.ts';
import { CompiledExpressions } from './compiled-expressions.ts';
import type { CondensedModel } from './condensed-model.ts';
import { readsUnknowns } from './dependence.ts';

/** Expressions as `mass` x' + `stiffness` x + `loading` `inputs`(t) + `nonlinear`(t, x, x'), with constant matrices. */
export interface LinearForm {
  readonly mass: SparseMatrix;
  readonly stiffness: SparseMatrix;
  readonly loading: SparseMatrix;
  /** The distinct functions of time, with the constant 1 among them if it occurs. */
  readonly inputs: readonly Expr[];
  readonly nonlinear: readonly Expr[];
}

/** Coefficients by term. */
type Combination = ReadonlyMap<Expr, number>;

/** @param size The number of unknowns that the expressions read. */
export function linearForm(expressions: readonly Expr[], size: number): LinearForm {
  const combinationOf = combinations();
  const combined = expressions.map(combinationOf);
  const terms = new Set(combined.flatMap((combination) => [...combination.keys()]));
  const inputs = [...terms].filter((term) => !readsUnknowns(term));
  const inputNumbers = new Map(inputs.map((input, k) => [input, k]));

  const [mass, stiffness, loading] = [size, size, inputs.length].map(
    (columns) => new SparseMatrixBuilder(expressions.length, columns),
  );
  const nonlinear = combined.map((combination, row) => {
    const rest: Expr[] = [];
    for (const [term, coefficient] of combination) {
      const input = inputNumbers.get(term);
      if (input !== undefined) loading.add(row, input, coefficient);
      else if (term.op === 'rate') mass.add(row, term.value, coefficient);
      else if (term.op === 'variable') stiffness.add(row, term.value, coefficient);
      else rest.push(mul(coefficient, term));
    }
    return sum(rest);
  });
  return { mass: mass.build(), stiffness: stiffness.build(), loading: loading.build(), inputs, nonlinear };
}

/** Makes a function that multiplies out sums and constant factors. Terms that are written alike become one. */
function combinations(): (expr: Expr) => Combination {
  const numbering = new ValueNumbering('exact');
  const done = new Map<Expr, Combination>();
  const visit = (expr: Expr): Combination => {
    let combination = done.get(expr);
    if (!combination) {
      const parts = weightedParts(expr);
      combination = parts ? merged(parts) : new Map([[numbering.canonical(expr), 1]]);
      done.set(expr, combination);
    }
    return combination;
  };
  const merged = (parts: readonly [number, Expr][]): Combination => {
    const result = new Map<Expr, number>();
    for (const [weight, part] of parts) {
      for (const [term, coefficient] of visit(part)) {
        const total = (result.get(term) ?? 0) + weight * coefficient;
        if (total === 0) result.delete(term);
        else result.set(term, total);
      }
    }
    return result;
  };
  return visit;
}

function weightedParts(expr: Expr): [number, Expr][] | undefined {
  const [x, y] = expr.args;
  switch (expr.op) {
    case 'constant':
      return expr === ONE ? undefined : [[expr.value, ONE]];
    case 'neg':
      return [[-1, x]];
    case 'add':
    case 'sub':
      return [
        [1, x],
        [expr.op === 'add' ? 1 : -1, y],
      ];
    case 'mul':
      if (x.op === 'constant') return [[x.value, y]];
      return y.op === 'constant' ? [[y.value, x]] : undefined;
    case 'div':
      return y.op === 'constant' ? [[1 / y.value, x]] : undefined;
    default:
      return undefined;
  }
}

export const nonlinearRows = ({ nonlinear }: LinearForm): number[] =>
  [...nonlinear.keys()].filter((row) => !isConstant(nonlinear[row], 0));

/** The form of a model that must be linear with constant coefficients. */
export function strictlyLinearForm({ residuals, size, names }: CondensedModel, hint: string): LinearForm {
  const form = linearForm(residuals, size);
  const rows = nonlinearRows(form);
  if (rows.length === 0) return form;
  const message = `The equations for ${listNames(names, rows)} are not linear with constant coefficients`;
  throw unsuitable(`${message}, which this method needs`, hint);
}

const NO_VARIABLES = new Float64Array(0);

/** The terms of some rows that depend on time alone, moved to the right-hand side. */
export class Load {
  private readonly loading: SparseMatrix;
  private readonly inputs: CompiledExpressions;

  constructor({ model }: CondensedModel, { loading, inputs }: LinearForm, rows: readonly number[]) {
    const used = loading.part(rows, [...inputs.keys()]).occupiedColumns();
    const expressions = used.map((input) => inputs[input]);
    this.loading = loading.part(rows, used);
    this.inputs = new CompiledExpressions(model, expressions, 0);
  }

  /** Adds `factor` times the load at that time. */
  addTo(target: Float64Array, factor: number, time: number): void {
    this.loading.addProduct(target, -factor, this.inputs.evaluate(time, NO_VARIABLES));
  }
}

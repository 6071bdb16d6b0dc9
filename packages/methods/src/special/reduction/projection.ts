import { type Expr, ONE, WaverelaxError } from '@waverelax/model';
import { createLinearSolver, densePattern, dot } from '@waverelax/numerics';
import type { Interpolation } from './pod.ts';
import type { ReducibleModel } from './reducible-model.ts';

/** z' = Σ column × term, for x = x(start) + Σ z × basis vector. */
export interface ReducedModel {
  readonly basis: readonly Float64Array[];
  /** The columns of z itself. */
  readonly stateColumns: readonly Float64Array[];
  /** The inputs, and the sampled rows of the nonlinear part. They read time and the full model's x. */
  readonly terms: readonly { readonly expr: Expr; readonly column: Float64Array }[];
  /** How many rows of the nonlinear part are sampled. */
  readonly points: number;
}

/**
 * Requires the residual to be orthogonal to `tests`, and solves for the rates.
 * @param interpolation Of the nonlinear part, over the model's `nonlinearRows`.
 */
export function project(
  model: ReducibleModel,
  basis: readonly Float64Array[],
  tests: readonly Float64Array[],
  { points, cardinals }: Interpolation = { points: [], cardinals: [] },
): ReducedModel {
  const { form, condensed, nonlinearRows } = model;
  const order = basis.length;
  const tested = (vector: Float64Array): Float64Array => Float64Array.from(tests, (test) => dot(test, vector));
  const solver = createLinearSolver(densePattern(order));
  if (!solver.factor(Float64Array.from(basis.flatMap((vector) => [...tested(form.mass.apply(vector))])))) {
    throw new WaverelaxError('singular-system', `The reduced mass matrix of order ${order} is singular`, {
      hint: 'Choose a lower --order.',
    });
  }
  const columnOf = (residual: Float64Array): Float64Array => {
    const column = tested(residual).map((entry) => -entry);
    solver.solve(column);
    return column;
  };

  const inputTerms = form.inputs.map((expr, input) => {
    const unit = new Float64Array(form.inputs.length);
    unit[input] = 1;
    return { expr, column: columnOf(form.loading.apply(unit)) };
  });
  const sampledTerms = points.map((point, k) => {
    const spread = new Float64Array(condensed.size);
    for (const [position, row] of nonlinearRows.entries()) spread[row] = cardinals[k][position];
    return { expr: form.nonlinear[nonlinearRows[point]], column: columnOf(spread) };
  });
  const startTerm = { expr: ONE, column: columnOf(form.stiffness.apply(condensed.initial)) };
  return {
    basis,
    stateColumns: basis.map((vector) => columnOf(form.stiffness.apply(vector))),
    terms: [startTerm, ...inputTerms, ...sampledTerms].filter(({ column }) => column.some((entry) => entry !== 0)),
    points: points.length,
  };
}

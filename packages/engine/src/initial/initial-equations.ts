import { Kernels } from '@waverelax/kernel';
import type { InitialEquations } from '@waverelax/model';
import { AlgebraicSolver } from './algebraic/algebraic-solver.ts';
import { initializationError } from './algebraic/failure.ts';
import type { Tolerances } from './consistency-solver.ts';

/** The values of their unknowns, after the assignments. */
export function solveInitialEquations(
  problem: InitialEquations,
  time: number,
  { rtol, atol }: Tolerances,
): Float64Array {
  const { names, start, nominal } = problem.unknowns;
  const values = start.slice();
  const tolerances = { rtol, atol, nominal };
  const solver = new AlgebraicSolver(problem.equations);
  // Solved with all the rest, a truth value or an integer would get rounding errors.
  const outcome = problem.endsWithEvent
    ? solver.solveByBlocks(time, values, tolerances)
    : solver.solve(time, values, tolerances);
  if (outcome.kind !== 'solved') throw initializationError(outcome, (unknown) => names[unknown], time);
  assign(problem, time, values);
  return values;
}

function assign({ equations, assignments = [] }: InitialEquations, time: number, values: Float64Array): void {
  if (assignments.length === 0) return;
  const kernels = new Kernels(equations, [{ unknowns: [], auxiliaries: assignments.map(({ value }) => value) }]);
  const [part] = kernels.parts;
  kernels.values.set(part.inputs.map((unknown) => values[unknown]));
  kernels.evaluateAuxiliaries(part, time);
  for (const [k, { unknown }] of assignments.entries()) values[unknown] = kernels.residuals[k];
}

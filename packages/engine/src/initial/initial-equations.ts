import { Kernels } from '@waverelax/kernel';
import { type InitialEquations, WaverelaxError } from '@waverelax/model';
import { type AlgebraicOutcome, AlgebraicSolver } from './algebraic/algebraic-solver.ts';
import { initializationError } from './algebraic/failure.ts';
import type { Tolerances } from './consistency-solver.ts';
import { solveByHomotopy } from './homotopy.ts';

function refuse(doubt: string): never {
  throw new WaverelaxError('initialization-failed', doubt);
}

/**
 * The values of their unknowns, after the assignments.
 * @param warn Without it, a solution that is in doubt is refused.
 */
export function solveInitialEquations(
  problem: InitialEquations,
  time: number,
  { rtol, atol }: Tolerances,
  warn: (warning: string) => void = refuse,
): Float64Array {
  const { names, start, nominal } = problem.unknowns;
  const values = start.slice();
  const tolerances = { rtol, atol, nominal };
  const solver = new AlgebraicSolver(problem.equations);
  let outcome: AlgebraicOutcome;
  if (problem.homotopy) outcome = solveByHomotopy(problem, problem.homotopy, solver, time, values, tolerances, warn);
  // Solved with all the rest, a truth value or an integer would get rounding errors.
  else if (problem.endsWithEvent) outcome = solver.solveByBlocks(time, values, tolerances);
  else outcome = solver.solve(time, values, tolerances);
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

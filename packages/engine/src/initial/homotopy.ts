import { Kernels } from '@waverelax/kernel';
import { type HomotopyPaths, type InitialEquations, listed } from '@waverelax/model';
import { createLinearSolver, type NewtonTolerances, PathFollower } from '@waverelax/numerics';
import { QUICK_ANALYSIS } from '../sparse-analysis/index.ts';
import { type AlgebraicOutcome, type AlgebraicSolver, newtonProblem } from './algebraic/algebraic-solver.ts';

/** At a weight of exactly 1 the equations leave out the actual expressions, and so show no way towards them. */
const FIRST_WEIGHT = 1 - Number.EPSILON;

/**
 * Solves the simplified equations, follows their solution to the actual ones, and solves those from there.
 * @param onLoss Is told if a solution was found all the same, though not by following the path.
 */
export function solveByHomotopy(
  { equations, unknowns }: InitialEquations,
  { weight, needed, paths }: HomotopyPaths,
  solver: AlgebraicSolver,
  time: number,
  values: Float64Array,
  tolerances: NewtonTolerances,
  onLoss: (message: string) => void,
): AlgebraicOutcome {
  const namesOf = (some: readonly number[]): string => listed(some, (unknown) => unknowns.names[unknown]);
  function solveWithoutPath(lost: Iterable<number>, cause: string): AlgebraicOutcome {
    const reached = values.slice();
    for (const unknown of lost) values[unknown] = unknowns.start[unknown];
    let outcome = solver.solveByBlocks(time, values, tolerances);
    if (outcome.kind !== 'solved') {
      values.set(reached);
      outcome = solver.solveByBlocks(time, values, tolerances);
    }
    if (outcome.kind !== 'solved') return outcome;
    onLoss(`${cause}. The initial values solve the actual equations, but may lie on another branch than is meant`);
    return outcome;
  }

  values[weight] = 1;
  const simplified = solver.solveByBlocks(time, values, tolerances, new Set(needed));
  if (simplified.kind !== 'solved') {
    const cause = `The simplified equations of homotopy() give no values of ${namesOf(simplified.unknowns)}`;
    return solveWithoutPath(needed, cause);
  }

  const requests = paths.map((path) => ({ unknowns: [...path, weight] }));
  const kernels = new Kernels(equations, requests);
  const lost: (readonly number[])[] = [];
  let lambda = 0;
  for (const [index, { unknowns: followed }] of requests.entries()) {
    const part = kernels.parts[index];
    values[weight] = FIRST_WEIGHT;
    for (const [k, input] of part.inputs.entries()) kernels.values[part.size + k] = values[input];
    const x = Float64Array.from(followed, (unknown) => values[unknown]);
    const nominal = Float64Array.from(followed, (unknown) => unknowns.nominal[unknown]);
    const follower = new PathFollower(part.pattern, newtonProblem(kernels, part, time), x, nominal, (pattern) =>
      createLinearSolver(pattern, QUICK_ANALYSIS),
    );
    if (!follower.follow() && lost.push(paths[index]) === 1) lambda = 1 - x[part.size - 1];
    for (const [k, unknown] of followed.entries()) values[unknown] = x[k];
  }
  if (lost.length === 0) return solver.solveByBlocks(time, values, tolerances);
  const cause = `The path of homotopy() was lost at lambda = ${Number(lambda.toFixed(6))}, for ${namesOf(lost.flat())}`;
  return solveWithoutPath(lost.flat(), cause);
}

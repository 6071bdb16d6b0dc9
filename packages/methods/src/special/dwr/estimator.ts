import { dot, maxNorm } from '@waverelax/numerics';
import type { Mesh } from './mesh.ts';
import type { MultirateSolution } from './multirate-solution.ts';

/** By step of one side: its shares of the goal's error. */
export interface Indicators {
  /** The solution's residual, weighted by the adjoint. */
  readonly primal: Float64Array;
  /** The adjoint's residual, weighted by the solution. */
  readonly dual: Float64Array;
}

/**
 * Dual weighted residuals (Becker and Rannacher 2001), with weights from interpolating the computed solutions to one
 * degree more. Their sum estimates the exact goal less the computed one.
 */
export function estimateErrors(solution: MultirateSolution): Indicators[] {
  const { problem, meshes, values, adjoint } = solution;
  const indicators = meshes.map(({ stepCount }) => ({
    primal: new Float64Array(stepCount),
    dual: new Float64Array(stepCount),
  }));
  const residuals = problem.vectors();
  for (const { time, weight, steps } of solution.points) {
    const x = solution.valuesAt(time, steps);
    problem.goalAt(time, x);
    for (const [side, mesh] of meshes.entries()) {
      const step = steps[side];
      const other = 1 - side;
      const residual = residuals[side].fill(0);
      const { mass, stiffness, coupling } = problem.operators[side];
      problem.loads[side].addTo(residual, 1, time);
      mass.addProduct(residual, -1 / mesh.lengths[step], values[side][step + 1]);
      mass.addProduct(residual, 1 / mesh.lengths[step], values[side][step]);
      stiffness.addProduct(residual, -1, x[side]);
      coupling.addProduct(residual, -1, x[other]);
      indicators[side].primal[step] += weight * againstAdjoint(residual, adjoint[side], mesh, step, time);

      residual.set(problem.goalGradients[side]);
      problem.adjoints[side].stiffness.addProduct(residual, -1, adjoint[side][step]);
      problem.adjoints[side].coupling.addProduct(residual, -1, adjoint[other][steps[other]]);
      indicators[side].dual[step] += weight * againstSolution(residual, values[side], mesh, step, time);
    }
  }
  return indicators;
}

/**
 * Half the product with the line through the neighbouring steps' values, less this step's. The product with this
 * step's value would vanish if each side saw the other's micro steps; it is the error of their straight line.
 */
function againstAdjoint(
  residual: Float64Array,
  z: readonly Float64Array[],
  mesh: Mesh,
  step: number,
  time: number,
): number {
  const before = Math.max(step - 1, 0);
  const after = Math.min(step + 1, mesh.stepCount - 1);
  const share = (time - mesh.middle(before)) / (mesh.middle(after) - mesh.middle(before));
  const line = (1 - share) * dot(residual, z[before]) + share * dot(residual, z[after]);
  const own = dot(residual, z[step]);
  return (line - own) / 2 + own;
}

/** Half the product with the parabola through the nodes of the step's patch, less the computed line. */
function againstSolution(
  residual: Float64Array,
  x: readonly Float64Array[],
  mesh: Mesh,
  step: number,
  time: number,
): number {
  const middle = step | 1;
  const curvature = dot(residual, x[middle - 1]) - 2 * dot(residual, x[middle]) + dot(residual, x[middle + 1]);
  const fraction = mesh.fraction(step, time);
  return (curvature * fraction * (fraction - 1)) / 4;
}

/** The estimate that one side's steps make up. */
export const totalError = ({ primal, dual }: Indicators): number =>
  primal.reduce((total, share, step) => total + share + dual[step], 0);

/** Bisects the steps with an indicator that reaches the mean. */
export function refined(meshes: readonly Mesh[], indicators: readonly Indicators[]): Mesh[] {
  const means = indicators.map(({ primal, dual }) => {
    const total = primal.reduce((sum, share, step) => sum + Math.abs(share) + Math.abs(dual[step]), 0);
    return total / (2 * primal.length);
  });
  const sizes = indicators.map(({ primal, dual }) =>
    primal.map((share, step) => Math.max(Math.abs(share), Math.abs(dual[step]))),
  );
  // Evenly spread errors can all lie below the sum of the two means, and something must be refined.
  const threshold = Math.min(means[0] + means[1], Math.max(...sizes.map(maxNorm)));
  return meshes.map((mesh, side) => mesh.refined((step) => sizes[side][step] >= threshold));
}

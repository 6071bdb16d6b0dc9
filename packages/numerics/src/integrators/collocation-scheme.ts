import { gaussRule } from './quadrature.ts';

/**
 * An implicit Runge-Kutta method as collocation (Hairer and Wanner 1996, IV.5 and VII.3). Over a step, with θ from
 * 0 to 1, the solution is its start value plus the sum of each stage's increment times that stage's `basis`.
 */
export interface CollocationScheme {
  readonly nodes: readonly number[];
  readonly order: number;
  /** For each stage, the polynomial that is 1 at its node and 0 at the start and the other nodes, in powers of θ - 1. */
  readonly basis: readonly (readonly number[])[];
  /** Whether a row that reads rates is the mean of its values at the two ends of the step. */
  readonly averagesEnds: boolean;
}

export const MAX_STAGES = 3;

const RADAU_NODES = [[1], [1 / 3, 1], [(4 - Math.sqrt(6)) / 10, (4 + Math.sqrt(6)) / 10, 1]];

/** L-stable and stiffly accurate, of order 2 `stages` - 1. One stage is implicit Euler. */
export const radauIIA = (stages: number): CollocationScheme => collocation(RADAU_NODES[stages - 1], 2 * stages - 1);

/** Symplectic, of order 2 `stages`. One stage is the implicit midpoint rule. */
export const gaussLegendre = (stages: number): CollocationScheme => collocation(gaussRule(stages).nodes, 2 * stages);

export const TRAPEZOID: CollocationScheme = { ...collocation([1], 2), averagesEnds: true };

function collocation(nodes: readonly number[], order: number): CollocationScheme {
  const basis = nodes.map((node) => {
    let powers = [1];
    for (const root of [0, ...nodes]) {
      if (root === node) continue;
      const before = powers;
      powers = [...before, 0].map((power, k) => ((1 - root) * power + (before[k - 1] ?? 0)) / (node - root));
    }
    return powers;
  });
  return { nodes, order, basis, averagesEnds: false };
}

/** What each stage's increment adds to the value, and to the slope by θ, at one point of a step. */
export interface StageWeights {
  readonly at: number;
  readonly values: Float64Array;
  readonly slopes: Float64Array;
}

export function stageWeights({ basis }: CollocationScheme, at: number): StageWeights {
  const values = new Float64Array(basis.length);
  const slopes = new Float64Array(basis.length);
  for (const [stage, powers] of basis.entries()) {
    for (let k = powers.length - 1; k >= 0; k--) {
      slopes[stage] = slopes[stage] * (at - 1) + values[stage];
      values[stage] = values[stage] * (at - 1) + powers[k];
    }
  }
  return { at, values, slopes };
}

import { WaverelaxError } from '@waverelax/model';
import { addScaled, maxNorm, SparseMatrixBuilder } from '@waverelax/numerics';
import { rounded } from '../../tools/refusals.ts';
import type { MultirateGrid } from './multirate-grid.ts';
import type { Differentiated, ParametricField } from './parametric-field.ts';

/** Values at the fine times, and the length of each step between them, which shadowing may stretch. */
export interface Trajectory {
  readonly nodes: readonly Float64Array[];
  readonly lengths: Float64Array;
  readonly parameter: number;
}

export interface Shadow extends Trajectory {
  readonly iterations: number;
  readonly residual: number;
}

/** A change to the grid's unknowns, and the relative change η of each step's length. */
interface Change {
  readonly unknowns: Float64Array;
  readonly stretch: Float64Array;
}

const MAX_ITERATIONS = 30;
/** Gauss-Newton stops at this many roundings of the largest difference quotient. */
const ROUNDINGS = 1e3;

/**
 * Least squares shadowing (Wang, Hu and Blonigan 2014): of all trajectories of the changed equations, with any start,
 * the one nearest to a reference. Time may stretch, at the price `dilationWeight`, unless the equations read it.
 */
export class LeastSquares {
  /** Dividing by these turns the weighted least squares problem into a plain one. */
  private readonly rootWeights: Float64Array;
  private readonly middle: Float64Array;

  constructor(
    private readonly field: ParametricField,
    private readonly grid: MultirateGrid,
    private readonly times: Float64Array,
    private readonly dilationWeight: number,
  ) {
    this.rootWeights = grid.weights(Array.from(field.states, (state) => field.ode.nominal[state])).map(Math.sqrt);
    this.middle = new Float64Array(field.size);
  }

  average(objective: Differentiated, trajectory: Trajectory): number {
    let integral = 0;
    let span = 0;
    for (const [step, length] of trajectory.lengths.entries()) {
      integral += length * this.atMiddle(objective, trajectory, step)[0];
      span += length;
    }
    return integral / span;
  }

  /** The derivative of the objective's average by the parameter. */
  sensitivity(objective: Differentiated, reference: Trajectory): number {
    const { grid, field } = this;
    const forcing = new Float64Array(grid.equationCount);
    for (let step = 0; step < grid.steps; step++) {
      const results = this.atMiddle(field.slopes, reference, step);
      for (const [k, { row, column }] of field.slopes.derivatives.entries()) {
        if (column === field.size) forcing[grid.equationOf(row, step)] += grid.shareOf(row) * results[field.size + k];
      }
    }
    const { unknowns, stretch } = this.leastChange(reference, forcing);
    const tangent = grid.trajectoryOf(unknowns);
    const average = this.average(objective, reference);
    let total = 0;
    for (let step = 0; step < grid.steps; step++) {
      const results = this.atMiddle(objective, reference, step);
      total += stretch[step] * (results[0] - average);
      for (const [k, { column }] of objective.derivatives.entries()) {
        total += results[1 + k] * (column === field.size ? 1 : (tangent[step][column] + tangent[step + 1][column]) / 2);
      }
    }
    return total / grid.steps;
  }

  /** The trajectory for another value of the parameter, by Gauss-Newton steps from the reference. */
  shadow(reference: Trajectory, parameter: number): Shadow {
    const { grid } = this;
    const unknowns = grid.sampled(reference.nodes);
    const lengths = reference.lengths.slice();
    for (let iterations = 0; ; iterations++) {
      const trajectory = { nodes: grid.trajectoryOf(unknowns), lengths, parameter };
      const defects = this.defectsOf(trajectory);
      const residual = maxNorm(defects);
      const isValid = Number.isFinite(residual) && lengths.every((length) => length > 0);
      const tolerance = (ROUNDINGS * Number.EPSILON * maxNorm(unknowns)) / reference.lengths[0];
      if (isValid && residual <= tolerance) return { ...trajectory, iterations, residual };
      if (!isValid || iterations === MAX_ITERATIONS) {
        const message = `No shadow was found: the residual is ${rounded(residual)} after ${iterations} iterations`;
        throw new WaverelaxError('not-converged', message, { hint: 'Try a nearer target, or a shorter --step.' });
      }
      const change = this.leastChange(trajectory, defects);
      addScaled(unknowns, 1, change.unknowns);
      for (const [step, stretch] of change.stretch.entries()) lengths[step] *= 1 + stretch;
    }
  }

  /** By how much the slopes exceed the difference quotients, in the implicit midpoint rule. */
  private defectsOf(trajectory: Trajectory): Float64Array {
    const { grid, field } = this;
    const { nodes, lengths } = trajectory;
    const defects = new Float64Array(grid.equationCount);
    for (const [step, length] of lengths.entries()) {
      const slopes = this.atMiddle(field.slopes, trajectory, step);
      for (let i = 0; i < field.size; i++) {
        const quotient = (nodes[step + 1][i] - nodes[step][i]) / length;
        defects[grid.equationOf(i, step)] += grid.shareOf(i) * (slopes[i] - quotient);
      }
    }
    return defects;
  }

  /** The least change with v' - (∂f/∂u) v - η u' = `forcing`. For that constraint C, it is Cᵀ (C Cᵀ)⁻¹ `forcing`. */
  private leastChange(trajectory: Trajectory, forcing: Float64Array): Change {
    const { grid, field, rootWeights, dilationWeight } = this;
    const { nodes, lengths } = trajectory;
    const builder = new SparseMatrixBuilder(grid.equationCount, grid.unknownCount + grid.steps);
    for (const [step, length] of lengths.entries()) {
      const add = (row: number, component: number, node: number, value: number): void =>
        grid.forUnknowns(component, node, (unknown, weight) => {
          builder.add(grid.equationOf(row, step), unknown, (grid.shareOf(row) * weight * value) / rootWeights[unknown]);
        });
      const results = this.atMiddle(field.slopes, trajectory, step);
      for (const [k, { row, column }] of field.slopes.derivatives.entries()) {
        if (column === field.size) continue;
        for (const node of [step, step + 1]) add(row, column, node, -results[field.size + k] / 2);
      }
      for (let i = 0; i < field.size; i++) {
        add(i, i, step, -1 / length);
        add(i, i, step + 1, 1 / length);
        if (!field.isAutonomous) continue;
        const quotient = (nodes[step + 1][i] - nodes[step][i]) / length;
        builder.add(grid.equationOf(i, step), grid.unknownCount + step, (-grid.shareOf(i) * quotient) / dilationWeight);
      }
    }

    const constraint = builder.build();
    const transposed = constraint.transposed();
    const solver = constraint.times(transposed).factored();
    if (!solver) throw new WaverelaxError('singular-system', 'The shadowing equations are singular, or not finite');
    const multipliers = forcing.slice();
    solver.solve(multipliers);
    const scaled = transposed.apply(multipliers);
    return {
      unknowns: rootWeights.map((root, unknown) => scaled[unknown] / root),
      stretch: scaled.subarray(grid.unknownCount).map((entry) => entry / dilationWeight),
    };
  }

  private atMiddle(functions: Differentiated, { nodes, parameter }: Trajectory, step: number): Float64Array {
    const { middle, times } = this;
    for (let i = 0; i < middle.length; i++) middle[i] = (nodes[step][i] + nodes[step + 1][i]) / 2;
    return functions.at((times[step] + times[step + 1]) / 2, middle, parameter);
  }
}

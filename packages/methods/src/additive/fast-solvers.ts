import type { Field } from '../tools/ode.ts';
import { CLASSICAL_RK4, RungeKutta } from '../tools/runge-kutta.ts';
import { addScaledAt, union } from '../tools/vectors.ts';

/** Micro steps for z' = forcing + weight g(origin + pace τ, z). The caller sets those four before each stage. */
export abstract class FastSolver {
  /** The states that g reads or changes. */
  readonly rows: Int32Array;
  readonly forcing: Float64Array;
  weight = 1;
  origin = 0;
  pace = 1;
  /** Zero wherever g is. */
  protected readonly fastSlopes: Float64Array;

  constructor(size: number, fields: readonly Field[]) {
    this.rows = union(...fields.flatMap(({ rows, compiled }) => [rows, compiled.inputs]));
    this.forcing = new Float64Array(size);
    this.fastSlopes = new Float64Array(size);
  }

  abstract step(state: Float64Array, elapsed: number, length: number): void;
}

export class RungeKuttaSolver extends FastSolver {
  private readonly stages: RungeKutta;

  constructor(
    size: number,
    private readonly field: Field,
  ) {
    super(size, [field]);
    this.stages = new RungeKutta(CLASSICAL_RK4, size);
  }

  step(state: Float64Array, elapsed: number, length: number): void {
    this.stages.step(this.rows, this, state, elapsed, length);
  }

  evaluate(elapsed: number, state: Float64Array, slopes: Float64Array): void {
    const { rows, forcing, weight, fastSlopes } = this;
    this.field.evaluate(this.origin + this.pace * elapsed, state, fastSlopes);
    for (let k = 0; k < rows.length; k++) slopes[rows[k]] = forcing[rows[k]] + weight * fastSlopes[rows[k]];
  }
}

/** Euler steps for the first group and then, with its new values, for the second. It does not damp waves. */
export class ForwardBackward extends FastSolver {
  private readonly groups: readonly Int32Array[];

  constructor(
    size: number,
    private readonly fields: readonly Field[],
    first: ReadonlySet<number>,
  ) {
    super(size, fields);
    this.groups = [this.rows.filter((row) => first.has(row)), this.rows.filter((row) => !first.has(row))];
  }

  step(state: Float64Array, elapsed: number, length: number): void {
    const { fields, groups, fastSlopes } = this;
    for (let group = 0; group < groups.length; group++) {
      fields[group].evaluate(this.origin + this.pace * (elapsed + group * length), state, fastSlopes);
      addScaledAt(groups[group], state, length, this.forcing);
      addScaledAt(groups[group], state, length * this.weight, fastSlopes);
    }
  }
}

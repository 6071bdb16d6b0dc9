import { addScaledAt, copyAt, total, vectors } from './vectors.ts';

/** An explicit Runge-Kutta method. Row i of `a` has i entries, so the first is empty. */
export interface Tableau {
  readonly a: readonly (readonly number[])[];
  readonly b: readonly number[];
}

export const EULER: Tableau = { a: [[]], b: [1] };
export const HEUN: Tableau = { a: [[], [1]], b: [1 / 2, 1 / 2] };
export const MIDPOINT: Tableau = { a: [[], [1 / 2]], b: [0, 1] };
/** Shu and Osher 1988. */
export const SSP_RK3: Tableau = { a: [[], [1], [1 / 4, 1 / 4]], b: [1 / 6, 1 / 6, 2 / 3] };
export const CLASSICAL_RK4: Tableau = { a: [[], [1 / 2], [0, 1 / 2], [0, 0, 1]], b: [1 / 6, 1 / 3, 1 / 3, 1 / 6] };

export const nodesOf = ({ a }: Tableau): number[] => a.map(total);

export interface RightHandSide {
  evaluate(time: number, state: Float64Array, slopes: Float64Array): void;
}

/** Steps some rows of a system. */
export class RungeKutta {
  /** What the right-hand side sees. The caller supplies the entries outside the rows that are stepped. */
  readonly stage: Float64Array;
  readonly slopes: readonly Float64Array[];
  private readonly nodes: readonly number[];

  constructor(
    private readonly tableau: Tableau,
    size: number,
  ) {
    this.stage = new Float64Array(size);
    this.slopes = vectors(tableau.b.length, size);
    this.nodes = nodesOf(tableau);
  }

  /** Fills `slopes` for a step from `state`. */
  evaluateStages(rows: Int32Array, field: RightHandSide, state: Float64Array, time: number, length: number): void {
    const { stage, slopes, nodes, tableau } = this;
    for (let i = 0; i < slopes.length; i++) {
      copyAt(rows, stage, state);
      this.combine(rows, tableau.a[i], length, stage);
      field.evaluate(time + nodes[i] * length, stage, slopes[i]);
    }
  }

  /** Adds `length` times a weighted sum of the slopes to `target`. */
  combine(rows: Int32Array, weights: readonly number[], length: number, target: Float64Array): void {
    for (let j = 0; j < weights.length; j++) addScaledAt(rows, target, length * weights[j], this.slopes[j]);
  }

  step(rows: Int32Array, field: RightHandSide, state: Float64Array, time: number, length: number): void {
    this.evaluateStages(rows, field, state, time, length);
    this.combine(rows, this.tableau.b, length, state);
  }
}

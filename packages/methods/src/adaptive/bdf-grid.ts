import type { Rows } from '../tools/compiled-model.ts';
import { ImplicitBlock } from '../tools/implicit-block.ts';
import { copyAt, vectors } from '../tools/vectors.ts';
import { History } from './history.ts';

/** Backward differentiation of some rows on a grid of their own. The order rises as the history fills. */
export class BdfGrid {
  readonly block: ImplicitBlock;
  readonly history: History;
  /** The newest attempt, and the inputs that the caller set for it. */
  readonly values: Float64Array;
  readonly rates: Float64Array;
  /** The estimated local errors of the newest attempt. */
  readonly errors: Float64Array;
  private readonly base: Float64Array;

  constructor(
    rows: Rows,
    readonly order: number,
  ) {
    const { size } = rows.model;
    this.block = new ImplicitBlock(rows);
    this.history = new History(rows.unknowns, size, order + 1);
    [this.values, this.rates, this.errors, this.base] = vectors(4, size);
  }

  get time(): number {
    return this.history.times[0];
  }

  get newest(): Float64Array {
    return this.history.points[0];
  }

  /** Of the polynomial through the whole history. */
  get degree(): number {
    return this.history.count - 1;
  }

  restart(time: number, values: Float64Array): void {
    this.history.count = 0;
    this.history.push(time, values);
  }

  /** @param erratic Rows that the grid does not resolve. Newton's method starts from their last values. */
  attempt(end: number, erratic?: Int32Array): boolean {
    const { history, block, values, errors, base, degree } = this;
    const { rows, times } = history;
    history.interpolate(rows, end, degree, errors);
    copyAt(rows, values, errors);
    if (erratic) copyAt(erratic, values, this.newest);
    const weight = history.formula(end, Math.max(degree, 1), base);
    if (!block.trySolve(end, values, this.rates, weight, base)) return false;
    const share = (end - times[0]) / (end - times[degree]);
    for (let k = 0; k < rows.length; k++) errors[rows[k]] = share * (values[rows[k]] - errors[rows[k]]);
    return true;
  }

  accept(end: number): void {
    this.history.push(end, this.values);
  }

  interpolate(rows: Int32Array, time: number, values: Float64Array, rates: Float64Array): void {
    this.history.interpolate(rows, time, this.degree, values, rates);
  }
}

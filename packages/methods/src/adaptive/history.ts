import { addScaledAt, fillAt, vectors } from '../tools/vectors.ts';

/**
 * The newest points of a solution, and the polynomials through them. They are those of the Nordsieck form in the
 * paper, kept in Lagrange form, which needs no conversion when the step or the degree changes.
 */
export class History {
  count = 0;
  /** Newest first. */
  readonly times: Float64Array;
  readonly points: Float64Array[];
  private readonly weights: Float64Array;
  private readonly slopeWeights: Float64Array;

  /** @param rows The entries that are kept of each point. Arguments are indexed by unknown. */
  constructor(
    readonly rows: Int32Array,
    size: number,
    capacity: number,
  ) {
    this.times = new Float64Array(capacity);
    this.points = vectors(capacity, size);
    this.weights = new Float64Array(capacity);
    this.slopeWeights = new Float64Array(capacity);
  }

  get storedLength(): number {
    return 1 + this.times.length * (1 + this.rows.length);
  }

  push(time: number, values: Float64Array): void {
    const { rows, times, points } = this;
    const point = points.pop() as Float64Array;
    for (let k = 0; k < rows.length; k++) point[rows[k]] = values[rows[k]];
    points.unshift(point);
    times.copyWithin(1, 0);
    times[0] = time;
    this.count = Math.min(this.count + 1, times.length);
  }

  /** Some rows of the polynomial through the newest `degree` + 1 points, and of its slope. */
  interpolate(rows: Int32Array, time: number, degree: number, values: Float64Array, rates?: Float64Array): void {
    this.findWeights(time, degree + 1);
    this.combine(rows, this.weights, degree + 1, values);
    if (rates) this.combine(rows, this.slopeWeights, degree + 1, rates);
  }

  /** The backward differentiation formula for a new point, as x' = weight (x - base). Returns the weight. */
  formula(time: number, order: number, base: Float64Array): number {
    const { times, weights } = this;
    this.findWeights(time, order);
    let weight = 0;
    for (let j = 0; j < order; j++) weight += 1 / (time - times[j]);
    for (let j = 0; j < order; j++) weights[j] /= weight * (time - times[j]);
    this.combine(this.rows, weights, order, base);
    return weight;
  }

  /** Returns the offset after what it wrote. */
  save(state: Float64Array, offset: number): number {
    const { rows, times, points, count } = this;
    state.fill(0, offset, offset + this.storedLength);
    state[offset] = count;
    for (let j = 0, next = offset + 1; j < count; j++) {
      state[next++] = times[j];
      for (let k = 0; k < rows.length; k++) state[next++] = points[j][rows[k]];
    }
    return offset + this.storedLength;
  }

  load(state: Float64Array, offset: number): number {
    const { rows, times, points } = this;
    this.count = state[offset];
    for (let j = 0, next = offset + 1; j < this.count; j++) {
      times[j] = state[next++];
      for (let k = 0; k < rows.length; k++) points[j][rows[k]] = state[next++];
    }
    return offset + this.storedLength;
  }

  private findWeights(time: number, count: number): void {
    const { times, weights, slopeWeights } = this;
    for (let j = 0; j < count; j++) {
      let value = 1;
      let slope = 0;
      for (let l = 0; l < count; l++) {
        if (l === j) continue;
        slope = (slope * (time - times[l]) + value) / (times[j] - times[l]);
        value *= (time - times[l]) / (times[j] - times[l]);
      }
      weights[j] = value;
      slopeWeights[j] = slope;
    }
  }

  private combine(rows: Int32Array, weights: Float64Array, count: number, target: Float64Array): void {
    fillAt(rows, target, 0);
    for (let j = 0; j < count; j++) addScaledAt(rows, target, weights[j], this.points[j]);
  }
}

/** A solution and its slope at one time. */
export interface Knot {
  readonly time: number;
  readonly values: Float64Array;
  readonly slopes: Float64Array;
}

/** The cubic through two knots, and its slope, at `time`. */
export function interpolateHermite(
  left: Knot,
  right: Knot,
  time: number,
  values: Float64Array,
  slopes: Float64Array,
): void {
  const length = right.time - left.time;
  const s = (time - left.time) / length;
  for (let i = 0; i < left.values.length; i++) {
    const secant = (right.values[i] - left.values[i]) / length;
    const quadratic = 3 * secant - 2 * left.slopes[i] - right.slopes[i];
    const cubic = left.slopes[i] + right.slopes[i] - 2 * secant;
    values[i] = left.values[i] + length * s * (left.slopes[i] + s * (quadratic + s * cubic));
    slopes[i] = left.slopes[i] + s * (2 * quadratic + 3 * s * cubic);
  }
}

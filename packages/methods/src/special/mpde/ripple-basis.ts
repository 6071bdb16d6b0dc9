import { gaussRule } from '@waverelax/numerics';

export interface BasisPoint {
  /** Where in its segment the point lies, from 0 to 1, and its quadrature weight. */
  readonly at: number;
  readonly weight: number;
  /** The splines that are not zero there are the segment's `first` and the `degree` after it. */
  readonly first: number;
  readonly values: Float64Array;
  readonly slopes: Float64Array;
}

/**
 * Periodic B-splines over a switching period that is cut into segments (Pels, Sabariego and Schöps). They are merely
 * continuous where segments meet, and stretch with their segment, so in its own coordinate they never change.
 */
export class RippleBasis {
  readonly size: number;
  /** A Gauss rule over one segment that integrates products of two splines and a linear function exactly. */
  readonly points: readonly BasisPoint[];

  /** @param knots Inner knots of each segment, evenly spaced. */
  constructor(
    readonly degree: number,
    readonly knots: number,
    segments: number,
  ) {
    this.size = segments * (degree + knots);
    const { nodes, weights } = gaussRule(degree + 1);
    const spans = knots + 1;
    this.points = Array.from({ length: spans }, (_, span) =>
      nodes.map((node, k) => this.pointAt((span + node) / spans, weights[k] / spans)),
    ).flat();
  }

  /** The last spline of a segment and the first of the next are one function. */
  indexOf(segment: number, spline: number): number {
    return (segment * (this.degree + this.knots) + spline) % this.size;
  }

  /** The recurrence of Cox and de Boor. */
  pointAt(at: number, weight = 0): BasisPoint {
    const { degree } = this;
    const spans = this.knots + 1;
    const first = Math.max(0, Math.min(Math.floor(at * spans), spans - 1));
    const values = new Float64Array(degree + 1);
    const slopes = new Float64Array(degree + 1);
    values[0] = 1;
    for (let reached = 1; reached <= degree; reached++) {
      for (let k = reached - 1; k >= 0; k--) {
        const left = Math.max(first + k + 1 - reached, 0) / spans;
        const right = Math.min(first + k + 1, spans) / spans;
        const share = values[k] / (right - left);
        values[k + 1] += (at - left) * share;
        values[k] = (right - at) * share;
        if (reached < degree) continue;
        slopes[k + 1] += degree * share;
        slopes[k] -= degree * share;
      }
    }
    return { at, weight, first, values, slopes };
  }
}

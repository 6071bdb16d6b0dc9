import { vectors } from '../../tools/vectors.ts';

/**
 * Numbers the unknowns and equations of a trajectory over `steps` fine steps. A coarse component has a value at every
 * `ratio`-th time and is linear between, and its equations over those steps are averaged into one (Bae and Moin).
 */
export class MultirateGrid {
  readonly unknownCount: number;
  readonly equationCount: number;
  private readonly strides: readonly number[];
  private readonly firstUnknown: number[] = [];
  private readonly firstEquation: number[] = [];

  constructor(
    isFine: readonly boolean[],
    ratio: number,
    readonly steps: number,
  ) {
    this.strides = isFine.map((fine) => (fine ? 1 : ratio));
    let equations = 0;
    for (const [component, stride] of this.strides.entries()) {
      this.firstEquation.push(equations);
      this.firstUnknown.push(equations + component);
      equations += steps / stride;
    }
    this.equationCount = equations;
    this.unknownCount = equations + isFine.length;
  }

  equationOf(component: number, step: number): number {
    return this.firstEquation[component] + Math.floor(step / this.strides[component]);
  }

  /** The weight of one step in a component's equation. */
  shareOf(component: number): number {
    return 1 / this.strides[component];
  }

  /** Visits the one or two unknowns that make up a component's value at a fine time. */
  forUnknowns(component: number, node: number, visit: (unknown: number, weight: number) => void): void {
    const stride = this.strides[component];
    const before = this.firstUnknown[component] + Math.floor(node / stride);
    const fraction = (node % stride) / stride;
    visit(before, 1 - fraction);
    if (fraction > 0) visit(before + 1, fraction);
  }

  /** The unknowns of a trajectory that is given at every fine time. */
  sampled(trajectory: readonly Float64Array[]): Float64Array {
    const unknowns = new Float64Array(this.unknownCount);
    for (const [component, stride] of this.strides.entries()) {
      for (let k = 0; k * stride <= this.steps; k++) {
        unknowns[this.firstUnknown[component] + k] = trajectory[k * stride][component];
      }
    }
    return unknowns;
  }

  trajectoryOf(unknowns: Float64Array): Float64Array[] {
    const trajectory = vectors(this.steps + 1, this.strides.length);
    for (const [node, values] of trajectory.entries()) {
      for (let component = 0; component < values.length; component++) {
        this.forUnknowns(component, node, (unknown, weight) => {
          values[component] += weight * unknowns[unknown];
        });
      }
    }
    return trajectory;
  }

  /** Each unknown's weight in the trapezoidal integral of the squared distance, with components in units of `scales`. */
  weights(scales: ArrayLike<number>): Float64Array {
    const weights = new Float64Array(this.unknownCount);
    for (const [component, stride] of this.strides.entries()) {
      const first = this.firstUnknown[component];
      const last = first + this.steps / stride;
      weights.fill(stride / scales[component] ** 2, first, last + 1);
      weights[first] /= 2;
      weights[last] /= 2;
    }
    return weights;
  }
}

import { irregular } from '../linear/conditioning.ts';
import type { LinearSolver, SparsePattern } from '../linear/linear-solver.ts';
import { SparseMatrix } from '../linear/sparse-matrix.ts';
import { addScaled } from '../linear/vectors.ts';
import { DampedNewton, type NewtonProblem } from './damped-newton.ts';

// A length is the largest change of an unknown, as a share of its size and nominal value.
const LONGEST_STEP = 0.1;
const SHORTEST_STEP = 1e-7;
/** The corrector may move a point by this share of the step. */
const MOST_CORRECTION = 0.2;
/** A shortest step passes a corner or a crossing of paths, if it lands this near. Further off is a jump. */
const LONGEST_CORNER = 1e-3;
/** At a corner, so many unknowns are tried as the one that goes on as before. */
const CORNER_UNKNOWNS = 8;
/** An eigenvalue that passes zero, as on a leap to a neighbouring path, changes by more than its own size. */
const MOST_JACOBIAN_CHANGE = 0.9;
const POWER_ITERATIONS = 8;
const TOLERANCE = 1e-8;
const MOST_STEPS = 20_000;
/** In nominal values. */
const FARTHEST = 1e40;

/**
 * Follows the solutions of n equations in n + 1 unknowns until the last unknown has come down from 1 to 0. Steps go
 * by pseudo-arclength (Keller 1977), so they pass turning points.
 */
export class PathFollower {
  private readonly last: number;
  /** The problem's Jacobian, with the normal of the corrector's plane as a full last row. */
  private readonly matrix: SparseMatrix;
  /** For each of its entries: that of the problem, or -1. */
  private readonly sources: number[] = [];
  private readonly linear: LinearSolver;
  private readonly newton: DampedNewton;
  private readonly normal: Float64Array;
  private readonly tangent: Float64Array;

  /** @param problem Its last row is ignored. */
  constructor(
    { size, columnStarts, rows }: SparsePattern,
    private readonly problem: NewtonProblem,
    private readonly x: Float64Array,
    private readonly nominal: Float64Array,
    createSolver: (pattern: SparsePattern) => LinearSolver,
  ) {
    this.last = size - 1;
    const starts = new Int32Array(size + 1);
    for (let column = 0; column < size; column++) {
      for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) {
        if (rows[k] !== this.last) this.sources.push(k);
      }
      starts[column + 1] = this.sources.push(-1);
    }
    const bordered = Int32Array.from(this.sources, (k) => (k < 0 ? this.last : rows[k]));
    const pattern = { size, columnStarts: starts, rows: bordered };
    this.matrix = new SparseMatrix(size, starts, bordered, new Float64Array(bordered.length));
    this.linear = createSolver(pattern);
    this.newton = new DampedNewton(pattern, this.linear);
    this.normal = new Float64Array(size);
    this.tangent = new Float64Array(size);
  }

  /** Moves `x` along the path. Returns false, with `x` the last point found, if the path is lost. */
  follow(): boolean {
    const { x, last, nominal } = this;
    this.aimAlong(last, -1);
    if (!this.factorAt(x)) return false;
    this.findTangent();
    let length = LONGEST_STEP;
    for (let step = 0; x[last] > 0; step++) {
      if (step === MOST_STEPS || x[last] > 1 || x.some((value, k) => Math.abs(value) > FARTHEST * nominal[k]))
        return false;
      if (this.stepSmoothly(length)) length = Math.min(2 * length, LONGEST_STEP);
      else if (length > SHORTEST_STEP) length /= 4;
      else if (!this.turnCorner()) return false;
    }
    x[last] = 0;
    return true;
  }

  private stepSmoothly(length: number): boolean {
    const { x, last, tangent, normal } = this;
    const predicted = this.predict(length);
    if (predicted[last] === 0) this.aimAlong(last, -1);
    else for (let k = 0; k <= last; k++) normal[k] = tangent[k] / this.scale(k) ** 2;
    const point = this.correct(predicted, MOST_CORRECTION * length);
    if (!point || !this.factorAt(point) || !(this.jacobianChange() <= MOST_JACOBIAN_CHANGE)) return false;
    x.set(point);
    this.findTangent();
    return true;
  }

  /** The path may turn by more than a right angle, so each plane that holds one unknown is tried. */
  private turnCorner(): boolean {
    const { x, last, tangent } = this;
    const speed = (k: number): number => Math.abs(tangent[k]) / this.scale(k);
    const fastest = [...x.keys()].sort((a, b) => speed(b) - speed(a)).slice(0, CORNER_UNKNOWNS);
    const predicted = this.predict(4 * SHORTEST_STEP);
    for (const held of new Set([...fastest, last])) {
      this.aimAlong(held, Math.sign(tangent[held]));
      const point = this.correct(predicted, LONGEST_CORNER);
      if (!point) continue;
      // At its very end, the path need not go on.
      const goesOn = point[last] > 0;
      if (goesOn && !this.factorAt(point)) continue;
      x.set(point);
      if (goesOn) this.findTangent();
      return true;
    }
    return false;
  }

  /** A point on the tangent, no further than the end. */
  private predict(length: number): Float64Array {
    const { x, last, tangent } = this;
    const ends = x[last] + length * tangent[last] <= 0;
    const predicted = x.slice();
    addScaled(predicted, ends ? -x[last] / tangent[last] : length, tangent);
    if (ends) predicted[last] = 0;
    return predicted;
  }

  /** The solution in the plane through `predicted`, if there is one within `reach`. */
  private correct(predicted: Float64Array, reach: number): Float64Array | undefined {
    const { problem, last, normal, nominal } = this;
    const residuals = (at: Float64Array): Float64Array => {
      const values = problem.residuals(at);
      values[last] = 0;
      for (let k = 0; k <= last; k++) values[last] += normal[k] * (at[k] - predicted[k]);
      return values;
    };
    const point = predicted.slice();
    const tolerances = { rtol: TOLERANCE, atol: TOLERANCE, nominal };
    const outcome = this.newton.solve({ residuals, jacobian: (at) => this.jacobianAt(at) }, point, tolerances);
    if (outcome.kind !== 'converged') return undefined;
    return this.lengthOf(point.map((value, k) => value - predicted[k])) <= reach ? point : undefined;
  }

  /** The spectral radius of I - J⁻¹ J₀, for the factored J and the J₀ at `x`. No choice of units affects it. */
  private jacobianChange(): number {
    this.jacobianAt(this.x);
    const probe = this.x.map((_, k) => irregular(k) * this.scale(k));
    let growth = 1;
    for (let iteration = 0; iteration < POWER_ITERATIONS && growth > 0; iteration++) {
      const image = this.matrix.apply(probe);
      this.linear.solve(image);
      addScaled(probe, -1, image);
      // The first half only turns the probe towards the eigenvector.
      const length = this.lengthOf(probe);
      growth = iteration < POWER_ITERATIONS / 2 ? Math.sign(length) : growth * length;
      for (let k = 0; k < probe.length; k++) probe[k] /= length;
    }
    return growth ** (2 / POWER_ITERATIONS);
  }

  /** From the factors in hand: of length 1, and on the side of the plane to which its normal points. */
  private findTangent(): void {
    const { tangent } = this;
    tangent.fill(0)[this.last] = 1;
    this.linear.solve(tangent);
    const length = this.lengthOf(tangent);
    for (let k = 0; k < tangent.length; k++) tangent[k] /= length;
  }

  private aimAlong(unknown: number, sign: number): void {
    this.normal.fill(0)[unknown] = sign;
  }

  private factorAt(point: Float64Array): boolean {
    return this.linear.factor(this.jacobianAt(point));
  }

  private jacobianAt(point: Float64Array): Float64Array {
    const { values } = this.matrix;
    const entries = this.problem.jacobian(point);
    let column = 0;
    for (const [k, source] of this.sources.entries()) values[k] = source < 0 ? this.normal[column++] : entries[source];
    return values;
  }

  private scale(unknown: number): number {
    return this.nominal[unknown] + Math.abs(this.x[unknown]);
  }

  private lengthOf(change: Float64Array): number {
    return change.reduce((longest, value, k) => Math.max(longest, Math.abs(value) / this.scale(k)), 0);
  }
}

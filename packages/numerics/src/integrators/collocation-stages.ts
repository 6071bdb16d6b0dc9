import { createLinearSolver } from '../linear/create-linear-solver.ts';
import type { LinearSolver, SparsePattern } from '../linear/linear-solver.ts';
import { Newton, type NewtonOptions, type NewtonSystem } from '../newton/newton.ts';
import { type CollocationScheme, type StageWeights, stageWeights } from './collocation-scheme.ts';
import type { SparseProblem } from './sparse-problem.ts';

/** Steps that differ by less than this, relatively, share the factors of a constant Jacobian. */
const SAME_STEP = 1e-10;

/** The Jacobian of all stages together, with the stages of one unknown side by side. */
interface StageMatrix {
  readonly values: Float64Array;
  readonly solver: LinearSolver;
  /** ∂q/∂x at each stage, as it went into `values`. */
  readonly capacitances: readonly Float64Array[];
}

/** The stage equations F(t + θ h, x(θ), x'(θ)) + Q'(θ) = 0 of one step. Q interpolates the charges. */
export class CollocationStages implements NewtonSystem {
  /** The caller sets the state at the start of the step, the reciprocal tolerances, and a guess at the increments. */
  readonly start: Float64Array;
  readonly weights: Float64Array;
  /** That of unknown or charge i at stage j is at i × stages + j. */
  readonly increments: Float64Array;
  /** Algebraic unknowns that their own rows do not read, such as constraint forces. They have index 2 or more. */
  readonly isMultiplier: Uint8Array;
  hasMultipliers = false;
  wasSingular = false;
  worstUnknown = 0;
  private readonly rowReadsRates: Uint8Array;
  private readonly update: Float64Array;
  private readonly points: readonly StageWeights[];
  private readonly matrices = new WeakMap<SparsePattern, StageMatrix>();
  private factoredLength = 0;
  private readonly newton = new Newton();
  /** Sizes are in units of the step's tolerance. */
  private readonly options: NewtonOptions = { tolerance: 0, testsByRate: true, slowRate: 0.1, noise: 0.1 };
  /** The step under way. */
  private time = 0;
  private end = 0;

  constructor(
    private readonly problem: SparseProblem,
    private readonly scheme: CollocationScheme,
    capacity: number,
  ) {
    this.points = scheme.nodes.map((node) => stageWeights(scheme, node));
    this.start = new Float64Array(capacity);
    this.weights = new Float64Array(capacity);
    this.isMultiplier = new Uint8Array(capacity);
    this.rowReadsRates = new Uint8Array(capacity);
    this.increments = new Float64Array(capacity * scheme.nodes.length);
    this.update = new Float64Array(capacity * scheme.nodes.length);
  }

  /** Call when the problem has changed, with `start` set. */
  reset(time: number): void {
    const { problem, rowReadsRates } = this;
    const { size, pattern, matrix, differential } = problem;
    for (let i = 0; i < size; i++) {
      problem.values[i] = this.start[i];
      problem.rates[i] = 0;
      rowReadsRates[i] = 0;
    }
    problem.setTime(time);
    problem.linearize(1, 0);
    this.hasMultipliers = false;
    for (let i = 0; i < size; i++) {
      this.isMultiplier[i] = Number(!differential[i] && problem.diagonal(i) === 0);
      if (this.isMultiplier[i]) this.hasMultipliers = true;
    }
    problem.linearize(0, 1);
    for (let entry = 0; entry < pattern.columnStarts[size]; entry++) {
      if (matrix[entry] !== 0) rowReadsRates[pattern.rows[entry]] = 1;
    }
    this.matrix().solver.reset();
    this.factoredLength = 0;
  }

  /** Iterates until the error left, in units of the tolerance, is below `accuracy`. */
  solve(time: number, end: number, accuracy: number, maxIterations: number): boolean {
    const length = end - time;
    const keeps = this.problem.hasConstantJacobian && Math.abs(length - this.factoredLength) <= SAME_STEP * length;
    this.time = time;
    this.end = end;
    this.options.tolerance = accuracy;
    return this.newton.solve(this, this.options, maxIterations, !keeps);
  }

  findCorrection(refreshes: boolean): number {
    const { solver, values } = this.matrix();
    this.assemble(this.time, this.end, refreshes ? values : undefined);
    if (refreshes) {
      this.wasSingular = !solver.factor(values);
      this.factoredLength = this.wasSingular ? 0 : this.end - this.time;
      if (this.wasSingular) {
        this.worstUnknown = Math.floor(Math.max(solver.singularColumn, 0) / this.points.length);
        return Number.NaN;
      }
    }
    solver.solve(this.update);
    const size = this.updateSize();
    return this.problem.hasConstantJacobian && Number.isFinite(size) ? 0 : size;
  }

  /** A growing update would overshoot, as onto the steep side of an exponential. */
  advance(rate: number): boolean {
    this.applyUpdate(rate > 1 ? 0.5 * (1 + 1 / rate) : 1);
    return true;
  }

  finish(): void {
    this.applyUpdate(1);
    if (this.problem.hasCharges) this.correctCharges();
  }

  /** Puts the solution at one point of the step into the problem. */
  moveTo({ at, values, slopes }: StageWeights, time: number, end: number): void {
    const { problem, start } = this;
    const reciprocal = 1 / (end - time);
    for (let i = 0; i < problem.size; i++) {
      problem.values[i] = start[i] + this.combined(i, values);
      problem.rates[i] = this.combined(i, slopes) * reciprocal;
    }
    problem.setTime(at === 1 ? end : time + at * (end - time));
  }

  /** Completes the residuals at a point between the stages. A charge that strays from Q counts as a current over `reach`. */
  addChargeDefects({ values, slopes }: StageWeights, length: number, reach: number): void {
    const { size, residuals, charges } = this.problem;
    for (let i = 0; i < size; i++) {
      const stray = charges[i] - this.start[size + i] - this.combined(size + i, values);
      residuals[i] += this.combined(size + i, slopes) / length + stray / reach;
    }
  }

  private combined(i: number, weights: Float64Array): number {
    let sum = 0;
    for (let j = 0; j < weights.length; j++) sum += weights[j] * this.increments[i * weights.length + j];
    return sum;
  }

  private assemble(time: number, end: number, jacobian: Float64Array | undefined): void {
    const { problem, points, update, increments, start } = this;
    jacobian?.fill(0);
    for (let stage = 0; stage < points.length; stage++) {
      this.moveTo(points[stage], time, end);
      if (jacobian) this.linearize(stage, end - time, jacobian);
      else problem.evaluate();
      for (let i = 0; i < problem.size; i++) update[i * points.length + stage] = problem.residuals[i];
      for (let i = problem.size; i < problem.stateSize; i++) {
        increments[i * points.length + stage] = problem.state(i) - start[i];
      }
    }
    if (problem.hasCharges) this.addChargeRates(end - time);
    if (this.scheme.averagesEnds) this.addStartResiduals(time, jacobian);
  }

  private addChargeRates(length: number): void {
    const { points, update } = this;
    const { size } = this.problem;
    for (let i = 0; i < size; i++) {
      const ends = this.scheme.averagesEnds && this.rowReadsRates[i] ? 2 : 1;
      for (let stage = 0; stage < points.length; stage++) {
        update[i * points.length + stage] += (ends * this.combined(size + i, points[stage].slopes)) / length;
      }
    }
  }

  /** Moves the charges on from the last trial as the last linear solve supposed, which conserves them exactly. */
  private correctCharges(): void {
    const { size, pattern } = this.problem;
    const { capacitances } = this.matrix();
    const stages = capacitances.length;
    for (let stage = 0; stage < stages; stage++) {
      for (let column = 0; column < size; column++) {
        const change = this.update[column * stages + stage];
        for (let entry = pattern.columnStarts[column]; entry < pattern.columnStarts[column + 1]; entry++) {
          this.increments[(size + pattern.rows[entry]) * stages + stage] -= capacitances[stage][entry] * change;
        }
      }
    }
  }

  /** Adds what depends on the point of one stage: its rows, and the slopes of its charges in the rows of the others. */
  private linearize(stage: number, length: number, jacobian: Float64Array): void {
    const { problem, points } = this;
    const stages = points.length;
    const { slopes } = points[stage];
    const ends = this.scheme.averagesEnds ? 2 : 1;
    if (stages > 1) {
      problem.linearize(0, 1);
      for (let other = 0; other < stages; other++) {
        if (other === stage) continue;
        this.addBlock(jacobian, stage, other, slopes[other] / length, problem.matrix);
        if (!problem.hasCharges) continue;
        this.addBlock(jacobian, stage, other, -slopes[other] / length, problem.capacitances);
        this.addBlock(jacobian, other, stage, points[other].slopes[stage] / length, problem.capacitances);
      }
    }
    problem.linearize(1, (ends * slopes[stage]) / length);
    this.addBlock(jacobian, stage, stage, 1, problem.matrix);
    const kept = this.matrix().capacitances[stage];
    for (let entry = 0; problem.hasCharges && entry < kept.length; entry++) kept[entry] = problem.capacitances[entry];
  }

  private addBlock(
    jacobian: Float64Array,
    rowStage: number,
    columnStage: number,
    factor: number,
    matrix: Float64Array,
  ): void {
    const { size, pattern } = this.problem;
    const stages = this.points.length;
    for (let column = 0; column < size; column++) {
      const first = pattern.columnStarts[column];
      const count = pattern.columnStarts[column + 1] - first;
      const offset = (first * stages + columnStage * count) * stages + rowStage;
      for (let k = 0; k < count; k++) jacobian[offset + k * stages] += factor * matrix[first + k];
    }
  }

  /** Both ends share one value of each multiplier: with one for each end, index 3 blows up. */
  private addStartResiduals(time: number, jacobian: Float64Array | undefined): void {
    const { problem, isMultiplier, rowReadsRates } = this;
    const { size, pattern } = problem;
    for (let i = 0; i < size; i++) if (!isMultiplier[i]) problem.values[i] = this.start[i];
    problem.setTime(time);
    if (jacobian) problem.linearize(1, 0);
    else problem.evaluate();
    for (let i = 0; i < size; i++) {
      if (rowReadsRates[i]) this.update[i] += problem.residuals[i];
      if (!jacobian || !isMultiplier[i]) continue;
      for (let entry = pattern.columnStarts[i]; entry < pattern.columnStarts[i + 1]; entry++) {
        if (rowReadsRates[pattern.rows[entry]]) jacobian[entry] += problem.matrix[entry];
      }
    }
  }

  /** Multipliers are left out: rounding reaches them divided by powers of the step. */
  private updateSize(): number {
    const stages = this.points.length;
    let largest = 0;
    for (let i = 0; i < this.problem.size; i++) {
      if (this.isMultiplier[i]) continue;
      for (let j = 0; j < stages; j++) {
        const weighted = Math.abs(this.update[i * stages + j]) * this.weights[i];
        if (weighted <= largest) continue;
        this.worstUnknown = i;
        if (Number.isNaN(weighted)) return weighted;
        largest = weighted;
      }
    }
    return largest;
  }

  private applyUpdate(scale: number): void {
    const count = this.problem.size * this.points.length;
    for (let k = 0; k < count; k++) this.increments[k] -= scale * this.update[k];
  }

  private matrix(): StageMatrix {
    const { pattern } = this.problem;
    let matrix = this.matrices.get(pattern);
    if (!matrix) {
      const coupled = withStages(pattern, this.points.length);
      const capacitances = this.points.map(() => new Float64Array(pattern.rows.length));
      matrix = { values: new Float64Array(coupled.rows.length), solver: createLinearSolver(coupled), capacitances };
      this.matrices.set(pattern, matrix);
    }
    return matrix;
  }
}

/** Makes each entry a full block. */
function withStages({ size, columnStarts, rows }: SparsePattern, stages: number): SparsePattern {
  const starts = new Int32Array(size * stages + 1);
  const blockRows = new Int32Array(columnStarts[size] * stages * stages);
  let next = 0;
  for (let column = 0; column < size * stages; column++) {
    const original = Math.floor(column / stages);
    for (let entry = columnStarts[original]; entry < columnStarts[original + 1]; entry++) {
      for (let stage = 0; stage < stages; stage++) blockRows[next++] = rows[entry] * stages + stage;
    }
    starts[column + 1] = next;
  }
  return { size: size * stages, columnStarts: starts, rows: blockRows };
}

import { entryIndex, type Pattern } from '@waverelax/kernel';
import type { OperatingPoint, System } from '@waverelax/model';
import { createLinearSolver, FULL_NEWTON, type LinearSolver, Newton, type NewtonSystem } from '@waverelax/numerics';
import { QUICK_ANALYSIS } from '../../sparse-analysis/index.ts';
import type { AlgebraicFailure } from '../algebraic/algebraic-solver.ts';

/** What every attempt at one operating point shares. */
export interface SteadyProblem {
  readonly system: System;
  readonly point: OperatingPoint;
  readonly time: number;
  readonly isNode: Uint8Array;
  /** Changes between the stages of a solve. */
  readonly isHeld: Uint8Array;
  /** If set, the state is not steady but follows this step. */
  readonly jump?: Jump;
}

/** One very short implicit Euler step, across which voltages may jump while charge is conserved. */
export interface Jump {
  readonly length: number;
  readonly before: Float64Array;
  /** Charge that is put on each row beforehand. */
  readonly added: Float64Array;
}

/** Gives Newton's method its linear equations, and keeps it from trusting them too far. */
export interface Linearizer {
  /** The sets of unknowns that can be solved for, each with all others given. */
  readonly blocks: readonly ArrayLike<number>[];
  readonly residuals: Float64Array;
  readonly matrix: Float64Array;
  /** Whether the last residuals were the true ones at x. */
  readonly isExact: boolean;
  /** Called before each solve. */
  begin(block: number, x: Float64Array): void;
  /** Fills `residuals` and `matrix`. */
  linearize(block: number, x: Float64Array): Pattern;
  /** May shorten the step, which is indexed by unknown. */
  restrain(block: number, x: Float64Array, step: Float64Array): void;
}

/** An easier circuit, from which continuation leads back to the real one. */
export interface Deformation {
  /** A conductance from every node to its voltage in `anchor`, or to ground. */
  readonly shunt?: number;
  readonly anchor?: Float64Array;
  /** Subtracted from the residuals, times `offsetShare`. */
  readonly offset?: Float64Array;
  readonly offsetShare?: number;
}

/** A step below this share of an unknown's size and nominal value ends the iteration. */
const TOLERANCE = 1e-7;
/** Nodes that hang on leakage alone make matrices so ill-conditioned that rounding may keep the steps larger. */
const STALLED_TOLERANCE = 1e-4;
const PATIENCE = 15;

/** The steady state of a circuit, or of one block of it, as a system for `Newton`. */
export class SteadyNewton implements NewtonSystem {
  /** Why the last `solve` failed. */
  failure: AlgebraicFailure = { kind: 'too-many-iterations', unknowns: [0] };
  private readonly newton = new Newton();
  private readonly solvers = new Map<Pattern, LinearSolver>();
  /** By unknown, and zero outside the block being solved. */
  private readonly step: Float64Array;
  /** Of the solve under way. */
  private block = 0;
  private x: Float64Array = new Float64Array(0);
  private deformation: Deformation = {};
  private corrections = 0;

  constructor(
    private readonly problem: SteadyProblem,
    private readonly linearizer: Linearizer,
  ) {
    this.step = new Float64Array(problem.system.equations.size);
  }

  /** How many steps the last `solve` took. 1 means that it was at the solution already. */
  get iterations(): number {
    return this.newton.iterations;
  }

  residuals(block: number, x: Float64Array): Float64Array {
    this.linearizer.begin(block, x);
    const { size } = this.linearizer.linearize(block, x);
    return this.linearizer.residuals.slice(0, size);
  }

  /** Improves the block's unknowns in `x`, and returns whether they converged. */
  solve(block: number, x: Float64Array, maxIterations: number, deformation: Deformation = {}): boolean {
    this.block = block;
    this.x = x;
    this.deformation = deformation;
    this.corrections = 0;
    this.linearizer.begin(block, x);
    return this.newton.solve(this, FULL_NEWTON, maxIterations);
  }

  advance(): boolean {
    this.linearizer.restrain(this.block, this.x, this.step);
    this.finish();
    return true;
  }

  finish(): void {
    const { x, step } = this;
    const unknowns = this.linearizer.blocks[this.block];
    for (let k = 0; k < unknowns.length; k++) {
      x[unknowns[k]] += step[unknowns[k]];
      step[unknowns[k]] = 0;
    }
  }

  findCorrection(): number {
    const { block, x, deformation } = this;
    const { residuals, matrix } = this.linearizer;
    const { nominal } = this.problem.system.unknowns;
    const unknowns = this.linearizer.blocks[block];
    const pattern = this.linearizer.linearize(block, x);
    this.deform(pattern, unknowns, x, deformation);
    for (let k = 0; k < pattern.size; k++) {
      if (!Number.isFinite(residuals[k])) return this.fail('not-finite', unknowns[k]);
    }

    const solver = this.solvers.get(pattern) ?? createLinearSolver(pattern, QUICK_ANALYSIS);
    this.solvers.set(pattern, solver);
    if (!solver.factor(matrix)) return this.fail('singular', unknowns[solver.singularColumn]);
    solver.solve(residuals);
    let largest = 0;
    let worst = 0;
    for (let k = 0; k < pattern.size; k++) {
      const unknown = unknowns[k];
      const size = Math.abs(residuals[k]) / (Math.abs(x[unknown]) + nominal[unknown]);
      if (!Number.isFinite(size)) return this.fail('stalled', unknown);
      if (size > largest) {
        largest = size;
        worst = unknown;
      }
    }
    for (let k = 0; k < pattern.size; k++)
      this.step[unknowns[k]] = this.problem.isHeld[unknowns[k]] ? 0 : -residuals[k];
    if (largest > TOLERANCE) this.fail('too-many-iterations', worst);
    const tolerance = ++this.corrections > PATIENCE ? STALLED_TOLERANCE : TOLERANCE;
    // A step from limited biases, however short, says nothing of the error.
    return this.linearizer.isExact ? largest / tolerance : Number.MAX_VALUE;
  }

  private fail(kind: AlgebraicFailure['kind'], unknown: number): number {
    this.failure = { kind, unknowns: [unknown] };
    return Infinity;
  }

  private deform(pattern: Pattern, unknowns: ArrayLike<number>, x: Float64Array, deformation: Deformation): void {
    const { residuals, matrix } = this.linearizer;
    const { isNode, isHeld } = this.problem;
    const { shunt = 0, anchor, offset, offsetShare = 0 } = deformation;
    const { size, columnStarts, rows } = pattern;
    let holdsAny = false;
    for (let k = 0; k < size; k++) {
      const unknown = unknowns[k];
      if (offset) residuals[k] -= offsetShare * offset[k];
      if (shunt > 0 && isNode[unknown]) {
        residuals[k] += shunt * (x[unknown] - (anchor?.[unknown] ?? 0));
        matrix[entryIndex(pattern, k, k)] += shunt;
      }
      if (isHeld[unknown]) residuals[k] = 0;
      holdsAny ||= isHeld[unknown] === 1;
    }
    for (let column = 0; holdsAny && column < size; column++) {
      for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
        if (isHeld[unknowns[rows[entry]]]) matrix[entry] = rows[entry] === column ? 1 : 0;
      }
    }
  }
}

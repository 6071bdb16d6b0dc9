import { WaverelaxError } from '@waverelax/model';
import type { LinearSolver, SparseMatrix } from '@waverelax/numerics';

/** The matrices of one side, in M x' + A x + C y = b(t), where y is the other side. */
export class SideOperator {
  readonly size: number;
  private readonly solvers = new Map<number, LinearSolver>();

  constructor(
    readonly mass: SparseMatrix,
    readonly stiffness: SparseMatrix,
    readonly coupling: SparseMatrix,
  ) {
    this.size = mass.rowCount;
  }

  /** Its side of the adjoint problem. */
  adjoint(other: SideOperator): SideOperator {
    return new SideOperator(this.mass.transposed(), this.stiffness.transposed(), other.coupling.transposed());
  }

  /** Adds the explicit half of a Crank-Nicolson step, (M - length A / 2) x. */
  addExplicitHalf(target: Float64Array, length: number, x: Float64Array): void {
    this.mass.addProduct(target, 1, x);
    this.stiffness.addProduct(target, -length / 2, x);
  }

  /** Solves with M + length A / 2, in place. */
  solveImplicitHalf(vector: Float64Array, length: number): void {
    const solver = this.solvers.get(length) ?? this.mass.plus(length / 2, this.stiffness).factored();
    if (!solver) {
      const hint = 'Each side must determine its own unknowns: try another split with --fast.';
      throw new WaverelaxError('singular-system', `One side's equations are singular for a step of ${length}`, {
        hint,
      });
    }
    this.solvers.set(length, solver);
    solver.solve(vector);
  }
}

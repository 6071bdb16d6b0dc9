import type { LinearSolver } from '@waverelax/numerics/linear/linear-solver';
import { factorSparse, resetSparse, solveSparse } from './host.ts';

/** Stands in for a subsystem's sparse LU, which runs in JavaScript on the kernels' own arrays. */
export class SparseSolver implements LinearSolver {
  singularColumn: i32 = -1;
  factorCost: number = 0;
  solveCost: number = 0;

  constructor(private readonly subsystem: i32) {}

  factor(_values: Float64Array): boolean {
    const outcome = factorSparse(this.subsystem);
    if (outcome < 0) this.singularColumn = (-1 - outcome) as i32;
    else this.factorCost = outcome;
    return outcome >= 0;
  }

  solve(_vector: Float64Array): void {
    solveSparse(this.subsystem);
  }

  reset(): void {
    resetSparse(this.subsystem);
  }
}

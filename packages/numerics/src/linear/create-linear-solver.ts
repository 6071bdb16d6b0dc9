import { DenseLu } from './dense-lu.ts';
import type { LinearSolver, SparsePattern } from './linear-solver.ts';
import type { SparseHost } from './sparse-factors.ts';
import { SparseLu } from './sparse-lu.ts';
import { isTridiagonal, TridiagonalLu } from './tridiagonal-lu.ts';

/** The solver that suits the pattern. A sparse one is ordered on first use, so keep it and `reset` it between uses. */
export function createLinearSolver(pattern: SparsePattern, host?: SparseHost): LinearSolver {
  const { size, columnStarts } = pattern;
  if (columnStarts[size] === size * size) return new DenseLu(size);
  return isTridiagonal(pattern) ? new TridiagonalLu(pattern) : new SparseLu(pattern, host);
}

import type { Pattern } from '@waverelax/kernel';
import { createLinearSolver, densePattern, type LinearSolver } from '@waverelax/numerics';
import { type Partition, subsystemCount } from '../contracts/plan.ts';
import { QUICK_ANALYSIS } from '../sparse-analysis/index.ts';

/** Up to this size, dense blocks are solved sooner than a sparse matrix is ordered. */
const LARGEST_DENSE_BLOCK = 8;

export interface SparseEntries {
  readonly pattern: Pattern;
  readonly values: Float64Array;
}

/** Overwrites `vector` with the solution, for a matrix with no entries between the blocks. False if it is singular. */
export function solveBlockDiagonal(matrix: SparseEntries, blocks: Partition, vector: Float64Array): boolean {
  const { starts } = blocks;
  const areSmall = starts.every((start, block) => block === 0 || start - starts[block - 1] <= LARGEST_DENSE_BLOCK);
  if (areSmall) return solveEachBlock(matrix, blocks, vector);
  const solver = createLinearSolver(matrix.pattern, QUICK_ANALYSIS);
  if (!solver.factor(matrix.values)) return false;
  solver.solve(vector);
  return true;
}

function solveEachBlock({ pattern, values }: SparseEntries, blocks: Partition, vector: Float64Array): boolean {
  const { unknowns, starts } = blocks;
  const solvers: LinearSolver[] = [];
  const entries = new Float64Array(LARGEST_DENSE_BLOCK ** 2);
  const part = new Float64Array(LARGEST_DENSE_BLOCK);
  const localOf = new Int32Array(pattern.size);
  for (let block = 0; block < subsystemCount(blocks); block++) {
    const first = starts[block];
    const size = starts[block + 1] - first;
    for (let local = 0; local < size; local++) localOf[unknowns[first + local]] = local;
    entries.fill(0, 0, size * size);
    for (let local = 0; local < size; local++) {
      const column = unknowns[first + local];
      part[local] = vector[column];
      for (let k = pattern.columnStarts[column]; k < pattern.columnStarts[column + 1]; k++)
        entries[local * size + localOf[pattern.rows[k]]] = values[k];
    }
    solvers[size] ??= createLinearSolver(densePattern(size));
    if (!solvers[size].factor(entries)) return false;
    solvers[size].solve(part);
    for (let local = 0; local < size; local++) vector[unknowns[first + local]] = part[local];
  }
  return true;
}

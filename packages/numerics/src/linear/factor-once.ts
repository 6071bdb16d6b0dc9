// A matrix that is factored only once does not repay the ordering of its pattern unless it is large.
import { createLinearSolver } from './create-linear-solver.ts';
import { DenseLu } from './dense-lu.ts';
import type { LinearSolver, SparsePattern } from './linear-solver.ts';
import type { SparseHost } from './sparse-factors.ts';

const LARGEST_DENSE = 12;

/** The unknowns of block b lie from `starts[b]` to `starts[b + 1]`. */
export interface Blocks {
  readonly unknowns: Int32Array;
  readonly starts: Int32Array;
}

const denseSolvers: DenseLu[] = [];
const denseEntries = new Float64Array(LARGEST_DENSE ** 2);

/** Undefined if the matrix is singular. The factors of a small one are good until the next call. */
export function factorOnce(pattern: SparsePattern, values: Float64Array, host?: SparseHost): LinearSolver | undefined {
  if (pattern.size <= LARGEST_DENSE) {
    const all = new Int32Array(pattern.size).map((_, unknown) => unknown);
    return factorBlock(pattern, values, all, all);
  }
  const solver = createLinearSolver(pattern, host);
  return solver.factor(values) ? solver : undefined;
}

/** Overwrites `vector` with the solution, for a matrix with no entries between the blocks. False if it is singular. */
export function solveBlockDiagonal(
  pattern: SparsePattern,
  values: Float64Array,
  { unknowns, starts }: Blocks,
  vector: Float64Array,
  host?: SparseHost,
): boolean {
  if (starts.some((start, block) => block > 0 && start - starts[block - 1] > LARGEST_DENSE)) {
    const solver = factorOnce(pattern, values, host);
    solver?.solve(vector);
    return solver !== undefined;
  }
  const part = new Float64Array(LARGEST_DENSE);
  const localOf = new Int32Array(pattern.size);
  for (let block = 0; block + 1 < starts.length; block++) {
    const members = unknowns.subarray(starts[block], starts[block + 1]);
    for (let local = 0; local < members.length; local++) {
      localOf[members[local]] = local;
      part[local] = vector[members[local]];
    }
    const solver = factorBlock(pattern, values, members, localOf);
    if (!solver) return false;
    solver.solve(part);
    for (let local = 0; local < members.length; local++) vector[members[local]] = part[local];
  }
  return true;
}

/** @param localOf The place of each member in the block. */
function factorBlock(
  { columnStarts, rows }: SparsePattern,
  values: Float64Array,
  members: Int32Array,
  localOf: Int32Array,
): LinearSolver | undefined {
  const size = members.length;
  denseEntries.fill(0, 0, size * size);
  for (let local = 0; local < size; local++) {
    const column = members[local];
    for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) {
      denseEntries[local * size + localOf[rows[k]]] = values[k];
    }
  }
  denseSolvers[size] ??= new DenseLu(size);
  return denseSolvers[size].factor(denseEntries) ? denseSolvers[size] : undefined;
}

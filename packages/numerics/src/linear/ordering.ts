import { diagonalBlocks, type Matching } from './block-triangular.ts';
import type { SparsePattern } from './linear-solver.ts';
import { minimumDegreeOrder } from './minimum-degree.ts';
import { groupStarts, inverted, NONE, transposed } from './pattern.ts';

/** Some of a matrix's entries, with columns in elimination order and rows still under their own numbers. */
export interface Entries extends SparsePattern {
  /** Where each is found among the matrix's values. */
  readonly sources: Int32Array;
}

/** All that follows from the pattern alone. */
export interface Ordering {
  /** The column that each step eliminates. */
  readonly columns: Int32Array;
  /** The pivot row that each step prefers. */
  readonly diagonalRows: Int32Array;
  /**
   * Ranges of steps that are factored apart. A stage is an irreducible block together with the blocks of size 1
   * just before it, which can cause no fill, so that a triangular matrix is one stage and one loop.
   */
  readonly stageStarts: Int32Array;
  readonly withinStages: Entries;
  /** Entries in the rows of earlier stages, which are used as they are. */
  readonly betweenStages: Entries;
}

/** Block triangular form, then minimum degree within each block. The matching must be complete. */
export function orderForElimination(pattern: SparsePattern, matching: Matching): Ordering {
  const { size } = pattern;
  const { count, blockOfColumn } = diagonalBlocks(pattern, matching);
  const blockStarts = groupStarts(blockOfColumn, size, count);

  // No edge joins two blocks, so one ordering of the whole graph orders each of them.
  const byDegree = minimumDegreeOrder(graphWithinBlocks(pattern, matching, blockOfColumn));
  const nextStep = blockStarts.slice();
  const columns = new Int32Array(size);
  const diagonalRows = new Int32Array(size);
  for (let k = 0; k < size; k++) {
    const step = nextStep[blockOfColumn[byDegree[k]]]++;
    columns[step] = byDegree[k];
    diagonalRows[step] = matching.rowOfColumn[byDegree[k]];
  }

  const stageStarts = blockStarts.filter(
    (start, block) => block === 0 || block === count || start - blockStarts[block - 1] > 1,
  );
  return { columns, diagonalRows, stageStarts, ...splitEntries(pattern, columns, inverted(diagonalRows), stageStarts) };
}

/** The graph of A + Aᵀ for the diagonal blocks of the matched matrix. */
function graphWithinBlocks(pattern: SparsePattern, matching: Matching, blockOfColumn: Int32Array): SparsePattern {
  const { size, columnStarts, rows } = pattern;
  const { columnOfRow, rowOfColumn } = matching;
  const byRow = transposed(pattern);
  const starts = new Int32Array(size + 1);
  const neighbours = new Int32Array(2 * columnStarts[size]);
  const linkedTo = new Int32Array(size).fill(NONE);
  let count = 0;

  const link = (node: number, other: number): void => {
    if (other === node || linkedTo[other] === node || blockOfColumn[other] !== blockOfColumn[node]) return;
    linkedTo[other] = node;
    neighbours[count++] = other;
  };
  for (let node = 0; node < size; node++) {
    const row = rowOfColumn[node];
    for (let k = columnStarts[node]; k < columnStarts[node + 1]; k++) link(node, columnOfRow[rows[k]]);
    for (let k = byRow.columnStarts[row]; k < byRow.columnStarts[row + 1]; k++) link(node, byRow.rows[k]);
    starts[node + 1] = count;
  }
  return { size, columnStarts: starts, rows: neighbours };
}

function splitEntries(
  { size, columnStarts, rows }: SparsePattern,
  columns: Int32Array,
  stepOfRow: Int32Array,
  stageStarts: Int32Array,
): Pick<Ordering, 'withinStages' | 'betweenStages'> {
  const noEntries = (): Entries => ({
    size,
    columnStarts: new Int32Array(size + 1),
    rows: new Int32Array(columnStarts[size]),
    sources: new Int32Array(columnStarts[size]),
  });
  const withinStages = noEntries();
  const betweenStages = noEntries();
  for (let step = 0, stage = 0; step < size; step++) {
    if (step === stageStarts[stage + 1]) stage++;
    withinStages.columnStarts[step + 1] = withinStages.columnStarts[step];
    betweenStages.columnStarts[step + 1] = betweenStages.columnStarts[step];
    for (let entry = columnStarts[columns[step]], end = columnStarts[columns[step] + 1]; entry < end; entry++) {
      const part = stepOfRow[rows[entry]] < stageStarts[stage] ? betweenStages : withinStages;
      const place = part.columnStarts[step + 1]++;
      part.rows[place] = rows[entry];
      part.sources[place] = entry;
    }
  }
  return { withinStages, betweenStages };
}

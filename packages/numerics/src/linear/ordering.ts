import { diagonalBlocks } from './block-triangular.ts';
import { minimumDegreeOrder } from './minimum-degree.ts';
import { Entries, groupStarts, inverted, NONE, Pattern, resized, transposed } from './pattern.ts';

/** All that follows from the pattern alone. */
export class Ordering {
  /** The matrix's entries, with columns in elimination order and rows still under their own numbers. */
  readonly withinStages: Entries;
  /** Those in the rows of earlier stages, which are used as they are. */
  readonly betweenStages: Entries;

  /**
   * @param columns The column that each step eliminates.
   * @param diagonalRows The pivot row that each step prefers.
   * @param stageStarts Ranges of steps that are factored apart. A stage is an irreducible block together with the
   * blocks of size 1 just before it, which can cause no fill, so that a triangular matrix is one stage and one loop.
   */
  constructor(
    pattern: Pattern,
    readonly columns: Int32Array,
    readonly diagonalRows: Int32Array,
    readonly stageStarts: Int32Array,
  ) {
    const { size, columnStarts, rows } = pattern;
    const stepOfRow = inverted(diagonalRows);
    const within = roomForEntries(pattern);
    const between = roomForEntries(pattern);
    for (let step = 0, stage = 0; step < size; step++) {
      if (step === stageStarts[stage + 1]) stage++;
      within.columnStarts[step + 1] = within.columnStarts[step];
      between.columnStarts[step + 1] = between.columnStarts[step];
      for (let entry = columnStarts[columns[step]], end = columnStarts[columns[step] + 1]; entry < end; entry++) {
        const part = stepOfRow[rows[entry]] < stageStarts[stage] ? between : within;
        const place = part.columnStarts[step + 1];
        part.columnStarts[step + 1] = place + 1;
        part.rows[place] = rows[entry];
        part.sources[place] = entry;
      }
    }
    this.withinStages = within;
    this.betweenStages = between;
  }
}

function roomForEntries(pattern: Pattern): Entries {
  const { size, columnStarts } = pattern;
  const count = columnStarts[size];
  return new Entries(size, new Int32Array(size + 1), new Int32Array(count), new Int32Array(count));
}

/**
 * Block triangular form, then minimum degree within each block.
 * @param rowOfColumn A complete matching.
 */
export function orderForElimination(pattern: Pattern, rowOfColumn: Int32Array): Ordering {
  const { size } = pattern;
  const blocks = diagonalBlocks(pattern, inverted(rowOfColumn));
  const { count, blockOfColumn } = blocks;
  const blockStarts = groupStarts(blockOfColumn, size, count);

  // No edge joins two blocks, so one ordering of the whole graph orders each of them.
  const byDegree = minimumDegreeOrder(graphWithinBlocks(pattern, rowOfColumn, blockOfColumn));
  const nextStep = resized(blockStarts, count);
  const columns = new Int32Array(size);
  const diagonalRows = new Int32Array(size);
  for (let k = 0; k < size; k++) {
    const block = blockOfColumn[byDegree[k]];
    columns[nextStep[block]] = byDegree[k];
    diagonalRows[nextStep[block]] = rowOfColumn[byDegree[k]];
    nextStep[block]++;
  }
  return new Ordering(pattern, columns, diagonalRows, stagesOf(blockStarts));
}

function stagesOf(blockStarts: Int32Array): Int32Array {
  const starts = new Int32Array(blockStarts.length);
  let count = 1;
  for (let block = 1; block < blockStarts.length; block++) {
    const isLast = block === blockStarts.length - 1;
    if (isLast || blockStarts[block] - blockStarts[block - 1] > 1) starts[count++] = blockStarts[block];
  }
  return resized(starts, count);
}

/** The graph of A + Aᵀ for the diagonal blocks of the matched matrix. */
function graphWithinBlocks(pattern: Pattern, rowOfColumn: Int32Array, blockOfColumn: Int32Array): Pattern {
  const { size, columnStarts, rows } = pattern;
  const columnOfRow = inverted(rowOfColumn);
  const byRow = transposed(pattern);
  const starts = new Int32Array(size + 1);
  const neighbours = new Int32Array(2 * columnStarts[size]);
  const linkedTo = new Int32Array(size).fill(NONE);

  for (let node = 0, count = 0; node < size; node++) {
    const row = rowOfColumn[node];
    let end = count;
    for (let k = columnStarts[node]; k < columnStarts[node + 1]; k++) neighbours[end++] = columnOfRow[rows[k]];
    for (let k = byRow.columnStarts[row]; k < byRow.columnStarts[row + 1]; k++) neighbours[end++] = byRow.rows[k];
    for (let k = count; k < end; k++) {
      const other = neighbours[k];
      if (other === node || linkedTo[other] === node || blockOfColumn[other] !== blockOfColumn[node]) continue;
      linkedTo[other] = node;
      neighbours[count++] = other;
    }
    starts[node + 1] = count;
  }
  return new Pattern(size, starts, neighbours);
}

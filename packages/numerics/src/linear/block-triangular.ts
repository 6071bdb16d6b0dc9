import type { SparsePattern } from './linear-solver.ts';
import { NONE } from './pattern.ts';

export interface Matching {
  /** The column in whose diagonal place each row is put. */
  readonly columnOfRow: Int32Array;
  readonly rowOfColumn: Int32Array;
  /** A column for which no row is left, or `NONE`. If there is one, the matching is incomplete. */
  readonly unmatchedColumn: number;
}

/**
 * Finds a zero-free diagonal by augmenting paths with look-ahead (Duff 1981). It starts from the diagonal entries
 * that exist and searches breadth first, since short paths leave most of them, the natural pivots, in place.
 */
export function matchRows({ size, columnStarts, rows }: SparsePattern): Matching {
  const columnOfRow = new Int32Array(size).fill(NONE);
  const rowOfColumn = new Int32Array(size).fill(NONE);
  for (let column = 0; column < size; column++) {
    for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
      if (rows[entry] !== column) continue;
      columnOfRow[column] = column;
      rowOfColumn[column] = column;
    }
  }

  const lookAhead = columnStarts.slice(0, size);
  const visitedFor = new Int32Array(size).fill(NONE);
  const reachedFrom = new Int32Array(size);
  const queue = new Int32Array(size);

  // A matched row stays matched, so each column is scanned for free rows only once in all.
  const hasFreeRow = (column: number): boolean => {
    const end = columnStarts[column + 1];
    while (lookAhead[column] < end && columnOfRow[rows[lookAhead[column]]] !== NONE) lookAhead[column]++;
    return lookAhead[column] < end;
  };

  const nearestWithFreeRow = (root: number): number => {
    if (hasFreeRow(root)) return root;
    queue[0] = root;
    for (let head = 0, tail = 1; head < tail; head++) {
      const column = queue[head];
      for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
        const rival = columnOfRow[rows[entry]];
        if (visitedFor[rival] === root) continue;
        visitedFor[rival] = root;
        reachedFrom[rival] = column;
        if (hasFreeRow(rival)) return rival;
        queue[tail++] = rival;
      }
    }
    return NONE;
  };

  for (let root = 0; root < size; root++) {
    if (rowOfColumn[root] !== NONE) continue;
    let column = nearestWithFreeRow(root);
    if (column === NONE) return { columnOfRow, rowOfColumn, unmatchedColumn: root };
    for (let row = rows[lookAhead[column]]; row !== NONE; column = reachedFrom[column]) {
      const released = rowOfColumn[column];
      rowOfColumn[column] = row;
      columnOfRow[row] = column;
      row = released;
    }
  }
  return { columnOfRow, rowOfColumn, unmatchedColumn: NONE };
}

export interface DiagonalBlocks {
  readonly count: number;
  /** A column has entries only in rows matched to its own block or an earlier one. */
  readonly blockOfColumn: Int32Array;
}

/**
 * The irreducible blocks of the upper block triangular form (Duff and Reid 1978), for a complete matching.
 * They are the strong components of the matched graph, found by the path-based search of Gabow (2000).
 */
export function diagonalBlocks({ size, columnStarts, rows }: SparsePattern, { columnOfRow }: Matching): DiagonalBlocks {
  const blockOfColumn = new Int32Array(size).fill(NONE);
  const nextEntry = columnStarts.slice(0, size);
  const parent = new Int32Array(size);
  // Columns seen but not yet in a block, the place of each among them, and the places at which a block may begin.
  const pending = new Int32Array(size);
  const place = new Int32Array(size).fill(NONE);
  const boundaries = new Int32Array(size);
  let pendingCount = 0;
  let boundaryCount = 0;
  let count = 0;

  for (let root = 0; root < size; root++) {
    if (place[root] !== NONE) continue;
    parent[root] = NONE;
    for (let column = root; column !== NONE; ) {
      if (place[column] === NONE) {
        place[column] = pendingCount;
        boundaries[boundaryCount++] = pendingCount;
        pending[pendingCount++] = column;
      }
      if (nextEntry[column] === columnStarts[column + 1]) {
        if (boundaries[boundaryCount - 1] === place[column]) {
          boundaryCount--;
          while (pendingCount > place[column]) blockOfColumn[pending[--pendingCount]] = count;
          count++;
        }
        column = parent[column];
        continue;
      }
      const target = columnOfRow[rows[nextEntry[column]++]];
      if (place[target] === NONE) {
        parent[target] = column;
        column = target;
      } else if (blockOfColumn[target] === NONE) {
        while (boundaries[boundaryCount - 1] > place[target]) boundaryCount--;
      }
    }
  }
  return { count, blockOfColumn };
}

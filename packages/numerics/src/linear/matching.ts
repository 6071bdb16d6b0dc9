import type { SparsePattern } from './linear-solver.ts';
import { NONE } from './pattern.ts';

export interface Matching {
  /** The row that is put in each column's diagonal place. */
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
    if (column === NONE) return { rowOfColumn, unmatchedColumn: root };
    for (let row = rows[lookAhead[column]]; row !== NONE; column = reachedFrom[column]) {
      const released = rowOfColumn[column];
      rowOfColumn[column] = row;
      columnOfRow[row] = column;
      row = released;
    }
  }
  return { rowOfColumn, unmatchedColumn: NONE };
}

import { NONE, type Pattern, resized } from './pattern.ts';

export class DiagonalBlocks {
  /** @param blockOfColumn A column has entries only in rows matched to its own block or an earlier one. */
  constructor(
    readonly count: i32,
    readonly blockOfColumn: Int32Array,
  ) {}
}

/**
 * The irreducible blocks of the upper block triangular form (Duff and Reid 1978), for a complete matching.
 * They are the strong components of the matched graph, found by the path-based search of Gabow (2000).
 */
export function diagonalBlocks(pattern: Pattern, columnOfRow: Int32Array): DiagonalBlocks {
  const { size, columnStarts, rows } = pattern;
  const blockOfColumn = new Int32Array(size).fill(NONE);
  const nextEntry = resized(columnStarts, size);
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
      const target = columnOfRow[rows[nextEntry[column]]];
      nextEntry[column]++;
      if (place[target] === NONE) {
        parent[target] = column;
        column = target;
      } else if (blockOfColumn[target] === NONE) {
        while (boundaries[boundaryCount - 1] > place[target]) boundaryCount--;
      }
    }
  }
  return new DiagonalBlocks(count, blockOfColumn);
}

/**
 * Piecewise linear tables. All of a system's tables share one array; the one at `offset` is its number of
 * points n, then n non-decreasing abscissae, then n ordinates. A repeated abscissa makes a jump.
 */

/** The index in `tables` of the last abscissa at or before `at`; `offset` itself if there is none. */
export function tablePoint(tables: ArrayLike<number>, offset: number, at: number): number {
  // An array is a table with the abscissae 0, 1, 2 and so on, which needs no search.
  if (Number.isInteger(at) && at >= 0 && at + 1 < tables[offset]) {
    const guess = offset + 1 + at;
    if (tables[guess] === at && tables[guess + 1] > at) return guess;
  }
  let low = offset;
  let high = offset + tables[offset];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (tables[middle] <= at) low = middle;
    else high = middle - 1;
  }
  return low;
}

function slopeAfter(tables: ArrayLike<number>, offset: number, point: number): number {
  const count = tables[offset];
  if (point === offset || point === offset + count) return 0;
  return (tables[point + count + 1] - tables[point + count]) / (tables[point + 1] - tables[point]);
}

export function tableValue(tables: ArrayLike<number>, offset: number, at: number): number {
  const count = tables[offset];
  const point = tablePoint(tables, offset, at);
  if (point === offset) return tables[offset + count + 1];
  if (point === offset + count || at === tables[point]) return tables[point + count];
  return tables[point + count] + slopeAfter(tables, offset, point) * (at - tables[point]);
}

export function tableSlope(tables: ArrayLike<number>, offset: number, at: number): number {
  return slopeAfter(tables, offset, tablePoint(tables, offset, at));
}

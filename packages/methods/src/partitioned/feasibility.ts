const ZERO = 1e-14;

/** The inequality constant + Σ factors[j] x[j] >= 0. */
export interface Inequality {
  readonly constant: number;
  readonly factors: readonly number[];
}

/** Whether some x >= 0 meets all the inequalities: the criss-cross method with the least-index rule (Terlaky 1985). */
export function isFeasible(inequalities: readonly Inequality[]): boolean {
  const width = inequalities[0].factors.length;
  // Each row gives one basic variable in terms of the others, with its constant last.
  const rows = inequalities.map(({ constant, factors }) => [...factors, constant]);
  const basic = rows.map((_, row) => width + row);
  const free = Array.from({ length: width }, (_, column) => column);
  const leastWhere = (labels: number[], accepts: (position: number) => boolean): number =>
    labels.indexOf(Math.min(...labels.filter((_, position) => accepts(position))));

  for (;;) {
    const row = leastWhere(basic, (r) => rows[r][width] < -ZERO);
    if (row < 0) return true;
    const column = leastWhere(free, (c) => rows[row][c] > ZERO);
    if (column < 0) return false;

    const pivot = rows[row][column];
    const solved = rows[row].map((entry, c) => (c === column ? 1 : -entry) / pivot);
    for (const [r, other] of rows.entries()) {
      rows[r] = r === row ? solved : other.map((entry, c) => (c === column ? 0 : entry) + other[column] * solved[c]);
    }
    [basic[row], free[column]] = [free[column], basic[row]];
  }
}

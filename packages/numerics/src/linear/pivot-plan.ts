import { COLUMNS, factorIndices, PIVOT_ROWS, STAGE_STARTS } from './factor-indices.ts';
import type { SparsePattern } from './linear-solver.ts';
import { type Matching, matchRows } from './matching.ts';
import { Ordering } from './ordering.ts';
import { NONE } from './pattern.ts';
import { KEEP_PIVOT_THRESHOLD } from './pivot.ts';
import { searchPivots } from './pivot-search.ts';
import { SparseFactors, type SparseHost } from './sparse-factors.ts';

const PLANS_KEPT = 4;

interface Singular {
  readonly kind: 'singular';
  readonly column: number;
}

/** An ordering, and the factors that go with it. What `factor` returns depends on its arguments alone. */
class PivotPlan {
  readonly kind = 'plan';
  readonly onDiagonal: SparseFactors;
  /** Only a search needs it. */
  private ordering?: Ordering;
  /** Those of the last search, as the next one often ends with the same pivots. */
  private searched: SparseFactors;

  constructor(
    private readonly pattern: SparsePattern,
    matching: Matching,
    private readonly host: SparseHost,
  ) {
    this.onDiagonal = new SparseFactors(host.analyse(pattern, matching.rowOfColumn), host);
    this.searched = this.onDiagonal;
  }

  factor(values: Float64Array, rowScales: Float64Array): { kind: 'factored'; factors: SparseFactors } | Singular {
    const { onDiagonal } = this;
    if (onDiagonal.arithmetic.compute(values, rowScales, KEEP_PIVOT_THRESHOLD) === NONE) {
      return { kind: 'factored', factors: onDiagonal };
    }
    const { indices } = onDiagonal;
    this.ordering ??= new Ordering(this.pattern, indices[COLUMNS], indices[PIVOT_ROWS], indices[STAGE_STARTS]);
    const { ordering } = this;
    const search = searchPivots(ordering, values, rowScales);
    if (search.kind === 'singular') return { kind: 'singular', column: ordering.columns[search.step] };
    const isKnown = this.searched.pivotRows.every((row, step) => row === search.structure.pivotRows[step]);
    if (!isKnown) this.searched = new SparseFactors(factorIndices(ordering, search.structure), this.host);
    const failedStep = this.searched.arithmetic.compute(values, rowScales, 0);
    if (failedStep !== NONE) return { kind: 'singular', column: ordering.columns[failedStep] };
    return { kind: 'factored', factors: this.searched };
  }
}

/**
 * The plans for one pattern, by which of its diagonal entries are zero. A pattern may hold the diagonal entry of a
 * voltage source, or of an inductor in the steady state. An ordering that counts on those as pivots is overturned
 * by the search, with many times the fill, so the matching is made without them.
 */
export class PivotPlans {
  private readonly pattern: SparsePattern;
  private readonly diagonalEntries: number[] = [];
  private readonly known = new Map<string, PivotPlan | Singular>();

  constructor(
    pattern: SparsePattern,
    private readonly host: SparseHost,
  ) {
    const { size, columnStarts, rows } = pattern;
    this.pattern = pattern;
    for (let column = 0; column < size; column++) {
      for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
        if (rows[entry] === column) this.diagonalEntries.push(entry);
      }
    }
  }

  planFor(values: Float64Array): PivotPlan | Singular {
    const plan = this.planWithout(this.diagonalEntries.filter((entry) => values[entry] === 0));
    // The matrix is then singular, but elimination points at the culprit better than a matching does.
    return plan.kind === 'singular' ? this.planWithout([]) : plan;
  }

  /** @param zeros Entries not to be counted on, ascending. */
  planWithout(zeros: readonly number[]): PivotPlan | Singular {
    const key = zeros.join();
    const plan = this.known.get(key) ?? this.makePlan(zeros);
    // A map keeps its order, so the first key is the one longest unused.
    this.known.delete(key);
    this.known.set(key, plan);
    if (this.known.size > PLANS_KEPT) this.known.delete([...this.known.keys()][0]);
    return plan;
  }

  private makePlan(zeros: readonly number[]): PivotPlan | Singular {
    const matching = matchRows(zeros.length > 0 ? without(this.pattern, zeros) : this.pattern);
    if (matching.unmatchedColumn !== NONE) return { kind: 'singular', column: matching.unmatchedColumn };
    return new PivotPlan(this.pattern, matching, this.host);
  }
}

/** @param dropped Ascending. */
function without({ size, columnStarts, rows }: SparsePattern, dropped: readonly number[]): SparsePattern {
  const starts = new Int32Array(size + 1);
  const kept = new Int32Array(columnStarts[size] - dropped.length);
  let skipped = 0;
  for (let column = 0; column < size; column++) {
    for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
      if (entry === dropped[skipped]) skipped++;
      else kept[entry - skipped] = rows[entry];
    }
    starts[column + 1] = columnStarts[column + 1] - skipped;
  }
  return { size, columnStarts: starts, rows: kept };
}

import { createLinearSolver } from './create-linear-solver.ts';
import type { LinearSolver } from './linear-solver.ts';
import { groupStarts, NONE } from './pattern.ts';

/** A rectangular matrix in compressed columns with ascending rows. It never changes. */
export class SparseMatrix {
  constructor(
    readonly rowCount: number,
    readonly columnStarts: Int32Array,
    readonly rows: Int32Array,
    readonly values: Float64Array,
  ) {}

  get columnCount(): number {
    return this.columnStarts.length - 1;
  }

  forEach(visit: (row: number, column: number, value: number) => void): void {
    const { columnStarts, rows, values, columnCount } = this;
    for (let column = 0; column < columnCount; column++) {
      for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) visit(rows[k], column, values[k]);
    }
  }

  /** y += `factor` A x. */
  addProduct(y: Float64Array, factor: number, x: Float64Array): void {
    const { columnStarts, rows, values, columnCount } = this;
    for (let column = 0; column < columnCount; column++) {
      const scaled = factor * x[column];
      for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) y[rows[k]] += values[k] * scaled;
    }
  }

  apply(x: Float64Array): Float64Array {
    const y = new Float64Array(this.rowCount);
    this.addProduct(y, 1, x);
    return y;
  }

  transposed(): SparseMatrix {
    const builder = new SparseMatrixBuilder(this.columnCount, this.rowCount);
    this.forEach((row, column, value) => {
      builder.add(column, row, value);
    });
    return builder.build();
  }

  /** Each column is summed in a dense vector (Gustavson 1978). */
  times(right: SparseMatrix): SparseMatrix {
    const { columnStarts, rows, values, rowCount } = this;
    const builder = new SparseMatrixBuilder(rowCount, right.columnCount);
    const sums = new Float64Array(rowCount);
    const lastColumn = new Int32Array(rowCount).fill(NONE);
    for (let column = 0; column < right.columnCount; column++) {
      const reached: number[] = [];
      for (let entry = right.columnStarts[column]; entry < right.columnStarts[column + 1]; entry++) {
        const middle = right.rows[entry];
        for (let k = columnStarts[middle]; k < columnStarts[middle + 1]; k++) {
          if (lastColumn[rows[k]] !== column) reached.push(rows[k]);
          lastColumn[rows[k]] = column;
          sums[rows[k]] += values[k] * right.values[entry];
        }
      }
      for (const row of reached) {
        builder.add(row, column, sums[row]);
        sums[row] = 0;
      }
    }
    return builder.build();
  }

  /** This plus `factor` times `other`. */
  plus(factor: number, other: SparseMatrix): SparseMatrix {
    const builder = new SparseMatrixBuilder(this.rowCount, this.columnCount);
    builder.addBlock(0, 0, 1, this);
    builder.addBlock(0, 0, factor, other);
    return builder.build();
  }

  /** The given rows and columns, in that order, without entries that are zero. */
  part(rows: readonly number[], columns: readonly number[]): SparseMatrix {
    const positionOf = new Int32Array(this.rowCount).fill(NONE);
    for (const [position, row] of rows.entries()) positionOf[row] = position;
    const builder = new SparseMatrixBuilder(rows.length, columns.length);
    for (const [position, column] of columns.entries()) {
      for (let k = this.columnStarts[column]; k < this.columnStarts[column + 1]; k++) {
        const row = positionOf[this.rows[k]];
        if (row !== NONE && this.values[k] !== 0) builder.add(row, position, this.values[k]);
      }
    }
    return builder.build();
  }

  /** The columns that hold entries. */
  occupiedColumns(): number[] {
    const columns = Array.from({ length: this.columnCount }, (_, column) => column);
    return columns.filter((column) => this.columnStarts[column + 1] > this.columnStarts[column]);
  }

  /** The factors of a square matrix; undefined if it is singular. */
  factored(): LinearSolver | undefined {
    const solver = createLinearSolver({ size: this.rowCount, columnStarts: this.columnStarts, rows: this.rows });
    return solver.factor(this.values) ? solver : undefined;
  }
}

/** Collects entries in any order. Those at one place are summed. */
export class SparseMatrixBuilder {
  private readonly rows: number[] = [];
  private readonly columns: number[] = [];
  private readonly values: number[] = [];

  constructor(
    private readonly rowCount: number,
    private readonly columnCount: number,
  ) {}

  add(row: number, column: number, value: number): void {
    this.rows.push(row);
    this.columns.push(column);
    this.values.push(value);
  }

  addBlock(firstRow: number, firstColumn: number, factor: number, block: SparseMatrix): void {
    if (factor === 0) return;
    block.forEach((row, column, value) => {
      this.add(firstRow + row, firstColumn + column, factor * value);
    });
  }

  build(): SparseMatrix {
    const added = new Int32Array(this.rows.length).map((_, entry) => entry);
    const byRow = sortedBy(this.rows, this.rowCount, added);
    const columnStarts = new Int32Array(this.columnCount + 1);
    const rows: number[] = [];
    const values: number[] = [];
    let lastColumn = NONE;
    for (const entry of sortedBy(this.columns, this.columnCount, byRow)) {
      if (this.columns[entry] !== lastColumn || this.rows[entry] !== rows[rows.length - 1]) {
        lastColumn = this.columns[entry];
        columnStarts[lastColumn + 1]++;
        rows.push(this.rows[entry]);
        values.push(0);
      }
      values[values.length - 1] += this.values[entry];
    }
    for (let column = 0; column < this.columnCount; column++) columnStarts[column + 1] += columnStarts[column];
    return new SparseMatrix(this.rowCount, columnStarts, new Int32Array(rows), new Float64Array(values));
  }
}

/** A stable counting sort of `entries` by their keys. */
function sortedBy(keys: readonly number[], keyCount: number, entries: Int32Array): Int32Array {
  const next = groupStarts(new Int32Array(keys), keys.length, keyCount);
  const sorted = new Int32Array(entries.length);
  for (const entry of entries) sorted[next[keys[entry]]++] = entry;
  return sorted;
}

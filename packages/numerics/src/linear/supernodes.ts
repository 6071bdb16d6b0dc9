import { type Pattern, resized } from './pattern.ts';
import { PanelLists } from './triangle.ts';

const MAX_PANEL_WIDTH = 4;

/** Finds the runs of columns in a strictly lower triangle that `Triangle` can take together. */
export class Supernodes {
  /** The width of the widest panel that can begin at each column. */
  private readonly widths: Int32Array;

  constructor(private readonly pattern: Pattern) {
    this.widths = new Int32Array(pattern.size).fill(1);
    for (let column = pattern.size - 2; column >= 0; column--) {
      if (this.continuesInNext(column))
        this.widths[column] = Math.min(this.widths[column + 1] + 1, MAX_PANEL_WIDTH) as i32;
    }
  }

  /** Cuts ascending lists of columns into panels. A list that enters a supernode must follow it until either ends. */
  panelsOf(listStarts: Int32Array, columns: Int32Array): PanelLists {
    const { widths } = this;
    const starts = new Int32Array(listStarts.length);
    const panels = new Int32Array(columns.length);
    let count = 0;
    for (let list = 1; list < listStarts.length; list++) {
      for (let k = listStarts[list - 1], end = listStarts[list]; k < end; ) {
        const width = Math.min(widths[columns[k]], end - k) as i32;
        panels[count++] = 4 * columns[k] + width - 1;
        k += width;
      }
      starts[list] = count;
    }
    return new PanelLists(starts, resized(panels, count));
  }

  /** Whether the column consists of the next one's diagonal and the next one's rows. */
  private continuesInNext(column: i32): boolean {
    const { columnStarts: starts, rows } = this.pattern;
    const first = starts[column];
    const length = starts[column + 1] - first;
    if (starts[column + 2] - starts[column + 1] !== length - 1 || rows[first] !== column + 1) return false;
    for (let k = 1; k < length; k++) {
      if (rows[first + k] !== rows[first + length + k - 1]) return false;
    }
    return true;
  }
}

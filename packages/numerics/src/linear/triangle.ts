/** Lists of panels, one list after another. A panel is its first column times 4, plus its width less 1. */
export class PanelLists {
  constructor(
    readonly starts: Int32Array,
    readonly panels: Int32Array,
  ) {}
}

/**
 * A strictly lower triangle by columns: L, or the transpose of U.
 *
 * Its loops take up to four columns of a supernode (Demmel et al. 1999) at once. Such a panel has a full triangle at
 * its top and the same rows below that, so one index and one access to the vector serve four multiplications.
 * A lone column is unrolled by four rows instead.
 */
export class Triangle {
  constructor(
    readonly starts: Int32Array,
    readonly rows: Int32Array,
    readonly values: Float64Array,
  ) {}

  /** Forward substitution with a unit diagonal, for the columns of one list. */
  substituteForward(x: Float64Array, lists: PanelLists, list: i32): void {
    const { starts: listStarts, panels } = lists;
    const { starts, rows, values } = this;
    for (let next = listStarts[list], last = listStarts[list + 1]; next < last; next++) {
      const k = panels[next] >> 2;
      const width = (panels[next] & 3) + 1;
      const end = starts[k + width];
      let a = starts[k];
      const x0 = x[k];
      if (width === 1) {
        for (; a < end - 3; a += 4) {
          x[rows[a]] -= values[a] * x0;
          x[rows[a + 1]] -= values[a + 1] * x0;
          x[rows[a + 2]] -= values[a + 2] * x0;
          x[rows[a + 3]] -= values[a + 3] * x0;
        }
        for (; a < end; a++) x[rows[a]] -= values[a] * x0;
        continue;
      }

      let b = starts[k + 1];
      const x1 = x[k + 1] - values[a++] * x0;
      x[k + 1] = x1;
      if (width === 2) {
        for (; b < end; b++, a++) x[rows[b]] -= values[a] * x0 + values[b] * x1;
        continue;
      }

      let c = starts[k + 2];
      const x2 = x[k + 2] - values[a++] * x0 - values[b++] * x1;
      x[k + 2] = x2;
      if (width === 3) {
        for (; c < end; c++, a++, b++) {
          x[rows[c]] -= values[a] * x0 + values[b] * x1 + values[c] * x2;
        }
        continue;
      }

      const x3 = x[k + 3] - values[a++] * x0 - values[b++] * x1 - values[c++] * x2;
      x[k + 3] = x3;
      for (let d = starts[k + 3]; d < end; d++, a++, b++, c++) {
        x[rows[d]] -= values[a] * x0 + values[b] * x1 + (values[c] * x2 + values[d] * x3);
      }
    }
  }

  /** Back substitution with the transpose, by dot products, for the columns of one list. */
  substituteBack(x: Float64Array, inversePivots: Float64Array, lists: PanelLists, list: i32): void {
    const { starts, rows, values } = this;
    const { panels } = lists;
    for (let next = lists.starts[list + 1] - 1, first = lists.starts[list]; next >= first; next--) {
      const k = panels[next] >> 2;
      const width = (panels[next] & 3) + 1;
      // The last column of the panel has only the shared rows, which also end each of the others.
      const top = starts[k + width - 1];
      let a = starts[k + 1] - 1;
      let x0 = x[k];
      if (width === 1) {
        for (; a > top + 2; a -= 4) {
          const far = values[a] * x[rows[a]] + values[a - 1] * x[rows[a - 1]];
          const near = values[a - 2] * x[rows[a - 2]] + values[a - 3] * x[rows[a - 3]];
          x0 -= far + near;
        }
        for (; a >= top; a--) x0 -= values[a] * x[rows[a]];
        x[k] = x0 * inversePivots[k];
        continue;
      }

      let b = starts[k + 2] - 1;
      let x1 = x[k + 1];
      if (width === 2) {
        for (; b >= top; b--, a--) {
          const known = x[rows[b]];
          x0 -= values[a] * known;
          x1 -= values[b] * known;
        }
      } else {
        let c = starts[k + 3] - 1;
        let x2 = x[k + 2];
        if (width === 3) {
          for (; c >= top; c--, a--, b--) {
            const known = x[rows[c]];
            x0 -= values[a] * known;
            x1 -= values[b] * known;
            x2 -= values[c] * known;
          }
        } else {
          let x3 = x[k + 3];
          for (let d = starts[k + 4] - 1; d >= top; d--, a--, b--, c--) {
            const known = x[rows[d]];
            x0 -= values[a] * known;
            x1 -= values[b] * known;
            x2 -= values[c] * known;
            x3 -= values[d] * known;
          }
          x3 *= inversePivots[k + 3];
          x[k + 3] = x3;
          x0 -= values[a--] * x3;
          x1 -= values[b--] * x3;
          x2 -= values[c] * x3;
        }
        x2 *= inversePivots[k + 2];
        x[k + 2] = x2;
        x0 -= values[a--] * x2;
        x1 -= values[b] * x2;
      }
      x1 *= inversePivots[k + 1];
      x[k + 1] = x1;
      x[k] = (x0 - values[a] * x1) * inversePivots[k];
    }
  }
}

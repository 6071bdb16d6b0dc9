/** The end and the order of every step taken in a window, solve after solve, so that a later sweep can repeat them. */
export class StepLog {
  entries = new Float64Array(1024);
  length = 0;

  append(end: number, order: number): void {
    if (this.length === this.entries.length) {
      const grown = new Float64Array(2 * this.length);
      grown.set(this.entries);
      this.entries = grown;
    }
    this.entries[this.length++] = end;
    this.entries[this.length++] = order;
  }
}

/** The doubles in one entry. */
export const LOG_ENTRY = 2;

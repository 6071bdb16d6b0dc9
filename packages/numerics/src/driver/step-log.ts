import { grown } from '@waverelax/waveform/buffers';

/** The doubles in one entry. */
export const LOG_ENTRY = 2;

/** The end and the order of every step taken in a window, solve after solve, so that a later sweep can repeat them. */
export class StepLog {
  entries: Float64Array;
  length: i32 = 0;

  /** @param steps How many it has room for before it must grow. */
  constructor(steps: i32) {
    this.entries = new Float64Array(steps * LOG_ENTRY);
  }

  append(end: number, order: i32): void {
    if (this.length === this.entries.length) this.entries = grown(this.entries, this.length + LOG_ENTRY);
    this.entries[this.length++] = end;
    this.entries[this.length++] = order;
  }
}

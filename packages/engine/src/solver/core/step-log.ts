import { grown } from '@waverelax/waveform/buffers';

/** The doubles in one entry. */
export const LOG_ENTRY = 2;

/** Pages that are never written cost nothing, but growing would copy the log into fresh ones again and again. */
const USUAL_STEPS = 1 << 20;

/** The end and the order of every step taken in a window, solve after solve, so that a later sweep can repeat them. */
export class StepLog {
  entries: Float64Array = new Float64Array(USUAL_STEPS * LOG_ENTRY);
  length: i32 = 0;

  append(end: number, order: i32): void {
    if (this.length === this.entries.length) this.entries = grown(this.entries, this.length + LOG_ENTRY);
    this.entries[this.length++] = end;
    this.entries[this.length++] = order;
  }
}

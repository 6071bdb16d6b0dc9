import { constants, getPriority, setPriority } from 'node:os';

const YIELDED_PRIORITY = 10;

/** On a busy machine, answering requests comes before computing. Linux lowers the calling thread, others the process. */
export function yieldPriority(): void {
  try {
    setPriority(Math.min(getPriority() + YIELDED_PRIORITY, constants.priority.PRIORITY_LOW));
  } catch {
    // A sandbox may forbid it.
  }
}

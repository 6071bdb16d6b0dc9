import type { Breakpoints } from '@waverelax/model';
import { resolution } from './time.ts';

/** The first of the breakpoints that lies after the instant `time`; Infinity if there is none. */
export function nextBreakpoint({ times, period }: Breakpoints, time: number): number {
  const after = time + resolution(time);
  if (period > 0) {
    let next = Number.POSITIVE_INFINITY;
    for (let k = 0; k < times.length; k++) {
      let cycles = Math.max(0, Math.floor((after - times[k]) / period));
      while (times[k] + cycles * period <= after) cycles++;
      next = Math.min(next, times[k] + cycles * period);
    }
    return next;
  }
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= after) low = middle + 1;
    else high = middle;
  }
  return low < times.length ? times[low] : Number.POSITIVE_INFINITY;
}

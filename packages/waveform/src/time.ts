// The one place that decides when two times are the same instant, and where steps and windows end.

/** Times computed in different ways, such as 3 × 0.1 and 0.3, agree to about this. */
const RELATIVE_RESOLUTION = 32 * Number.EPSILON;
/** Keeps the resolution positive at time zero. */
const SMALLEST_RESOLUTION = 1e-30;

export function resolution(time: number): number {
  return RELATIVE_RESOLUTION * Math.abs(time) + SMALLEST_RESOLUTION;
}

export function sameInstant(a: number, b: number): boolean {
  return Math.abs(a - b) <= resolution(a);
}

export function isBefore(a: number, b: number): boolean {
  return a + resolution(a) < b;
}

/** Equations are evaluated at these rather than at a breakpoint, so that they see the side that the step is on. */
export function justAfter(time: number): number {
  return time + resolution(time) / 2;
}

export function justBefore(time: number): number {
  return time - resolution(time) / 2;
}

/** The shortest step worth trying. */
export function shortestStep(time: number): number {
  return 2 * resolution(time);
}

/** Where a step or window of about `length` should end, so that it neither passes `limit` nor leaves a sliver before it. */
export function endWithin(from: number, length: number, limit: number): number {
  const remaining = limit - from;
  if (remaining <= 1.1 * length) return limit;
  return from + (remaining < 2 * length ? remaining / 2 : length);
}

/** The end of the fixed window that begins at `from`. Counting from `start` keeps rounding from adding up. */
export function fixedWindowEnd(start: number, from: number, length: number, stop: number): number {
  const end = start + (Math.floor((from - start) / length + 1e-6) + 1) * length;
  return end < stop - 1e-6 * length ? end : stop;
}

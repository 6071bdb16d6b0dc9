import { polynomialValue } from './polynomial.ts';
import { ACTIVITY, AFTER_BREAKPOINT, COEFFICIENTS, END, SEGMENT, type Waveform } from './waveform.ts';

/** Stands in for the segments of a constant waveform. */
const flat = new Float64Array(SEGMENT);

/**
 * The largest difference between two waveforms over one window, in units of the tolerance `rtol` |x| + `atol`.
 * It is sampled in the middle and at the end of every interval of their joint grid.
 *
 * Two versions of one jump never fall at quite the same instant. Between them the difference is that of their
 * times, in units of `timeTolerance`.
 */
export function distance(a: Waveform, b: Waveform, rtol: number, atol: number, timeTolerance: number): number {
  if (a.isConstant && b.isConstant) return Math.abs(a.level - b.level) / (rtol * Math.abs(a.level) + atol);
  if (a.isConstant) return distance(b, a, rtol, atol, timeTolerance);
  const first = a.segments;
  const second = b.isConstant ? flat : b.segments;
  const secondLength = b.isConstant ? SEGMENT : b.length;
  flat[END] = first[a.length - SEGMENT + END];
  flat[COEFFICIENTS] = b.level;

  let largest = 0.0;
  let from = a.start;
  let firstBreak = Number.NEGATIVE_INFINITY;
  let secondBreak = Number.NEGATIVE_INFINITY;
  for (let i = 0, j = 0; i < a.length && j < secondLength; ) {
    const firstEnd = first[i + END];
    const secondEnd = second[j + END];
    const to = Math.min(firstEnd, secondEnd);
    const middle = 0.5 * (from + to);
    const x = polynomialValue(first, i + COEFFICIENTS, middle - firstEnd);
    const y = polynomialValue(first, i + COEFFICIENTS, to - firstEnd);
    const middleGap = Math.abs(x - polynomialValue(second, j + COEFFICIENTS, middle - secondEnd));
    const endGap = Math.abs(y - polynomialValue(second, j + COEFFICIENTS, to - secondEnd));
    let gap = Math.max(middleGap, endGap) / (rtol * Math.abs(x) + atol);

    if (first[i + ACTIVITY] === AFTER_BREAKPOINT) firstBreak = i > 0 ? first[i - SEGMENT + END] : a.start;
    if (second[j + ACTIVITY] === AFTER_BREAKPOINT) secondBreak = j > 0 ? second[j - SEGMENT + END] : b.start;
    if (!(gap <= largest)) {
      if (Number.isNaN(gap)) return Number.POSITIVE_INFINITY;
      if (firstBreak > secondBreak) gap = Math.min(gap, timeToBreak(b, j, firstBreak, timeTolerance));
      if (secondBreak > firstBreak) gap = Math.min(gap, timeToBreak(a, i, secondBreak, timeTolerance));
      largest = Math.max(largest, gap);
    }
    if (firstEnd === to) i += SEGMENT;
    if (secondEnd === to) j += SEGMENT;
    from = to;
  }
  return largest;
}

/** In units of `timeTolerance`: how long after `time` the segment at `at` ends, if it ends at a breakpoint. */
function timeToBreak(waveform: Waveform, at: i32, time: number, timeTolerance: number): number {
  const next = at + SEGMENT;
  if (next >= waveform.length || waveform.segments[next + ACTIVITY] !== AFTER_BREAKPOINT)
    return Number.POSITIVE_INFINITY;
  return (waveform.segments[at + END] - time) / timeTolerance;
}

import { grown } from './buffers.ts';
import { isBefore } from './time.ts';

/** Among more points than this, one near the middle is preferred, or a long oscillation would take quadratic time. */
const MANY_POINTS = 256;
const PREFERENCE_FOR_MIDDLE = 1.1;

/** Points of a signal in the order of time, joined by straight lines. */
export class Polyline {
  times: Float64Array = new Float64Array(0);
  values: Float64Array = new Float64Array(0);
  length = 0;

  /** Passes over a point that is no later than the last, or is not finite. */
  add(time: number, value: number): void {
    const { length } = this;
    if ((length > 0 && !isBefore(this.times[length - 1], time)) || !Number.isFinite(value)) return;
    if (length === this.times.length) {
      this.times = grown(this.times, length + 8);
      this.values = grown(this.values, length + 8);
    }
    this.times[length] = time;
    this.values[length] = value;
    this.length++;
  }

  /**
   * The times to add to `knots`, which ascend, for straight lines between them to stay within `allowance` of this one.
   * Each is where the line strays furthest (Ramer 1972; Douglas and Peucker 1973).
   */
  missingKnots(knots: ArrayLike<number>, allowance: number): number[] {
    const { times, values, length } = this;
    const missing: number[] = [];
    const spans: Span[] = [];
    let next = 0;
    for (let k = 1; k < knots.length; k++) {
      while (next < length && !isBefore(knots[k - 1], times[next])) next++;
      const first = next;
      while (next < length && isBefore(times[next], knots[k])) next++;
      if (next === first || first === 0 || next === length) continue;
      const left = { time: knots[k - 1], value: this.valueBefore(first, knots[k - 1]) };
      spans.push({ first, end: next, left, right: { time: knots[k], value: this.valueBefore(next, knots[k]) } });
    }
    for (let span = spans.pop(); span; span = spans.pop()) {
      const furthest = this.furthestIn(span, allowance);
      if (furthest < 0) continue;
      const knot = { time: times[furthest], value: values[furthest] };
      missing.push(knot.time);
      spans.push({ ...span, end: furthest, right: knot }, { ...span, first: furthest + 1, left: knot });
    }
    return missing;
  }

  /** On the line that ends at point k. */
  private valueBefore(k: number, time: number): number {
    const { times, values } = this;
    const share = Math.min(1, Math.max(0, (time - times[k - 1]) / (times[k] - times[k - 1])));
    return values[k - 1] + share * (values[k] - values[k - 1]);
  }

  /** -1 if no point is further from the chord than `allowance`. */
  private furthestIn({ first, end, left, right }: Span, allowance: number): number {
    const { times, values } = this;
    const slope = (right.value - left.value) / (right.time - left.time);
    const quarter = end - first > MANY_POINTS ? (end - first) / 4 : 0;
    let furthest = -1;
    let largest = 0;
    for (let k = first; k < end; k++) {
      const distance = Math.abs(values[k] - left.value - slope * (times[k] - left.time));
      const weighted = k >= first + quarter && k < end - quarter ? PREFERENCE_FOR_MIDDLE * distance : distance;
      if (distance <= allowance || weighted <= largest) continue;
      furthest = k;
      largest = weighted;
    }
    return furthest;
  }
}

interface Point {
  readonly time: number;
  readonly value: number;
}

/** The points from `first` up to `end`, which lie between two knots. */
interface Span {
  readonly first: number;
  readonly end: number;
  readonly left: Point;
  readonly right: Point;
}

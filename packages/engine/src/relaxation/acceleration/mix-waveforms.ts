import { POLYNOMIAL_TERMS } from '@waverelax/numerics';
import {
  ACTIVITY,
  AFTER_BREAKPOINT,
  COEFFICIENTS,
  END,
  isBefore,
  SEGMENT,
  shiftPolynomial,
  Waveform,
} from '@waverelax/waveform';

/** Walks along one waveform, in pieces that may be shorter than its segments. */
class Term {
  readonly polynomial = new Float64Array(POLYNOMIAL_TERMS);
  private at = 0;
  private segmentStart: number;

  constructor(
    private readonly waveform: Waveform,
    readonly weight: number,
  ) {
    this.segmentStart = waveform.start;
    this.polynomial[0] = waveform.level;
  }

  get segmentEnd(): number {
    return this.at < this.waveform.length ? this.waveform.segments[this.at + END] : Number.POSITIVE_INFINITY;
  }

  /** Expands `polynomial` about the end of the next piece. Returns the piece's activity. */
  advance(from: number, to: number): number {
    const { waveform, at, segmentStart, segmentEnd, polynomial } = this;
    if (at === waveform.length) return 0;
    polynomial.set(waveform.segments.subarray(at + COEFFICIENTS, at + SEGMENT));
    shiftPolynomial(polynomial, 0, to - segmentEnd);
    if (!isBefore(to, segmentEnd)) {
      this.at += SEGMENT;
      this.segmentStart = to;
    }
    const activity = waveform.segments[at + ACTIVITY];
    if (activity === AFTER_BREAKPOINT && from === segmentStart) return AFTER_BREAKPOINT;
    return (Math.abs(activity) * (to - from)) / (segmentEnd - segmentStart);
  }
}

/**
 * The weighted mean of waveforms of one window, on the union of their steps, so that nothing is lost by resampling.
 * It is formed as the last plus differences from it, which leaves a steady signal exactly as it is.
 */
export function mixWaveforms(waveforms: readonly Waveform[], weights: readonly number[]): Waveform {
  const newest = waveforms[waveforms.length - 1];
  const base = new Term(newest, 0);
  const others = waveforms.slice(0, -1).flatMap((waveform, k) => (weights[k] ? new Term(waveform, weights[k]) : []));
  if (others.length === 0) return newest;
  const nextEnd = (): number => others.reduce((end, term) => Math.min(end, term.segmentEnd), base.segmentEnd);
  const mixed = (power: number): number => {
    const own = base.polynomial[power];
    return own + others.reduce((sum, { weight, polynomial }) => sum + weight * (polynomial[power] - own), 0);
  };

  const mix = Waveform.constant(newest.start, mixed(0));
  for (let from = newest.start, to = nextEnd(); Number.isFinite(to); from = to, to = nextEnd()) {
    const activities = [base, ...others].map((term) => term.advance(from, to));
    const at = mix.append(to);
    mix.segments[at + ACTIVITY] = activities.includes(AFTER_BREAKPOINT) ? AFTER_BREAKPOINT : activities[0];
    for (let power = 0; power < POLYNOMIAL_TERMS; power++) mix.segments[at + COEFFICIENTS + power] = mixed(power);
  }
  return mix;
}

import { END, SEGMENT, type Waveform } from '@waverelax/waveform';

const EVEN_POINTS = 32;
const MAX_STEP_POINTS = 256;

/**
 * The instants at which one signal's waveforms are compared throughout a window, whatever steps later sweeps take.
 * Some are evenly spaced, and the rest follow the steps of the guides. None is a step's end, where a jump may be.
 */
export class AuxiliaryGrid {
  private readonly times: Float64Array;
  private readonly tolerances: Float64Array;

  /** @param guides The first also gives the size of the signal. */
  constructor(guides: readonly Waveform[], to: number, rtol: number, atol: number) {
    const [first] = guides;
    const spacing = (to - first.start) / EVEN_POINTS;
    const times = Array.from({ length: EVEN_POINTS }, (_, k) => first.start + spacing * (k + Math.SQRT1_2));
    for (const { start, segments, length } of guides) {
      const stride = SEGMENT * Math.ceil(length / SEGMENT / MAX_STEP_POINTS);
      for (let at = 0; at < length; at += stride) {
        times.push(((at > 0 ? segments[at - SEGMENT + END] : start) + segments[at + END]) / 2);
      }
    }
    this.times = Float64Array.from(times);
    this.tolerances = this.times.map((time) => rtol * Math.abs(first.valueAt(time)) + atol);
  }

  /** `a` less `b`, in units of the tolerance: signals of any unit and size, zero included, then weigh alike. */
  difference(a: Waveform, b: Waveform): Float64Array {
    return this.times.map((time, k) => (a.valueAt(time) - b.valueAt(time)) / this.tolerances[k]);
  }
}

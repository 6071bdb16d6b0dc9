import type { ResultChunk } from '@waverelax/waveform';
import type { Setup } from '../../contracts/setup.ts';

/** In amperes: what stands for the nominal value of a circuit's computed signals, which are mostly currents. */
const NOMINAL_CURRENT = 1e-6;

/** The least and greatest value that each recorded signal has had so far. */
export class Ranges {
  /** @param bounds The least values, and then the greatest. */
  constructor(
    private readonly setup: Setup,
    readonly bounds = emptyBounds(setup.recording.signals.length),
  ) {}

  /** Returns the position of the first value that is not finite, or -1. */
  includeRows({ values }: ResultChunk): number {
    const count = this.bounds.length / 2;
    let firstBad = -1;
    for (let at = 0; at < values.length; ) {
      for (let signal = 0; signal < count; signal++, at++) {
        if (Number.isFinite(values[at])) this.include(signal, values[at]);
        else if (firstBad < 0) firstBad = at;
      }
    }
    return firstBad;
  }

  include(signal: number, value: number): void {
    const { bounds } = this;
    const greatest = (bounds.length >> 1) + signal;
    if (value < bounds[signal]) bounds[signal] = value;
    if (value > bounds[greatest]) bounds[greatest] = value;
  }

  swing(signal: number): number {
    const { bounds } = this;
    return Math.max(0, bounds[bounds.length / 2 + signal] - bounds[signal]);
  }

  /** What the run's tolerances come to for a signal of its size. */
  tolerance(signal: number): number {
    const { bounds } = this;
    const { system, settings, recording } = this.setup;
    const { row, factor } = recording.signals[signal];
    const size = Math.max(0, -bounds[signal], bounds[bounds.length / 2 + signal]);
    const ofComputed = system.experiment.isCircuit ? NOMINAL_CURRENT : 1;
    const nominal = row >= 0 ? Math.abs(factor) * system.unknowns.nominal[row] : ofComputed;
    return settings.rtol * size + settings.atol * nominal;
  }
}

function emptyBounds(count: number): Float64Array {
  return new Float64Array(2 * count).fill(Number.POSITIVE_INFINITY).fill(Number.NEGATIVE_INFINITY, count);
}

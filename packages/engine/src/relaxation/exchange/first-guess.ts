import { ACTIVITY, COEFFICIENTS, Waveform } from '@waverelax/waveform';
import { unknownsSetByEvents } from '../../partition/dependencies.ts';
import type { ShardState } from '../../worker/held-state.ts';
import type { ShardNetwork } from '../network/shard-network.ts';

/** What the last window tells of the next. Plain data, for checkpoints. */
export interface Trend {
  readonly length: number;
  /** By what factor its sweeps shrank their change, from the first to the last. */
  readonly contraction: number;
  /** The mean slope in it of each signal that crosses a cut, in the order of the network's `readers`. */
  readonly slopes: readonly number[];
}

/** @param changes The largest residual of each of the window's sweeps. */
export function trendOf(
  network: ShardNetwork,
  length: number,
  states: readonly ShardState[],
  endStates: readonly ShardState[],
  changes: readonly number[],
): Trend {
  const before = network.valuesIn(states);
  const after = network.valuesIn(endStates);
  const jumps = unknownsSetByEvents(network.program.system);
  const slopeOf = (unknown: number): number => (jumps.has(unknown) ? 0 : (after[unknown] - before[unknown]) / length);
  const contraction = changes[changes.length - 1] / changes[0];
  return {
    length,
    contraction: Number.isFinite(contraction) ? contraction : 1,
    slopes: Array.from(network.readers.keys(), slopeOf),
  };
}

/**
 * A line through the last two window ends magnifies their errors, threefold if the windows are equal. Errors grow from
 * window to window unless the sweeps shrink them by more (Alì, Bartel, Günther, Romano and Schöps 2015).
 */
export function mayExtrapolate({ length, contraction }: Trend, nextLength: number): boolean {
  return (1 + (2 * nextLength) / length) * contraction < 1;
}

export function straightLine(from: number, to: number, value: number, slope: number): Waveform {
  const waveform = Waveform.constant(from, value);
  if (slope === 0) return waveform;
  const at = waveform.append(to);
  waveform.segments[at + ACTIVITY] = 0;
  waveform.segments.set([value + slope * (to - from), slope], at + COEFFICIENTS);
  return waveform;
}

/** Of the signals that cross a cut: as in the last window where that is stable, and else none. */
export function expectedSlopes(
  { readers }: ShardNetwork,
  trend: Trend | undefined,
  length: number,
): Map<number, number> {
  if (!trend || !mayExtrapolate(trend, length)) return new Map();
  return new Map(Array.from(readers.keys(), (unknown, k) => [unknown, trend.slopes[k]]));
}

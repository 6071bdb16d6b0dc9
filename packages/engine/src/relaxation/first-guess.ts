import { ACTIVITY, COEFFICIENTS, Waveform } from '@waverelax/waveform';
import { unknownsSetByEvents } from '../partition/dependencies.ts';
import type { ShardState } from '../worker/held-state.ts';
import type { ShardNetwork } from './shard-network.ts';
import type { WindowRequest, WindowSolution } from './window-outcome.ts';

/** What the last window tells of the next. Plain data, for checkpoints. */
export interface Trend {
  readonly length: number;
  /** By what factor its sweeps shrank their change, from the first to the last. */
  readonly contraction: number;
  /** The mean slope in it of each signal that crosses a cut, in the order of the network's `readers`. */
  readonly slopes: readonly number[];
}

/** Of a window that began from `states`. Undefined if its sweeps do not extrapolate. */
export function trendOf(
  network: ShardNetwork,
  length: number,
  states: readonly ShardState[],
  { changes, states: endStates }: WindowSolution,
): Trend | undefined {
  if (!changes) return undefined;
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

/** For each signal that crosses a cut: it carries on as in the last window where that is stable, and else stays. */
export function firstGuesses(network: ShardNetwork, { from, to, states, trend }: WindowRequest): Map<number, Waveform> {
  const guesses = new Map<number, Waveform>();
  if (network.readers.size === 0) return guesses;
  const values = network.valuesIn(states);
  const slopes = trend && mayExtrapolate(trend, to - from) ? trend.slopes : [];
  for (const unknown of network.readers.keys()) {
    guesses.set(unknown, straightLine(from, to, values[unknown], slopes[guesses.size] ?? 0));
  }
  return guesses;
}

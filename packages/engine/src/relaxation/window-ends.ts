// Where windows end, given the length that their controller asks for.
import { endWithin, fixedWindowEnd } from '@waverelax/waveform';
import { hasFeedback, subsystemCount } from '../contracts/plan.ts';
import type { Setup } from '../contracts/setup.ts';
import type { ShardNetwork } from './network/shard-network.ts';

/** The first window, as a share of the run: without feedback, and with it. */
const FIRST_WINDOW = 1 / 20;
const FIRST_WINDOW_WITH_FEEDBACK = 1 / 200;
/** Nothing is known yet of what a window costs, and a long run should not begin with one that cannot be stopped. */
const MAX_FIRST_ROWS = 1000;
/** The numbers in a window's results, which bounds its memory. */
const MAX_SAMPLES = 2 ** 21;
/** A pipeline without feedback fills and drains once, and each takes as many windows as it is deep. */
const WINDOWS_PER_STAGE = 8;

export function firstWindow({ settings }: Setup, hasFeedback: boolean): number {
  const share = hasFeedback ? FIRST_WINDOW_WITH_FEEDBACK : FIRST_WINDOW;
  return settings.window ?? Math.min(share * (settings.stop - settings.start), MAX_FIRST_ROWS * settings.interval);
}

/** The longest window whose results fit in memory. */
export function longestWindow({ settings, recording }: Setup): number {
  return settings.interval * Math.max(8, MAX_SAMPLES / Math.max(1, recording.rowLength, recording.signals.length));
}

/** The longest window that keeps the stages of a network busy. */
export function longestInPipeline({ ordering, program: { settings } }: ShardNetwork): number {
  if (!ordering.isPipelined) return Number.POSITIVE_INFINITY;
  return (settings.stop - settings.start) / (ordering.hasFeedback ? 1 : WINDOWS_PER_STAGE * ordering.depth);
}

/** Where the window from `from` ends, if it is to be about `length` long and not to pass `until`. */
export function windowEnd(setup: Setup, from: number, length: number, until = setup.settings.stop): number {
  const { settings } = setup;
  if (settings.window !== undefined) return fixedWindowEnd(settings.start, from, settings.window, until);
  const end = endWithin(from, Math.min(length, longestWindow(setup)), until);
  // A window's end would cut a fixed step in two.
  return settings.step === undefined ? end : fixedWindowEnd(settings.start, end, settings.step, until);
}

/** Whether a network is one shard with windows too short for a task each, since its subsystems must agree in them. */
export function choosesOwnWindows({ shards, arrangement, program: { plan, settings } }: ShardNetwork): boolean {
  const isIterative = subsystemCount(plan.partition) > 1 && hasFeedback(plan) && !arrangement.hasActiveSet;
  const isLeftOpen = settings.window === undefined && Object.keys(plan.overrides).length === 0;
  return shards.length === 1 && isIterative && isLeftOpen;
}

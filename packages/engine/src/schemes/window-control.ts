import { endWithin, fixedWindowEnd } from '@waverelax/waveform';
import type { Activity, Counters } from '../shard/task.ts';
import type { Setup } from './strategy.ts';

/** The first window, as a share of the run: without feedback, and with it. */
const FIRST_WINDOW = 1 / 20;
const FIRST_WINDOW_WITH_FEEDBACK = 1 / 200;
/** Nothing is known yet of what a window costs, and a long run should not begin with one that cannot be stopped. */
const MAX_FIRST_ROWS = 1000;
/** The numbers in a window's results, which bounds its memory. */
const MAX_SAMPLES = 2 ** 21;
/** Steps in a window's waveforms, unless so many subsystems are active that each would get too few. */
const MAX_STEPS = 100_000;
const STEPS_PER_SUBSYSTEM = 20;
/** Nanoseconds for a shard, so that progress, checkpoints and cancelling stay prompt. */
const MAX_COST = 5e8;
/** Windows grow while the average step is computed fewer times than this. */
const TARGET_REPEATS = 4;
/** With fewer steps a subsystem, the cuts at the window's ends cost more than sweeps do. */
const FEWEST_STEPS = 2.5;
const MAX_GROWTH = 2;

export function firstWindow({ settings }: Setup, hasFeedback: boolean): number {
  const share = hasFeedback ? FIRST_WINDOW_WITH_FEEDBACK : FIRST_WINDOW;
  return settings.window ?? Math.min(share * (settings.stop - settings.start), MAX_FIRST_ROWS * settings.interval);
}

/** The longest window whose results fit in memory. */
export function longestWindow({ settings, recording }: Setup): number {
  return settings.interval * Math.max(8, MAX_SAMPLES / Math.max(1, recording.rowLength, recording.signals.length));
}

/** Where the window from `from` ends, if it is to be about `length` long and not to pass `until`. */
export function windowEnd(setup: Setup, from: number, length: number, until = setup.settings.stop): number {
  const { settings } = setup;
  if (settings.window !== undefined) return fixedWindowEnd(settings.start, from, settings.window, until);
  const end = endWithin(from, Math.min(length, longestWindow(setup)), until);
  // A window's end would cut a fixed step in two.
  return settings.step === undefined ? end : fixedWindowEnd(settings.start, end, settings.step, until);
}

export interface WindowRecord {
  readonly counters: Counters;
  readonly activity: Activity;
  readonly shards: number;
  /** The share of the allowed sweeps that it took. */
  readonly sweepsUsed: number;
}

/**
 * By what factor the next window should be longer. Short windows converge in fewer sweeps (White 1985, Theorem 6.2),
 * but cut every subsystem's steps at their ends.
 */
export function windowGrowth({ counters, activity, shards, sweepsUsed }: WindowRecord): number {
  if (activity.steps === 0) return MAX_GROWTH;
  const stepsEach = activity.steps / activity.subsystems;
  const byRepeats = (TARGET_REPEATS * activity.steps) / counters.steps;
  const byConvergence = Math.min(Math.max(byRepeats, FEWEST_STEPS / stepsEach), 0.75 / sweepsUsed);
  const byMemory = Math.max(MAX_STEPS / activity.steps, STEPS_PER_SUBSYSTEM / stepsEach);
  const byCost = Math.max((MAX_COST * shards) / counters.cost, STEPS_PER_SUBSYSTEM / stepsEach);
  return Math.max(Math.min(byConvergence, byMemory, byCost, MAX_GROWTH), 1 / 4);
}

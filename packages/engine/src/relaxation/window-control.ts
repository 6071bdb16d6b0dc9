import { endWithin, fixedWindowEnd } from '@waverelax/waveform';
import { type ProgramData, tolerancesOf } from '../contracts/program.ts';
import type { Setup } from '../contracts/setup.ts';
import type { Activity } from '../contracts/shard-task.ts';
import { STEPS_PER_SUBSYSTEM, WINDOW_REDUCTION, WindowGoal } from '../solver/core/window-controller.ts';
import type { WindowWork } from './window-outcome.ts';

/** The first window, as a share of the run: without feedback, and with it. */
const FIRST_WINDOW = 1 / 20;
const FIRST_WINDOW_WITH_FEEDBACK = 1 / 200;
/** Nothing is known yet of what a window costs, and a long run should not begin with one that cannot be stopped. */
const MAX_FIRST_ROWS = 1000;
/** The numbers in a window's results, which bounds its memory. */
const MAX_SAMPLES = 2 ** 21;
/** Nanoseconds for a shard, so that progress, checkpoints and cancelling stay prompt. */
export const MAX_COST = 5e8;
/** Nanoseconds that a task of one among several shards takes on top of its work, with its way to a worker and back. */
const TASK_OVERHEAD = 3e6;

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
  readonly counters: WindowWork;
  readonly activity: Activity;
  readonly shards: number;
  /** The share of the allowed sweeps that it took. */
  readonly sweepsUsed: number;
}

/** By what factor the next window should be longer. */
export function nextWindowFactor(
  program: ProgramData,
  { counters, activity, shards, sweepsUsed }: WindowRecord,
): number {
  const { steps, subsystems } = activity;
  const overhead = shards > 1 ? (TASK_OVERHEAD * counters.tasks) / counters.cost : 0;
  const byCost = Math.max((MAX_COST * shards) / counters.cost, (STEPS_PER_SUBSYSTEM * subsystems) / steps);
  const goal = new WindowGoal(program.plan.coupling, tolerancesOf(program).rtol, program.plan.readsNewest);
  // The goal is that of an average shard, since each has a worker's memory for its waveforms.
  const growth = goal.growth(steps / shards, subsystems / shards, counters.steps / shards, overhead, sweepsUsed);
  return steps === 0 ? growth : Math.max(Math.min(growth, byCost), WINDOW_REDUCTION);
}

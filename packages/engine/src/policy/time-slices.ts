// When `auto` cuts a run in time, and into how many slices.
import type { Setup } from '../contracts/setup.ts';

/** Parareal does all its work at least twice, and its pilot would be felt in the run of a small model. */
const NEEDS = { workers: 4, unknowns: 400 };
const SLICES = { fewest: 16, most: 64 };

/** Whether `auto` has found no cut in space, and has the workers to try one in time. */
export function mayCutInTime({ system, settings, workers, report }: Setup): boolean {
  const isLeftOpen = settings.method === 'auto' && settings.slices === undefined && settings.window === undefined;
  const isLarge = workers >= NEEDS.workers && system.equations.size >= NEEDS.unknowns;
  return isLeftOpen && isLarge && report.method === 'direct' && system.events.length === 0;
}

/** A slice for each set of workers that can take its shards, within bounds. */
export function sliceCount(workers: number, shards: number): number {
  return Math.min(Math.max(Math.floor(workers / shards), SLICES.fewest), SLICES.most);
}

/** Unasked, no slice waits for a worker: even a stall then retires a slice in the time that the direct solver would take. */
export const unaskedSliceCount = (workers: number): number => Math.min(workers, SLICES.most);

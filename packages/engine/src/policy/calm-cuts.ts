import { membersOf, type Partition } from '../contracts/plan.ts';
import type { Setup } from '../contracts/setup.ts';
import { firstSpeeds } from './first-motion.ts';
import { sum } from './parallel-time.ts';

/** Late sweeps solve about so many subsystems on each side of a cut. */
const REACH = 5;
/** A cut moves by at most this share of a shard, and so many subsystems. */
const LEEWAY = { share: 0.01, subsystems: 16 };
/** It moves only to a place that is so many times calmer. */
const WORTHWHILE = 2;

/**
 * Moves each cut a little, away from subsystems that are much faster than their neighbours. Their waveforms are long,
 * and every late sweep would compute them again and send them through the coordinator.
 */
export function calmCuts(setup: Setup, partition: Partition, bounds: readonly number[]): number[] {
  const reaches = bounds.map((bound, k) => {
    if (k === 0 || k === bounds.length - 1) return [];
    const room = Math.min(bound - bounds[k - 1], bounds[k + 1] - bound);
    const leeway = Math.min(Math.floor(LEEWAY.share * room), LEEWAY.subsystems);
    return leeway >= REACH ? Array.from({ length: 2 * (leeway + REACH) }, (_, s) => bound - leeway - REACH + s) : [];
  });
  const unknownsOf = (subsystem: number): number[] => [...membersOf(partition, subsystem)];
  const unknowns = reaches.flat().flatMap(unknownsOf);
  if (unknowns.length === 0) return [...bounds];
  const speeds = new Map(firstSpeeds(setup, unknowns).map((speed, k) => [unknowns[k], speed]));
  const speedOf = (subsystem: number): number => sum(unknownsOf(subsystem).map((unknown) => speeds.get(unknown) ?? 0));
  return bounds.map((bound, k) => bound + shiftToCalm(reaches[k].map(speedOf)));
}

/** @param speeds Of the subsystems around a cut, as many on each side. */
function shiftToCalm(speeds: readonly number[]): number {
  const middle = speeds.length / 2;
  const unrestAt = (shift: number): number => sum(speeds.slice(middle + shift - REACH, middle + shift + REACH));
  let best = 0;
  for (let shift = REACH - middle; shift <= middle - REACH; shift++) {
    if (unrestAt(shift) < unrestAt(best)) best = shift;
  }
  return WORTHWHILE * unrestAt(best) < unrestAt(0) ? best : 0;
}

import { subsystemCount } from '../contracts/plan.ts';
import type { Setup } from '../contracts/setup.ts';
import { ImplicitSteps, SDIRK2 } from '../parareal/implicit-steps.ts';
import type { ShardNetwork } from '../relaxation/network/shard-network.ts';
import { freshState } from '../solver/state.ts';
import { jumpBetween } from '../worker/jump.ts';
import { Workspace } from '../worker/workspace.ts';

/** The share of the run that is solved to learn what all of it costs, after as much again to get past the start. */
const PILOT = 1 / 400;
/** The coarse propagator with so many times the steps stands in for the fine one. */
const REFINEMENT = 4;
/** A coarse evaluation comes with more linear algebra than a fine one. */
const COARSE_WEIGHT = 5;
/** Starting the workers and the coarse propagator, in nanoseconds of counted work. */
const STARTING = 1e8;
/** `auto` takes Parareal only for this much counted work, and for this predicted gain. */
const LONG_RUN = 1.5e9;
const WORTHWHILE_GAIN = 1.5;

export interface Work {
  /** In nanoseconds of a typical core. */
  readonly cost: number;
  readonly evaluations: number;
}

/** The counted work of a sequential run, judged by its beginning. Undefined if that fails. */
export function projectedWork({ settings, initial }: Setup, { program }: ShardNetwork): Work | undefined {
  const { partition } = program.plan;
  const count = subsystemCount(partition);
  const length = PILOT * (settings.stop - settings.start);
  const workspace = new Workspace(program);
  const solve = (from: number, state: Float64Array) => {
    const shard = { first: 0, count, exports: new Int32Array(0) };
    return workspace.solveShard({ ...shard, from, to: from + length, maxSweeps: 20, state, rounds: [[]], token: '' });
  };
  const opening = solve(settings.start, freshState(partition, 0, count, initial));
  const { counters, failure } = opening.failure ? opening : solve(settings.start + length, opening.state);
  return failure ? undefined : { cost: counters.cost / PILOT, evaluations: counters.evaluations / PILOT };
}

export interface Prospect {
  readonly iterations: number;
  /** Over a sequential run. */
  readonly gain: number;
}

/** Undefined if Parareal would not be enough faster than this network to be chosen unasked. */
export function worthwhileProspect(
  setup: Setup,
  network: ShardNetwork,
  slices: number,
  coarseSteps: number,
): Prospect | undefined {
  const work = projectedWork(setup, network);
  if (!work || work.cost < LONG_RUN) return undefined;
  const prospect = prospectOf(setup, slices, coarseSteps, work);
  return prospect.gain >= WORTHWHILE_GAIN ? prospect : undefined;
}

/**
 * Plays one Parareal correction on the first two slices, to see how fast errors shrink: by
 * |fine - coarse| / (1 - |coarse|) an iteration (Gander and Vandewalle 2007).
 */
export function prospectOf(setup: Setup, slices: number, coarseSteps: number, work: Work): Prospect {
  const { settings, initial, workers } = setup;
  const length = (settings.stop - settings.start) / slices;
  const stepper = new ImplicitSteps(setup, SDIRK2, coarseSteps);
  const across = (slice: number, values: Float64Array | undefined, refinement: number): Float64Array | undefined => {
    const from = settings.start + slice * length;
    return values && stepper.propagate(values, from, from + length, refinement * coarseSteps);
  };
  const guess = across(0, initial, 1);
  const coarseShare = (COARSE_WEIGHT * stepper.evaluations) / Math.max(1, work.evaluations);
  const better = across(0, initial, REFINEMENT);
  const [coarseA, coarseB, fineA, fineB] = [1, REFINEMENT].flatMap((k) => [across(1, better, k), across(1, guess, k)]);

  let iterations = slices;
  if (guess && better && coarseA && coarseB && fineA && fineB) {
    const corrected = fineB.map((value, i) => value + (coarseA[i] - coarseB[i]));
    const error = jumpBetween(setup, better, guess);
    const rate = jumpBetween(setup, fineA, corrected) / (error - jumpBetween(setup, coarseA, coarseB));
    // What the stand-in misses too, such as a fast input, takes a second iteration in any case.
    const needed = error <= 1 ? 2 : Math.max(2, 1 + Math.ceil(Math.log(error) / -Math.log(rate)));
    if (error <= 1 || (rate >= 0 && rate < 1)) iterations = Math.min(slices, needed);
  }
  const share =
    (iterations * Math.ceil(slices / workers)) / slices + (slices + iterations) * coarseShare + STARTING / work.cost;
  return { iterations, gain: Number((1 / share).toPrecision(2)) };
}

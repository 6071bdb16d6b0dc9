// From relaxation that fails to a solve that is sure: shorten the window, accelerate, merge subsystems, solve directly.
import { directArrangement, hasFeedback, subsystemCount } from '../contracts/plan.ts';
import { mayChangePartition } from '../contracts/settings.ts';
import { listNames } from '../partition/named-partition.ts';
import { merged } from '../partition/rearrange.ts';
import type { FailedWindow, Remedy } from '../relaxation/steering.ts';
import { WINDOW_REDUCTION } from '../solver/core/window-controller.ts';
import { askedAccelerator, withAutomaticAcceleration } from './acceleration.ts';
import { isProbing, noteReduction } from './crawling.ts';
import type { Memory, Situation } from './situation.ts';

/** A failed window is shortened so many times before sweeps are accelerated or subsystems merged. */
const REDUCTIONS_BEFORE_MERGE = 3;
/** After so many merges, the partition as a whole is taken to be a mistake. */
const MAX_MERGES = 6;
/** A window shorter than this share of the run is no way to finish it. */
const SHORTEST_WINDOW = 1e-7;

/** Undefined if nothing is left to try, or the user's choices forbid it. */
export function fallBack(situation: Situation, window: FailedWindow): Remedy | undefined {
  const { plan } = situation.arrangement;
  const isDirect = subsystemCount(plan.partition) === 1 && !plan.linearizes;
  if (isDirect || window.failure.error.code === 'unsuitable-method') return undefined;
  const mayShorten = helpsToShorten(situation, window);
  const isAccelerationDue = !mayShorten || situation.memory.reductions >= REDUCTIONS_BEFORE_MERGE;
  const acceleration = isAccelerationDue ? accelerate(situation, window) : undefined;
  if (acceleration) return acceleration;
  if (mayShorten) return shorten(situation, window);
  if (!mayChangePartition(situation.setup.settings)) return undefined;
  return merge(situation, window) ?? solveDirectly(situation, window);
}

/** How often a window of this length may still be shortened before something else must be tried. */
export function reductionsLeft({ setup: { settings }, memory }: Situation, length: number): number {
  if (settings.window !== undefined || length === 0 || isProbing(memory)) return 0;
  const shortest = SHORTEST_WINDOW * (settings.stop - settings.start);
  const possible = Math.floor(Math.log(shortest / length) / Math.log(WINDOW_REDUCTION));
  const allowed = mayChangePartition(settings) ? REDUCTIONS_BEFORE_MERGE - memory.reductions : possible;
  return Math.max(0, Math.min(possible, allowed));
}

/** Inputs that owe nothing to the failing subsystem will be the same in any window and any partition. */
function isDueToSweeps({ arrangement }: Situation, { failure }: FailedWindow): boolean {
  return hasFeedback(arrangement.plan) || failure.error.code === 'not-converged';
}

/** Plain sweeps that diverge across an algebraic loop do so however short the window is. */
function helpsToShorten(situation: Situation, window: FailedWindow): boolean {
  const divergesAnyway = window.failure.error.code === 'algebraic-loop' && !situation.arrangement.accelerator;
  return isDueToSweeps(situation, window) && !divergesAnyway && reductionsLeft(situation, window.length) > 0;
}

function shorten(situation: Situation, { from, failure }: FailedWindow): Remedy {
  situation.memory.reductions++;
  noteReduction(situation);
  const reason = `${failure.error.message}. Trying a shorter window.`;
  return { decision: { kind: 'window', time: from, reason }, windowFactor: WINDOW_REDUCTION };
}

/** Where subsystems may be merged, that is surer and cheaper, unless the user has named an accelerator. */
function accelerate({ setup, arrangement, memory }: Situation, { from, failure }: FailedWindow): Remedy | undefined {
  const { system, settings } = setup;
  if (mayChangePartition(settings) && !askedAccelerator(settings)) return undefined;
  if (!['not-converged', 'algebraic-loop'].includes(failure.error.code)) return undefined;
  const accelerated = withAutomaticAcceleration(system, settings, arrangement);
  if (!accelerated) return undefined;
  const reason = `${failure.error.message}. Accelerating the sweeps by ${accelerated.accelerator}.`;
  const decision = { kind: 'accelerate', time: from, reason } as const;
  return { decision, windowFactor: undoReductions(memory), arrangement: accelerated };
}

function merge(situation: Situation, window: FailedWindow): Remedy | undefined {
  const { setup, arrangement, memory } = situation;
  const { error, offenders } = window.failure;
  if (!isDueToSweeps(situation, window) || memory.merges++ >= MAX_MERGES) return undefined;
  const coarser = merged(setup.system, arrangement, offenders);
  if (!coarser) return undefined;
  const reason = `${error.message}. Merging the subsystems of ${listNames(setup.system, [...new Set(offenders)])}.`;
  const decision = { kind: 'merge', time: window.from, reason } as const;
  return { decision, windowFactor: undoReductions(memory), arrangement: coarser };
}

function solveDirectly({ setup, memory }: Situation, { from, failure }: FailedWindow): Remedy {
  const reason = `${failure.error.message}. Solving directly from here.`;
  const decision = { kind: 'fall-back', time: from, reason } as const;
  return { decision, windowFactor: undoReductions(memory), arrangement: directArrangement(setup.system) };
}

/** A new arrangement begins with the window that the last one first failed in. Returns how much longer that was. */
function undoReductions(memory: Memory): number {
  const factor = WINDOW_REDUCTION ** -memory.reductions;
  memory.reductions = 0;
  memory.crawled = 0;
  return factor;
}

import { concatenate } from '@waverelax/numerics';
import { Coupling } from '../contracts/coupling.ts';
import { type Arrangement, directArrangement, hasFeedback, subsystemCount } from '../contracts/plan.ts';
import type { Decision } from '../contracts/report.ts';
import { isPartitionForced, mayChangePartition } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import type { Activity, Counters, ShardFailure } from '../contracts/shard-task.ts';
import { listNames } from '../partition/named-partition.ts';
import { merged } from '../partition/rearrange.ts';
import { WINDOW_REDUCTION } from '../solver/core/window-controller.ts';
import { askedAccelerator, withAutomaticAcceleration } from './acceleration.ts';
import { inRateClasses } from './rate-classes.ts';

/** A failed window is shortened so many times before sweeps are accelerated or subsystems merged. */
const CUTS_BEFORE_MERGE = 3;
/** After so many merges, the partition as a whole is taken to be a mistake. */
const MAX_MERGES = 6;
/** A window shorter than this share of the run is no way to finish it. */
const SHORTEST_WINDOW = 1e-7;
/** Windows crawl if they use this share of the allowed sweeps, though so many of them would be needed to finish. */
const CRAWLING_SWEEPS = 0.4;
const CRAWLING_WINDOWS = 1e3;
/** Between shards the share of the sweeps is only a guess, so this many windows after a cut count as using it. */
const WINDOWS_AFTER_CUT = 10;
/** After so many, one this much longer is tried without cuts: if it fails, that shows which subsystems are to blame. */
const MAX_CRAWLED = 30;
const PROBING_GROWTH = 100;
/** A partition that may not change crawls on, unless that would take more windows than this. */
const HOPELESS_WINDOWS = 3e4;
/** Relaxation is given up when it has cost this much more than the direct solver would have, in nanoseconds and as a factor. */
const TOLERATED_EXCESS = 2e7;
const TOLERATED_FACTOR = 1.2;
/** One burst of activity proves nothing, so a large model may also exceed by this many steps of the direct solver. */
const TOLERATED_STEPS = 250;
/** Subsystems are joined by rate if there are this many, and they cost this share of what the direct solver would. */
const FEWEST_TO_JOIN = 24;
const POOR_SHARE = 0.8;
/** A run on several workers is not judged by windows with fewer steps a subsystem, within this first share of it. */
const OPENING = { steps: 8, share: 0.1 };

/** What the ladder remembers. Plain data, for checkpoints. */
export interface FallbackState {
  /** Since the last converged window, and in all. */
  cuts: number;
  merges: number;
  /** Windows in a row that were very short and still took many sweeps. */
  crawled: number;
  /** How many more windows follow closely on one that was cut. */
  afterCut: number;
  /** The cost of relaxation beyond that of the direct solver, since it was last ahead. */
  excessCost: number;
}

export const freshFallback = (): FallbackState => ({ cuts: 0, merges: 0, crawled: 0, afterCut: 0, excessCost: 0 });

/** Windows that have converged. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly windows: number;
  /** The share of the allowed sweeps that they took on average. */
  readonly sweepsUsed: number;
  readonly cost: number;
  readonly activity: Activity;
  /** For each shard, the counted work of its subsystems, if the ladder `wantsCosts`. */
  readonly costs: readonly Float64Array[];
}

/** The steps that a solver would need which took them for all subsystems together. */
const jointSteps = ({ densestSteps }: Activity): number => densestSteps.reduce((sum, steps) => sum + steps, 0);

/** What to do next. A new arrangement starts afresh from the values at the start of the window. */
export interface Remedy {
  readonly decision: Decision;
  readonly windowFactor: number;
  readonly arrangement?: Arrangement;
}

/** The steps from relaxation that struggles to a solve that is sure: shorten the window, accelerate, merge subsystems, solve directly. */
export class Fallback {
  constructor(
    private readonly setup: Setup,
    readonly state: FallbackState,
  ) {}

  private get mayMerge(): boolean {
    return mayChangePartition(this.setup.settings);
  }

  private get mayDecline(): boolean {
    const { settings } = this.setup;
    return settings.method === 'auto' && !isPartitionForced(settings) && settings.shards === undefined;
  }

  /** Whether it may join subsystems by how busy they are. A gate is busy only for moments, so logic is left alone. */
  wantsCosts({ plan }: Arrangement): boolean {
    return this.mayDecline && plan.coupling !== Coupling.Weak && subsystemCount(plan.partition) >= FEWEST_TO_JOIN;
  }

  /** How often a window of this length may still be shortened before something else must be tried. */
  cutsLeft(length: number): number {
    const { window, start, stop } = this.setup.settings;
    if (window !== undefined || length === 0 || this.state.crawled > MAX_CRAWLED) return 0;
    const possible = Math.floor(Math.log((SHORTEST_WINDOW * (stop - start)) / length) / Math.log(WINDOW_REDUCTION));
    return Math.max(0, this.mayMerge ? Math.min(possible, CUTS_BEFORE_MERGE - this.state.cuts) : possible);
  }

  /**
   * Undefined if nothing is left to try, or the user's choices forbid it.
   * @param length Of the window; 0 if it has been shortened as far as it may be.
   */
  afterFailure(arrangement: Arrangement, failure: ShardFailure, from: number, length: number): Remedy | undefined {
    const { system } = this.setup;
    const { state } = this;
    const isDirect = subsystemCount(arrangement.plan.partition) === 1 && !arrangement.plan.linearizes;
    if (isDirect || failure.error.code === 'unsuitable-method') return undefined;
    const cause = failure.error.message;
    // Inputs that owe nothing to the failing subsystem will be the same in a shorter window.
    const mayConverge = hasFeedback(arrangement.plan) || failure.error.code === 'not-converged';
    const isLoop = failure.error.code === 'algebraic-loop';
    const mayShorten = mayConverge && this.cutsLeft(length) > 0 && !(isLoop && !arrangement.accelerator);

    const isAccelerationDue = !mayShorten || state.cuts >= CUTS_BEFORE_MERGE;
    const acceleration = isAccelerationDue ? this.accelerate(arrangement, failure, from) : undefined;
    if (acceleration) return acceleration;
    if (mayShorten) {
      state.cuts++;
      if (arrangement.bounds.length > 2) state.afterCut = WINDOWS_AFTER_CUT;
      return {
        decision: { kind: 'window', time: from, reason: `${cause}. Trying a shorter window.` },
        windowFactor: WINDOW_REDUCTION,
      };
    }
    if (!this.mayMerge) return undefined;
    const windowFactor = this.undoCuts();
    const coarser =
      mayConverge && state.merges++ < MAX_MERGES ? merged(system, arrangement, failure.offenders) : undefined;
    if (!coarser) {
      const decision: Decision = { kind: 'fall-back', time: from, reason: `${cause}. Solving directly from here.` };
      return { decision, windowFactor, arrangement: directArrangement(system) };
    }
    const reason = `${cause}. Merging the subsystems of ${listNames(system, [...new Set(failure.offenders)])}.`;
    return { decision: { kind: 'merge', time: from, reason }, windowFactor, arrangement: coarser };
  }

  /** Where subsystems may be merged, that is surer and cheaper, unless the user has named an accelerator. */
  private accelerate(arrangement: Arrangement, { error }: ShardFailure, from: number): Remedy | undefined {
    const { system, settings } = this.setup;
    if (this.mayMerge && !askedAccelerator(settings)) return undefined;
    if (!['not-converged', 'algebraic-loop'].includes(error.code)) return undefined;
    const accelerated = withAutomaticAcceleration(system, settings, arrangement);
    if (!accelerated) return undefined;
    const windowFactor = this.undoCuts();
    const reason = `${error.message}. Accelerating the sweeps by ${accelerated.accelerator}.`;
    return { decision: { kind: 'accelerate', time: from, reason }, windowFactor, arrangement: accelerated };
  }

  /** A new arrangement begins with the window that the last one failed in. Returns how much longer that was. */
  private undoCuts(): number {
    const { state } = this;
    const factor = WINDOW_REDUCTION ** -state.cuts;
    state.cuts = 0;
    state.crawled = 0;
    return factor;
  }

  /** Counts the work of a window that failed. */
  waste({ cost }: Counters): void {
    this.state.excessCost += cost;
  }

  afterSuccess(arrangement: Arrangement, stretch: Stretch): Remedy | undefined {
    this.state.cuts = 0;
    return this.ifCrawling(stretch) ?? this.ifNotPaying(arrangement, stretch);
  }

  /** Tight coupling lets sweeps converge only in windows so short that the run would never end. */
  private ifCrawling({ from, to, windows, sweepsUsed }: Stretch): Remedy | undefined {
    const { settings } = this.setup;
    const { state } = this;
    const windowsLeft = (windows * (settings.stop - to)) / (to - from);
    const struggles = sweepsUsed >= CRAWLING_SWEEPS || state.afterCut > 0;
    state.afterCut = Math.max(0, state.afterCut - windows);
    const crawls = struggles && windowsLeft > (this.mayMerge ? CRAWLING_WINDOWS : HOPELESS_WINDOWS);
    const counts = crawls && settings.window === undefined;
    state.crawled = counts && state.crawled <= MAX_CRAWLED ? state.crawled + windows : 0;
    if (state.crawled <= MAX_CRAWLED) return undefined;
    const reason = 'The sweeps converge only in very short windows. Trying a long one, to see what holds them up.';
    return { decision: { kind: 'window', time: to, reason }, windowFactor: PROBING_GROWTH };
  }

  /** Relaxation that converges may still not pay, as when all subsystems are equally busy. */
  private ifNotPaying(arrangement: Arrangement, { to: time, cost, activity, costs }: Stretch): Remedy | undefined {
    const { system, settings, workers } = this.setup;
    const { state } = this;
    if (!this.mayDecline || arrangement.method === 'direct') return undefined;
    const sideBySide = Math.min(workers, arrangement.bounds.length - 1);
    // The short first windows force steps on the slow subsystems, and a run that leaves its workers never returns.
    const isEarly = time - settings.start < OPENING.share * (settings.stop - settings.start);
    if (sideBySide > 1 && isEarly && activity.steps < OPENING.steps * activity.subsystems) return undefined;

    // At the run's own tolerance it would take fewer steps, by the fifth root of the tightening.
    const directCost = activity.jointStepCost * jointSteps(activity) * (arrangement.plan.tightening ?? 1) ** 0.2;
    const isPoor = this.wantsCosts(arrangement) && cost / sideBySide > POOR_SHARE * directCost;
    const classes = isPoor && costs[0].length > 0 && inRateClasses(this.setup, arrangement, concatenate(costs));
    if (classes) {
      state.excessCost = 0;
      const count = subsystemCount(classes.plan.partition);
      const reason = `The subsystems seldom rest. Joining those that step about equally often, in ${count} classes.`;
      return { decision: { kind: 'merge', time, reason }, windowFactor: 1, arrangement: classes };
    }
    const tolerated = Math.max(TOLERATED_EXCESS, TOLERATED_STEPS * activity.jointStepCost);
    state.excessCost = Math.max(state.excessCost + cost / sideBySide - TOLERATED_FACTOR * directCost, -tolerated);
    if (state.excessCost < tolerated) return undefined;
    const reason =
      'The subsystems are about equally busy, so relaxation costs more than it saves. Solving directly from here.';
    return { decision: { kind: 'fall-back', time, reason }, windowFactor: 1, arrangement: directArrangement(system) };
  }
}

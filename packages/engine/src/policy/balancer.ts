import { addScaled, concatenate } from '@waverelax/numerics';
import { steersSweeps, subsystemCount } from '../contracts/plan.ts';
import type { Decision } from '../contracts/report.ts';
import type { Setup } from '../contracts/setup.ts';
import { balancedBounds } from '../partition/shards.ts';
import type { ShardNetwork } from '../relaxation/network/shard-network.ts';
import type { ConvergedSpan, Remedy } from '../relaxation/steering.ts';
import { FEWEST_SUBSYSTEMS, maySpread, WORTHWHILE_GAIN } from './first-shards.ts';
import { EFFICIENCY, ParallelTime, sum } from './parallel-time.ts';

// Times are counted work, in nanoseconds of a typical core.
/** Compiling a shard anew, for each unknown, and starting a worker on a job. */
const COMPILING = 1e4;
const STARTING = 1e8;
/** A task's way to a worker and back, and an unknown's state on the way in each window. */
const ROUND_TRIP = 3e5;
const STATE_TRAFFIC = 100;
/** No shard is cut so small that a window gives it less work than this. */
const SMALLEST_WORK = 4e6;
/** A cut is tried on paper for at least this long. */
const SHORTEST_TRIAL = 1e8;
/** New bounds must promise this gain, and repay their cost this many times. */
const WORTHWHILE_RECUT = 1.1;
const REPAYMENT = 2;

/** With so many subsystems, their work is a large part of all that travels, and is taken from only some windows. */
const SAMPLED = { subsystems: 100_000, stride: 8 };

/** What the balancer remembers, besides its `costs`. Plain data, for checkpoints. */
export interface Trial {
  /** The model time at which it began. */
  readonly since: number;
  /** The cut on trial, if there is one. */
  readonly bounds?: readonly number[];
  windows: number;
  /** The predicted time of those windows as they were cut, and with `bounds`. */
  time: number;
  trialTime: number;
  /** The part of `time` that is not work. */
  overhead: number;
}

/**
 * Moves the cuts between shards to where the work is, and spreads a run that began on one worker over more.
 * A cut is made from the counted work of some windows and then tried on paper against the next ones, so that it is
 * not taken up if the work has moved on by then, as it does with a travelling front.
 */
export class Balancer {
  private prediction?: ParallelTime;
  private trialPrediction?: ParallelTime;

  constructor(
    private readonly setup: Setup,
    readonly network: ShardNetwork,
    public trial: Trial,
    /** The work of each subsystem since the trial began. */
    public costs: Float64Array = new Float64Array(0),
  ) {}

  /** Whether it has any say, and so needs the work of each subsystem. */
  get isActive(): boolean {
    // Slices share their workers, which would compile each slice's cut in turn.
    if (this.setup.report.method === 'parareal') return false;
    // Such sweeps need their cuts where the feedback is, and a black box is a shard by itself.
    if (steersSweeps(this.network.arrangement) || this.setup.system.blackBoxes) return false;
    return this.network.ordering.parallelism > 1 || maySpread(this.setup, this.network.arrangement);
  }

  /** One window in so many stands for all. */
  get stride(): number {
    const { shards, program } = this.network;
    return shards.length > 1 && subsystemCount(program.plan.partition) >= SAMPLED.subsystems ? SAMPLED.stride : 1;
  }

  /** Counts converged windows. Returns a better cut, if it has found one. */
  after({ costs: shardCosts, sweeps, windows, to: time }: ConvergedSpan): Remedy | undefined {
    if (!this.isActive) return undefined;
    const { network, trial, stride } = this;
    const costs = concatenate(shardCosts);
    if (costs.length === 0) return undefined;
    const { size } = network.program.system.equations;
    const overhead = (prediction: ParallelTime): number =>
      prediction.network.shards.length > 1 ? sweeps * ROUND_TRIP + windows * size * STATE_TRAFFIC : 0;
    if (this.costs.length === 0) this.costs = new Float64Array(costs.length);
    addScaled(this.costs, stride, costs);
    this.prediction ??= new ParallelTime(network);
    trial.windows += stride * windows;
    trial.overhead += stride * overhead(this.prediction);
    trial.time += stride * (this.prediction.timeFor(costs) + overhead(this.prediction));
    if (trial.bounds) {
      this.trialPrediction ??= new ParallelTime(
        network.recut(trial.bounds, this.isSpreading ? 'pipelined' : undefined),
      );
      trial.trialTime += stride * (this.trialPrediction.timeFor(costs) + overhead(this.trialPrediction));
    }
    if (trial.time < Math.max(SHORTEST_TRIAL, this.compiling())) return undefined;

    if (this.trialPrediction && this.repays(trial.time - trial.trialTime, time)) {
      const gain = trial.time / trial.trialTime;
      if (gain >= (this.isSpreading ? WORTHWHILE_GAIN : WORTHWHILE_RECUT)) {
        const { arrangement } = this.trialPrediction.network;
        return { decision: this.explain(gain, time), windowFactor: 1, arrangement };
      }
    }
    this.beginTrial(time);
    return undefined;
  }

  private get isSpreading(): boolean {
    return this.network.shards.length === 1;
  }

  private compiling(): number {
    const { program, shards } = this.network;
    return (COMPILING * program.system.equations.size) / shards.length;
  }

  /** Whether so much time saved in each stretch like the trial's would be worth a new cut. */
  private repays(saving: number, time: number): boolean {
    const stretchesLeft = (this.setup.settings.stop - time) / (time - this.trial.since);
    return saving * stretchesLeft > REPAYMENT * (this.compiling() + (this.isSpreading ? STARTING : 0));
  }

  private beginTrial(time: number): void {
    const { trial, costs } = this;
    const bySize = Math.min(sum(costs) / trial.windows / SMALLEST_WORK, costs.length / FEWEST_SUBSYSTEMS);
    const usefulShards = Math.min(this.setup.workers, Math.floor(bySize));
    const count = this.isSpreading ? usefulShards : this.network.shards.length;
    // Laying out a cut takes time too, so one is tried only if a perfect one would pay.
    const perfectTime = sum(costs) / count / EFFICIENCY + trial.overhead;
    const isPromising =
      count > 1 && trial.time >= WORTHWHILE_RECUT * perfectTime && this.repays(trial.time - perfectTime, time);
    this.trial = { ...freshTrial(time), bounds: isPromising ? balancedBounds(costs, count) : undefined };
    this.trialPrediction = undefined;
    this.costs = new Float64Array(0);
  }

  private explain(gain: number, time: number): Decision {
    const promise = `by the counted work of the last windows, that is ${gain.toPrecision(2)} times as fast`;
    if (!this.isSpreading) return { kind: 'rebalance', time, reason: `Moving the cuts between shards: ${promise}.` };
    const shards = this.trialPrediction?.network.shards.length;
    return { kind: 'method', time, reason: `Pipelined over ${shards} shards from here: ${promise}.` };
  }
}

export const freshTrial = (since: number): Trial => ({ since, windows: 0, time: 0, trialTime: 0, overhead: 0 });

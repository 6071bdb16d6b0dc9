// Predictions of parallel time from counted work. Like all that shapes a plan, they never look at a clock.
import { ownersOf } from '../contracts/plan.ts';
import type { ShardNetwork } from '../relaxation/network/shard-network.ts';

/** What is left of the ideal gain after the extra sweeps along the cuts, and waiting for neighbours. */
export const EFFICIENCY = 0.9;

/** What it costs the coordinator to take in a waveform and pass it on, as a share of computing it. */
const RELAYING = 0.5;

export const sum = (terms: ArrayLike<number>): number => {
  let total = 0;
  for (let k = 0; k < terms.length; k++) total += terms[k];
  return total;
};

/** Predicts how long a network takes for given work of its subsystems, in the same units. */
export class ParallelTime {
  /** For each signal that crosses a cut, its subsystem. */
  private readonly sources: number[];

  constructor(readonly network: ShardNetwork) {
    const owners = network.readers.size > 0 ? ownersOf(network.program.plan.partition) : [];
    this.sources = Array.from(network.readers.keys(), (unknown) => owners[unknown]);
  }

  /** By default every shard has a worker. */
  timeFor(costs: Float64Array, workers = this.network.shards.length): number {
    const { shards, ordering } = this.network;
    const work = shards.map(({ first, count }) => sum(costs.subarray(first, first + count)));
    if (shards.length === 1) return work[0];
    const shared = (some: number[]): number => Math.max(...some, sum(some) / workers);
    const time = ordering.isPipelined
      ? Math.max(ordering.period(work), shared(work))
      : sum(ordering.stages.map((stage) => shared(stage.map((shard) => work[shard]))));
    const { starts } = this.network.program.plan.partition;
    const relaying = RELAYING * sum(this.sources.map((s) => costs[s] / (starts[s + 1] - starts[s])));
    // The coordinator may have to share a core with the workers.
    return Math.max(time + relaying / workers, relaying) / EFFICIENCY;
  }

  /** How many times faster than on one worker, to two digits. */
  gainFor(costs: Float64Array, workers: number): number {
    const gain = sum(costs) / this.timeFor(costs, workers);
    return gain > 1 ? Number(gain.toPrecision(2)) : 1;
  }
}

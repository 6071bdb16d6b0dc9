import type { System } from '@waverelax/model';
import { type Partition, subsystemCount } from '../contracts/plan.ts';
import { dependenciesOf } from './dependencies.ts';

/** A run of consecutive subsystems, and the signals that cross its edge. */
export interface ShardLayout {
  readonly first: number;
  readonly count: number;
  /** Unknowns of other shards that it reads, and its own that they read. Both ascending. */
  readonly imports: Int32Array;
  readonly exports: Int32Array;
}

/** What one evaluation of each subsystem costs, by the number of Jacobian entries in its rows. */
export function subsystemCosts(system: System, partition: Partition): Float64Array {
  const { starts } = dependenciesOf(system).reads;
  const costs = new Float64Array(subsystemCount(partition));
  for (let subsystem = 0; subsystem < costs.length; subsystem++) {
    for (let k = partition.starts[subsystem]; k < partition.starts[subsystem + 1]; k++) {
      const unknown = partition.unknowns[k];
      costs[subsystem] += 1 + starts[unknown + 1] - starts[unknown];
    }
  }
  return costs;
}

/** Cuts the sweep order into runs of about equal cost. Returns the first subsystem of each, and then the end. */
export function balancedBounds(costs: Float64Array, shardCount: number): number[] {
  const count = Math.min(shardCount, costs.length);
  let remaining = costs.reduce((sum, cost) => sum + cost, 0);
  const bounds = [0];
  for (let shardsLeft = count, next = 0; shardsLeft > 1; shardsLeft--) {
    const share = remaining / shardsLeft;
    let taken = costs[next++];
    while (next <= costs.length - shardsLeft && taken + costs[next] / 2 <= share) taken += costs[next++];
    remaining -= taken;
    bounds.push(next);
  }
  return [...bounds, costs.length];
}

export function layOutShards(system: System, partition: Partition, bounds: readonly number[]): ShardLayout[] {
  const shardOf = new Int32Array(partition.unknowns.length);
  const edges = bounds.slice(1).map((end, shard) => {
    for (let k = partition.starts[bounds[shard]]; k < partition.starts[end]; k++)
      shardOf[partition.unknowns[k]] = shard;
    return { imports: new Set<number>(), exports: new Set<number>() };
  });
  if (edges.length > 1) {
    const { size, starts, targets } = dependenciesOf(system).reads;
    for (let reader = 0; reader < size; reader++) {
      for (let k = starts[reader]; k < starts[reader + 1]; k++) {
        if (shardOf[targets[k]] === shardOf[reader]) continue;
        edges[shardOf[reader]].imports.add(targets[k]);
        edges[shardOf[targets[k]]].exports.add(targets[k]);
      }
    }
  }
  return edges.map(({ imports, exports }, shard) => ({
    first: bounds[shard],
    count: bounds[shard + 1] - bounds[shard],
    imports: Int32Array.from(imports).sort(),
    exports: Int32Array.from(exports).sort(),
  }));
}

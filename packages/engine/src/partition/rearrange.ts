import { DisjointSets, type System } from '@waverelax/model';
import {
  type Arrangement,
  membersOf,
  ownersOf,
  type Partition,
  type SubsystemSettings,
  subsystemCount,
} from '../contracts/plan.ts';
import { inSweepOrder } from './automatic-partition.ts';
import { balancedBounds, subsystemCosts } from './shards.ts';

/** The arrangement with other subsystems, in as many shards. Those that are unchanged keep their own settings. */
export function withPartition(
  system: System,
  { method, plan, bounds }: Arrangement,
  partition: Partition,
): Arrangement {
  const owners = ownersOf(partition);
  const overrides: Record<number, SubsystemSettings> = {};
  for (const [position, settings] of Object.entries(plan.overrides)) {
    const members = membersOf(plan.partition, Number(position));
    const owner = owners[members[0]];
    if (membersOf(partition, owner).length === members.length) overrides[owner] = settings;
  }
  const newBounds = balancedBounds(subsystemCosts(system, partition), bounds.length - 1);
  return { method, plan: { ...plan, partition, overrides }, bounds: newBounds };
}

/** Joins the subsystems of each pair of unknowns. Undefined if that changes nothing, or leaves only one. */
export function merged(system: System, arrangement: Arrangement, pairs: readonly number[]): Arrangement | undefined {
  const sets = new DisjointSets(system.equations.size);
  sets.joinByLabel(ownersOf(arrangement.plan.partition));
  let joined = false;
  for (let k = 0; k < pairs.length; k += 2) joined = sets.join(pairs[k], pairs[k + 1]) || joined;
  const partition = inSweepOrder(system, sets);
  return joined && subsystemCount(partition) > 1 ? withPartition(system, arrangement, partition) : undefined;
}

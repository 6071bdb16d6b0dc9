import { Kernels } from '@waverelax/kernel';
import type { System } from '@waverelax/model';
import { type Arrangement, membersOf, ownersOf } from '../contracts/plan.ts';
import type { PlanSummary } from '../contracts/report.ts';
import { dependenciesOf, quotient, targetsOf } from './dependencies.ts';
import { subsystemCosts } from './shards.ts';
import { structuralIndices } from './structural-index.ts';

const NAMES_SHOWN = 8;

export function summarize(system: System, { plan, bounds }: Arrangement): Pick<PlanSummary, 'subsystems' | 'shards'> {
  const costs = subsystemCosts(system, plan.partition);
  const total = (some: Float64Array): number => some.reduce((sum, cost) => sum + cost, 0);
  const wholeCost = total(costs) || 1;
  const reads = quotient(dependenciesOf(system).reads, ownersOf(plan.partition), costs.length);
  const requests = Array.from(costs, (_, subsystem) => ({ unknowns: membersOf(plan.partition, subsystem) }));
  const { parts } = new Kernels(system.equations, requests);

  const indices = structuralIndices(system.equations, ownersOf(plan.partition), costs.length);

  let shard = 0;
  const subsystems = requests.map(({ unknowns }, subsystem) => {
    if (subsystem === bounds[shard + 1]) shard++;
    return {
      size: unknowns.length,
      names: Array.from(unknowns.subarray(0, NAMES_SHOWN), (unknown) => system.unknowns.names[unknown]),
      shard,
      reads: Array.from(targetsOf(reads, subsystem).toSorted()),
      index: indices[subsystem],
      integrator:
        plan.overrides[subsystem]?.method ?? (parts[subsystem].isExplicit ? 'dormand-prince, bdf once stiff' : 'bdf'),
    };
  });
  const shards = bounds.slice(1).map((end, k) => ({
    first: bounds[k],
    count: end - bounds[k],
    cost: total(costs.subarray(bounds[k], end)) / wholeCost,
  }));
  return { subsystems, shards };
}

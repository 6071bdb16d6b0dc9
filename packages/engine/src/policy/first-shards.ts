import { type Arrangement, steersSweeps, subsystemCount } from '../contracts/plan.ts';
import { isPartitionForced } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import { balancedBounds, subsystemCosts } from '../partition/shards.ts';
import { ShardNetwork } from '../relaxation/network/shard-network.ts';
import { calmCuts } from './calm-cuts.ts';
import { isMostlyMoving } from './first-motion.ts';
import { leavesSchemeOpen } from './freedom.ts';
import { ParallelTime } from './parallel-time.ts';

/** With fewer subsystems in a shard, too many of its signals cross a cut. */
export const FEWEST_SUBSYSTEMS = 24;
/** Unasked, a run begins on several workers only if it is surely long: with this many unknowns, most of them moving. */
const SURELY_LONG = 16_000;
const UNKNOWNS_PER_SHARD = 2000;
export const WORTHWHILE_GAIN = 1.3;

/** Whether the user has left the scheme and the shards to the planner. */
export function maySpread({ settings, workers }: Setup, { method }: Arrangement): boolean {
  return leavesSchemeOpen(settings) && workers > 1 && method === 'gauss-seidel';
}

/** The network that a run begins with. Where it is unclear whether more workers pay, the `Balancer` finds out later. */
export function firstNetwork(setup: Setup, planned: Arrangement): ShardNetwork {
  const network = evenNetwork(setup, planned);
  if (steersSweeps(planned)) return network;
  const { plan, bounds } = network.arrangement;
  const calmer = calmCuts(setup, plan.partition, bounds);
  if (calmer.every((bound, k) => bound === bounds[k])) return network;
  // An even cut may lie between parts that are barely joined.
  const moved = network.recut(calmer);
  return moved.readers.size <= network.readers.size ? moved : network;
}

function evenNetwork(setup: Setup, planned: Arrangement): ShardNetwork {
  const { system, settings, workers, report } = setup;
  const { partition } = planned.plan;
  const explain = (reason: string): number => report.decisions.push({ kind: 'method', reason });
  const pipeline = (shards: number): ShardNetwork => {
    const bounds = balancedBounds(subsystemCosts(system, partition), Math.max(1, Math.floor(shards)));
    return new ShardNetwork(setup, { ...planned, method: 'pipelined', bounds });
  };
  const gainOf = (network: ShardNetwork): number =>
    new ParallelTime(network).gainFor(subsystemCosts(system, partition), workers);
  if (steersSweeps(planned)) return new ShardNetwork(setup, planned);
  if (planned.method === 'pipelined') {
    if (settings.shards !== undefined) return pipeline(settings.shards);
    const most = subsystemCount(partition) / FEWEST_SUBSYSTEMS;
    const [one, two] = [1, 2].map((each) => pipeline(Math.min(each * workers, most)));
    // Where loads pull on their drivers, neighbouring shards take turns, and a worker has time for two.
    return gainOf(two) >= WORTHWHILE_GAIN * gainOf(one) ? two : one;
  }
  if (settings.method === 'auto' && planned.bounds.length > 2 && !isPartitionForced(settings)) {
    explain('The shards are pipelined, so that none waits for longer than its inputs take.');
    return pipeline(planned.bounds.length - 1);
  }
  if (!maySpread(setup, planned)) return new ShardNetwork(setup, planned);

  const { size } = system.equations;
  if (size >= SURELY_LONG && isMostlyMoving(setup)) {
    const network = pipeline(Math.min(workers, size / UNKNOWNS_PER_SHARD));
    if (gainOf(network) >= WORTHWHILE_GAIN) {
      explain(`Pipelined over ${network.shards.length} shards: the model is large and busy throughout.`);
      return network;
    }
  }
  explain('It begins on one worker, and spreads over more if the counted work shows that they would pay.');
  return new ShardNetwork(setup, planned);
}

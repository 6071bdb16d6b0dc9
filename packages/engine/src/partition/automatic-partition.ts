import { DisjointSets, type Graph, graphFromEdges, type System, stronglyConnected } from '@waverelax/model';
import { type Partition, partitionByOwner } from '../contracts/plan.ts';
import type { Settings } from '../contracts/settings.ts';
import { joinStronglyCoupled, SMALL_SUBSYSTEM } from './coupling.ts';
import { dependenciesOf, quotient, targetsOf } from './dependencies.ts';

/** Logical feedback is short, like that in a latch, if it runs through no more unknowns than this. */
const SHORT_FEEDBACK_LOOP = 16;
/** Coupling is judged at the time scale of windows that are this many to a run. */
const LONG_WINDOWS = 4;

/**
 * The sets that no partition may split: an event's targets, with the targets of other events that it reads.
 * Those may change and change back within one instant, which no waveform would show. A black box stays whole too.
 */
export function inseparableSets(system: System): DisjointSets {
  const sets = new DisjointSets(system.equations.size);
  const { eventOwners, eventReads } = dependenciesOf(system);
  const isTarget = new Set(system.events.flatMap(({ assignments }) => assignments.map(({ unknown }) => unknown)));
  for (const [k, { assignments }] of system.events.entries()) {
    for (const { unknown } of assignments) sets.join(eventOwners[k], unknown);
    for (const unknown of eventReads[k]) if (isTarget.has(unknown)) sets.join(eventOwners[k], unknown);
  }
  for (const { outputs } of system.blackBoxes ?? []) {
    for (const unknown of outputs) sets.join(outputs[0], unknown);
  }
  return sets;
}

/** From each unknown to those that drive it. In a circuit that leaves out the weak pull of a load on its driver. */
export function driversOf(system: System): Graph {
  const { flows } = system.structure;
  if (!flows) return dependenciesOf(system).reads;
  const backwards = flows.map((_, k) => flows[k ^ 1]);
  return graphFromEdges(system.equations.size, backwards);
}

/** Joins each loop of up to `limit` unknowns. Returns whether longer ones remain. */
function joinShortLoops(drivers: Graph, sets: DisjointSets, limit: number): boolean {
  const { count, labelOf } = sets.labels();
  const loops = stronglyConnected(quotient(drivers, labelOf, count));
  const loopOf = labelOf.map((label) => loops.componentOf[label]);
  const sizes = new Int32Array(loops.count);
  for (let i = 0; i < loopOf.length; i++) sizes[loopOf[i]]++;
  sets.joinByLabel(loopOf.map((loop) => (sizes[loop] <= limit ? loop : -1)));
  return sizes.some((size) => size > limit);
}

/** Puts each set after those that drive it, as far as loops allow (White 1985, Alg. 7.3). Depth first, so neighbours stay near. */
export function inSweepOrder(system: System, sets: DisjointSets): Partition {
  const { count, labelOf } = sets.labels();
  const drivers = quotient(driversOf(system), labelOf, count);
  const { componentOf, finishOrder } = stronglyConnected(drivers);
  const position = new Int32Array(count);
  for (let k = 0; k < count; k++) position[finishOrder[k]] = k;
  // A set that only answers its one driver ends before the search has even gone on, and would land in another shard.
  const places = position.map((own, set) => {
    const driver = drivers.targets[drivers.starts[set]];
    const isAppendage = drivers.starts[set + 1] - drivers.starts[set] === 1 && position[driver] > own;
    return isAppendage && targetsOf(drivers, driver).includes(set) ? position[driver] : own;
  });
  const order = Array.from(finishOrder).sort((a, b) => componentOf[a] - componentOf[b] || places[a] - places[b]);
  for (let k = 0; k < count; k++) position[order[k]] = k;
  const owners = labelOf.map((label) => position[label]);
  return partitionByOwner(owners, count);
}

export function automaticPartition(system: System, settings: Settings, initial: Float64Array): Partition {
  const sets = inseparableSets(system);
  const { reads, eventOwners } = dependenciesOf(system);
  const { groups } = system.structure;
  if (groups) {
    sets.joinByLabel(groups);
    joinShortLoops(driversOf(system), sets, SHORT_FEEDBACK_LOOP);
  } else if (joinShortLoops(reads, sets, SMALL_SUBSYSTEM)) {
    // A mode is tightly coupled to what its guard reads, though no derivative shows it.
    const { componentOf } = stronglyConnected(reads);
    for (const owner of eventOwners) {
      for (const read of targetsOf(reads, owner)) if (componentOf[read] === componentOf[owner]) sets.join(owner, read);
    }
    const frequency = LONG_WINDOWS / (settings.stop - settings.start);
    joinStronglyCoupled(system, { values: initial, time: settings.start, frequency }, reads, sets);
  }
  return inSweepOrder(system, sets);
}

import { DisjointSets, type Graph } from '@waverelax/model';
import { halvingLevels, type LocalSteps } from '../splits/local-steps.ts';
import { dependencyGraph, neighbours, within } from '../tools/dependencies.ts';
import type { Ode } from '../tools/ode.ts';
import { ceiling, groupIndices, indicesWhere, largest, total } from '../tools/vectors.ts';

export interface Subdomain {
  readonly owned: Int32Array;
  /** With the halo: all the states that it steps. Those that these read in turn are frozen. */
  readonly stepped: Int32Array;
  /** In a macro step. */
  readonly steps: number;
}

/** More subdomains than this would only multiply the halos. */
const MOST_PER_LEVEL = 16;

/** The depth of the halo for a subdomain that takes so many steps. */
export type HaloDepth = (steps: number) => number;

/** The user's blocks, or else the connected regions of equal step. */
export function findSubdomains(ode: Ode, localSteps: LocalSteps, haloDepth: HaloDepth): Subdomain[] {
  const { partition } = ode.model.context;
  const reads = dependencyGraph(ode.equations, 'reads');
  let steps = localSteps.local.map((own) => ceiling(localSteps.step / own));
  let owners: Int32Array[];
  if (partition) {
    const { differential } = ode.model.whole.part;
    owners = partition.map((block) => ode.statesOf(block.unknowns.filter((unknown) => differential[unknown])));
  } else {
    if (new Set([1, ...steps]).size > 2) steps = Float64Array.from(halvingLevels(localSteps), (level) => 2 ** level);
    widenFineRegions(dependencyGraph(ode.equations, 'readers'), steps, haloDepth);
    owners = connectedRegions(reads, steps);
  }
  return owners
    .filter((owned) => owned.length > 0)
    .map((owned) => {
      const count = largest(Array.from(owned, (state) => steps[state]));
      return { owned, stepped: within(reads, owned, haloDepth(count)), steps: count };
    });
}

/** A halo is stepped at its subdomain's pace, so it must not reach states that need a finer one. */
function widenFineRegions(readers: Graph, steps: Float64Array, haloDepth: HaloDepth): void {
  const needed = steps.slice();
  const counts = [...new Set(needed)].sort((a, b) => a - b);
  for (let level = 1; level < counts.length; level++) {
    const finer = indicesWhere(steps.length, (state) => needed[state] >= counts[level]);
    for (const state of within(readers, finer, haloDepth(counts[level - 1]))) steps[state] = counts[level];
  }
}

function connectedRegions(reads: Graph, steps: Float64Array): Int32Array[] {
  const regions = new DisjointSets(steps.length);
  for (let state = 0; state < steps.length; state++) {
    for (const read of neighbours(reads, state)) if (steps[read] === steps[state]) regions.join(state, read);
  }
  const { labelOf } = regions.labels();
  const groups = groupIndices(steps.length, (state) => `${steps[state]} ${labelOf[state] % MOST_PER_LEVEL}`);
  return [...groups.values()].map((states) => Int32Array.from(states));
}

/** The work of stepping `size` states at the finest pace, over that of the subdomains with their halos. */
export function expectedSpeedUp(size: number, subdomains: readonly { steps: number; size: number }[]): number {
  const finest = largest(subdomains.map(({ steps }) => steps));
  return (finest * size) / total(subdomains.map((subdomain) => subdomain.steps * subdomain.size));
}

import type { Graph } from '@waverelax/model';
import { explainSteps, halvingLevels, type LocalSteps } from '../splits/local-steps.ts';
import { dependencyGraph, within } from '../tools/dependencies.ts';
import type { Ode } from '../tools/ode.ts';
import { ceiling, groupIndices, indicesWhere } from '../tools/vectors.ts';

/** Heun's method has two stages, so a finer level is felt this many hops away within one step. */
export const BUFFER_DEPTH = 2;

/** States that share a step, and are evaluated equally often. Both are counted in a macro step. */
export interface LevelGroup {
  readonly rows: Int32Array;
  readonly steps: number;
  /** More than `steps` in a buffer, where repeated stages see finer neighbours move. */
  readonly visits: number;
}

/** Raises `target` to count / `divisor` within `depth` hops of each count, working down from the largest. */
function spread(readers: Graph, counts: Float64Array, target: Float64Array, depth: number, divisor: number): void {
  const largestBelow = (limit: number): number =>
    counts.reduce((best, count) => (count < limit && count > best ? count : best), 0);
  for (let count = largestBelow(Infinity); count > 1; count = largestBelow(count)) {
    const seeds = indicesWhere(counts.length, (state) => counts[state] === count);
    for (const state of within(readers, seeds, depth)) target[state] = Math.max(target[state], count / divisor);
  }
}

/** The bulk and buffer groups of Kameni, Seny and Pichon 2016. Two rates may have any ratio; more are halvings. */
export function levelGroups(ode: Ode, localSteps: LocalSteps, bufferDepth: number): LevelGroup[] {
  const readers = dependencyGraph(ode.equations, 'readers');
  let steps = localSteps.local.map((own) => ceiling(localSteps.step / own));
  if (new Set([1, ...steps]).size > 2) {
    steps = Float64Array.from(halvingLevels(localSteps), (level) => 2 ** level);
    // No level is skipped between neighbours.
    spread(readers, steps, steps, BUFFER_DEPTH, 2);
  }
  const visits = steps.slice();
  spread(readers, steps, visits, bufferDepth, 1);

  const { context } = ode.model;
  explainSteps(context, ode.size, (state) => steps[state]);
  context.explain(`${visits.filter((count, state) => count > steps[state]).length} states are buffers.`);
  const groups = [...groupIndices(ode.size, (state) => `${steps[state]} ${visits[state]}`).values()];
  return groups.map((rows) => ({ rows: Int32Array.from(rows), steps: steps[rows[0]], visits: visits[rows[0]] }));
}

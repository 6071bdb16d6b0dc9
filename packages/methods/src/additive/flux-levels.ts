import { DisjointSets, type Expr } from '@waverelax/model';
import { chooseLocalSteps, explainSteps, halvingLevels } from '../splits/local-steps.ts';
import { fieldSpeeds } from '../splits/speeds.ts';
import { heldBy, type Summand, slopesOf, summandsOf, upwindState, without } from '../splits/terms.ts';
import { variablesOf } from '../tools/explicit-form.ts';
import { chooseStep } from '../tools/fixed-steps.ts';
import type { Ode } from '../tools/ode.ts';
import { unsuitable } from '../tools/refusals.ts';
import { groupIndices, largest } from '../tools/vectors.ts';

/** y' = G_0 + G_1 + ... + F, where G_l takes steps of 2^-l macro steps and F is implicit. */
export interface FluxLevels {
  readonly step: number;
  /** The summands of each G_l. */
  readonly levels: readonly (readonly Summand[])[];
  readonly implicit: readonly Expr[];
  /** By state: the finest level that must advance it, because it changes or reads it, or F ties it to one that is. */
  readonly depth: Int32Array;
  /** By state: a label shared by the states that F ties together. */
  readonly cluster: Int32Array;
}

/** A flux belongs to the level of the cell it leaves, and acts on both cells there, so every level conserves mass. */
export function splitFluxes(ode: Ode): FluxLevels {
  const { context } = ode.model;
  const summands = summandsOf(ode, [...context.fastTerms, ...context.implicitTerms]);
  const implicit = heldBy(ode, summands, context.implicitTerms);
  const explicit = without(summands, implicit);
  const named = heldBy(ode, explicit, context.fastTerms);
  const fluxes = [...groupIndices(named.length, (k) => named[k].term).values()].map((flux) =>
    flux.map((k) => named[k]),
  );
  const isFluxForm = fluxes.some((flux) => flux.length > 1);

  const levelOf = new Map<Summand, number>();
  let step: number;
  if (named.length > 0 && !isFluxForm) {
    // Terms that each feed one state are no fluxes between cells: they are simply the finer level.
    if (context.fast.length > 0 || context.partition) {
      throw unsuitable('No term named by --fast-term joins two cells, so the levels of cells do not apply');
    }
    const level = Math.ceil(Math.log2(context.ratio ?? 2));
    const speedOf = (part: readonly Summand[]): number =>
      largest(fieldSpeeds(ode, ode.fieldsOf(slopesOf(ode, part))[0]));
    step = chooseStep(context, () => Math.max(speedOf(without(explicit, named)), speedOf(named) / 2 ** level));
    for (const summand of named) levelOf.set(summand, level);
    context.explain(`The terms named by --fast-term take ${2 ** level} steps in a macro step.`);
  } else {
    const steps = chooseLocalSteps(ode, ode.fieldsOf(slopesOf(ode, explicit))[0]);
    const cells = halvingLevels(steps);
    step = steps.step;
    for (const summand of explicit) levelOf.set(summand, cells[summand.state]);
    for (const flux of fluxes) {
      const level = cells[upwindState(ode, flux)];
      for (const summand of flux) levelOf.set(summand, level);
    }
    explainSteps(context, ode.size, (state) => 2 ** cells[state]);
    if (!isFluxForm && largest(cells) > 0) {
      context.warn('No fluxes were named with --fast-term, so the split is by cells and does not conserve mass.');
    }
  }

  const levels = Array.from({ length: largest(levelOf.values()) + 1 }, (): Summand[] => []);
  for (const summand of explicit) levels[levelOf.get(summand) ?? 0].push(summand);
  return { step, levels, implicit: slopesOf(ode, implicit), ...depthsOf(ode.size, levels, implicit) };
}

function depthsOf(
  size: number,
  levels: readonly (readonly Summand[])[],
  implicit: readonly Summand[],
): Pick<FluxLevels, 'depth' | 'cluster'> {
  const ties = new DisjointSets(size);
  for (const { state, expr } of implicit) for (const read of variablesOf(expr)) ties.join(state, read);
  const cluster = ties.labels().labelOf;
  const depthOfCluster = new Int32Array(size);
  for (const [level, summands] of levels.entries()) {
    for (const { state, expr } of summands) {
      for (const touched of [state, ...variablesOf(expr)]) depthOfCluster[cluster[touched]] = level;
    }
  }
  return { cluster, depth: cluster.map((label) => depthOfCluster[label]) };
}

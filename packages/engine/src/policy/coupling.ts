// The way in to the analysis of algebraic loops, which is loaded only for a plan that cuts one.

import { Coupling } from '../contracts/coupling.ts';
import { type Arrangement, hasFeedback, subsystemCount } from '../contracts/plan.ts';
import type { AlgebraicCoupling } from '../contracts/report.ts';
import type { Setup } from '../contracts/setup.ts';
import type { ShardFailure } from '../contracts/shard-task.ts';
import { findCutLoops } from '../partition/cut-loops.ts';
import type { Point } from '../partition/loops/algebraic-loop.ts';
import { withAskedAcceleration } from './acceleration.ts';

export interface CoupledArrangement {
  readonly arrangement: Arrangement;
  /** Undefined if the model is solved whole, or its coupling is known to be weak. */
  describeCoupling(): AlgebraicCoupling | undefined;
}

const NO_COUPLING: AlgebraicCoupling = { spectralRadius: 0, loopCount: 0, loops: [] };
/** The ways in which diverging sweeps can end. */
const SYMPTOMS = ['not-converged', 'step-too-small', 'singular-system'];

const isOfInterest = ({ plan }: Arrangement): boolean =>
  subsystemCount(plan.partition) > 1 && plan.coupling !== Coupling.Weak;

function cutsLoops({ system }: Setup, arrangement: Arrangement): boolean {
  const { plan } = arrangement;
  return isOfInterest(arrangement) && hasFeedback(plan) && findCutLoops(system, plan.partition) !== undefined;
}

/** Reorders, merges or accelerates where algebraic loops call for it, and accelerates where the user does. */
export async function settleCoupling(setup: Setup, given: Arrangement): Promise<CoupledArrangement> {
  if (cutsLoops(setup, given)) return (await import('./algebraic-loops.ts')).planAroundLoops(setup, given);
  return {
    arrangement: withAskedAcceleration(setup.system, setup.settings, given, setup.report.decisions),
    describeCoupling: () => (isOfInterest(given) ? NO_COUPLING : undefined),
  };
}

/** A loop's gain may change with the state, so it is judged afresh at the start of a window that has failed. */
export async function blameLoops(
  setup: Setup,
  arrangement: Arrangement,
  start: Point,
  failure: ShardFailure,
): Promise<ShardFailure> {
  if (!SYMPTOMS.includes(failure.error.code) || !cutsLoops(setup, arrangement)) return failure;
  return (await import('./algebraic-loops.ts')).blameDivergingLoops(setup.system, arrangement, start, failure);
}

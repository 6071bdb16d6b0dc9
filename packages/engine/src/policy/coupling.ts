// The way in to the analysis of algebraic loops, which is loaded only for a plan that cuts one.
import type { AlgebraicCoupling } from '../contracts/report.ts';
import type { Setup } from '../dispatch/strategy.ts';
import { isWeakCoupling } from '../solver/core/convergence-test.ts';
import type { ShardFailure } from '../contracts/shard-task.ts';
import { withAskedAcceleration } from './acceleration.ts';
import { findCutLoops } from '../partition/cut-loops.ts';
import { subsystemCount } from '../contracts/plan.ts';
import type { Arrangement } from './planner.ts';
import type { Point } from '../partition/loops/algebraic-loop.ts';

export interface CoupledArrangement {
  readonly arrangement: Arrangement;
  /** Undefined if the model is solved whole, or its coupling is known to be weak. */
  describeCoupling(): AlgebraicCoupling | undefined;
}

const NO_COUPLING: AlgebraicCoupling = { spectralRadius: 0, loopCount: 0, loops: [] };
/** The ways in which diverging sweeps can end. */
const SYMPTOMS = ['not-converged', 'step-too-small', 'singular-system'];

const isOfInterest = ({ plan }: Arrangement): boolean =>
  subsystemCount(plan.partition) > 1 && !isWeakCoupling(plan.worstRate);

function cutsLoops({ system }: Setup, arrangement: Arrangement): boolean {
  const { partition, worstRate } = arrangement.plan;
  return isOfInterest(arrangement) && worstRate > 0 && findCutLoops(system, partition) !== undefined;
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

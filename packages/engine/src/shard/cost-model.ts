// Estimates of run time from counts, in nanoseconds of a typical core. They steer windows, shards and the choice
// between relaxation and the direct solver, which must not depend on a clock. Only their ratios matter.
import type { Subsystem } from './subsystem.ts';

const PER_SOLVE = 400;
const PER_STEP = 150;
const PER_INPUT = 25;
const PER_EVALUATION = 20;
const PER_OPERATION = 0.5;
/** For each unknown and evaluation: the integrator's own vector work. */
const PER_UNKNOWN = 10;

export function solveCost({ part }: Subsystem, steps: number, evaluations: number, linearizations: number): number {
  const evaluation = PER_EVALUATION + PER_OPERATION * part.operations + PER_UNKNOWN * part.size;
  return PER_SOLVE + steps * (PER_STEP + PER_INPUT * part.inputs.length) + (evaluations + linearizations) * evaluation;
}

/** Evaluations in a typical step of the direct solver, counting a linearization as two. */
const EVALUATIONS_PER_JOINT_STEP = 4;

/** A subsystem's share of one step of the direct solver. */
export function jointStepCost({ part }: Subsystem): number {
  return EVALUATIONS_PER_JOINT_STEP * (PER_OPERATION * part.operations + PER_UNKNOWN * part.size);
}

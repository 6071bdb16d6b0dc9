// Estimates of run time from counts, in nanoseconds of a typical core. They steer windows, shards and the choice
// between relaxation and the direct solver, which must not depend on a clock. Only their ratios matter.
import type { Subsystem } from './subsystem.ts';

const PER_SOLVE = 150.0;
const PER_WINDOW = 1000.0;
const PER_RESTING_SUBSYSTEM = 25.0;
const PER_STEP = 80.0;
const PER_INPUT = 15.0;
const PER_EVALUATION = 20.0;
const PER_OPERATION = 0.3;
/** For each unknown and evaluation: the integrator's own vector work. */
const PER_UNKNOWN = 6.0;
/** Evaluations in a typical step of the direct solver, counting a linearization as two. */
const EVALUATIONS_PER_JOINT_STEP = 4.0;

function evaluationCost(subsystem: Subsystem): number {
  return PER_OPERATION * subsystem.operations + PER_UNKNOWN * subsystem.size;
}

export function solveCost(subsystem: Subsystem, steps: number, evaluations: number, linearizations: number): number {
  const stepping = steps * (PER_STEP + PER_INPUT * subsystem.inputs.length);
  return PER_SOLVE + stepping + (evaluations + linearizations) * (PER_EVALUATION + evaluationCost(subsystem));
}

/** A subsystem's share of one step of the direct solver. */
export function jointStepCost(subsystem: Subsystem): number {
  return EVALUATIONS_PER_JOINT_STEP * evaluationCost(subsystem);
}

/** Of a window inside one task, apart from its solves. */
export function windowOverhead(subsystems: number): number {
  return PER_WINDOW + PER_RESTING_SUBSYSTEM * subsystems;
}

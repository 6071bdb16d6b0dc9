// Estimates of run time from counts, in nanoseconds of a typical core. They steer windows, shards and the choice
// between relaxation and the direct solver, which must not depend on a clock. Only their ratios matter.
import { DORMAND_PRINCE } from './record.ts';
import type { Subsystem } from './subsystem.ts';

const PER_SOLVE = 150.0;
const PER_WINDOW = 1000.0;
const PER_WATCHED_SUBSYSTEM = 25.0;
const PER_STEP = 150.0;
const PER_INPUT = 25.0;
const PER_EVALUATION = 55.0;
const PER_OPERATION = 0.3;
/** Small factorisations spend most of their time between the operations. */
const PER_SMALL_FACTOR_OPERATION = 8.0;
const PER_LARGE_FACTORING = 2000.0;
/** For each unknown and evaluation: the integrator's own vector work. */
const PER_UNKNOWN = 6.0;
/**
 * A step of the direct solver, in evaluations of all subsystems. It fills both lanes of every kernel, and computes
 * a device between two subsystems only once.
 */
const EXPLICIT_JOINT_STEP = 3.5;
const IMPLICIT_JOINT_STEP = 2.5;

function evaluationCost(subsystem: Subsystem): number {
  return PER_OPERATION * subsystem.operations + PER_UNKNOWN * subsystem.size;
}

function factoringCost(operations: number): number {
  return Math.min(PER_SMALL_FACTOR_OPERATION * operations, PER_LARGE_FACTORING + PER_OPERATION * operations);
}

export function solveCost(subsystem: Subsystem, steps: number, evaluations: number, linearizations: number): number {
  const stepping = steps * (PER_STEP + PER_INPUT * subsystem.inputs.length);
  const factoring = linearizations * factoringCost(subsystem.solver.factorCost);
  return (
    PER_SOLVE + stepping + factoring + (evaluations + linearizations) * (PER_EVALUATION + evaluationCost(subsystem))
  );
}

/** A subsystem's share of one step of the direct solver. */
export function jointStepCost(subsystem: Subsystem): number {
  return (
    (subsystem.firstIntegrator === DORMAND_PRINCE ? EXPLICIT_JOINT_STEP : IMPLICIT_JOINT_STEP) *
    evaluationCost(subsystem)
  );
}

/** Of a window inside one task, apart from its solves. */
export function windowOverhead(subsystems: number): number {
  return PER_WINDOW + PER_WATCHED_SUBSYSTEM * subsystems;
}

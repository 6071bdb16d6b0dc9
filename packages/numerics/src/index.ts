export * from './driver/driver.ts';
export { HybridProblem } from './driver/hybrid-problem.ts';
export { LARGEST_DEFECT, ProbeGrid, ProbeSearch } from './driver/probes.ts';
export { LOG_ENTRY, StepLog } from './driver/step-log.ts';
export { Bdf } from './integrators/bdf.ts';
export { Collocation } from './integrators/collocation.ts';
export {
  type CollocationScheme,
  gaussLegendre,
  MAX_STAGES,
  radauIIA,
  TRAPEZOID,
} from './integrators/collocation-scheme.ts';
export { DormandPrince } from './integrators/dormand-prince.ts';
export { Problem } from './integrators/problem.ts';
export * from './integrators/quadrature.ts';
export { SparseProblem } from './integrators/sparse-problem.ts';
export * from './integrators/stepper.ts';
export { irregular } from './linear/conditioning.ts';
export * from './linear/create-linear-solver.ts';
export * from './linear/factor-once.ts';
export * from './linear/gmres.ts';
export * from './linear/linear-solver.ts';
export { densePattern } from './linear/pattern.ts';
export { type Arithmetic, PLAIN_HOST, type SparseFactors, type SparseHost } from './linear/sparse-factors.ts';
export * from './linear/sparse-matrix.ts';
export * from './linear/vectors.ts';
export * from './newton/damped-newton.ts';
export { LineSearch } from './newton/line-search.ts';
export * from './newton/newton.ts';
export { PathFollower } from './newton/path-following.ts';

export { Bdf } from './integrators/bdf.ts';
export { DormandPrince } from './integrators/dormand-prince.ts';
export * from './integrators/stepper.ts';
export { irregular } from './linear/conditioning.ts';
export * from './linear/create-linear-solver.ts';
export * from './linear/linear-solver.ts';
export { densePattern } from './linear/pattern.ts';
export * from './newton.ts';

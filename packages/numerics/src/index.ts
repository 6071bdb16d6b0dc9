export * from './linear/create-linear-solver.ts';
export * from './linear/linear-solver.ts';
export { densePattern } from './linear/pattern.ts';

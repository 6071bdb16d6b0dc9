export * from './linear/linear-solver.ts';

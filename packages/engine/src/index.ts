export * from './executor.ts';
export * from './options.ts';
export * from './prepare.ts';
export * from './report.ts';
export * from './run.ts';
export { createTaskSolver } from './tasks/task-solver.ts';

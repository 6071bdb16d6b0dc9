export type { PlugIn } from './analyses/plug-in.ts';
export * from './analyses/prepare.ts';
export * from './contracts/executor.ts';
export * from './contracts/report.ts';
export * from './contracts/run.ts';
export { loadSettingsOf } from './contracts/settings.ts';
export { createTaskSolver } from './wire/task-solver.ts';

export * from './executor.ts';
export * from './options.ts';
export * from './report.ts';
export * from './run.ts';

export type * from './settings.ts';
export * from './worker.ts';

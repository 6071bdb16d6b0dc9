export * from './checks.ts';
export * from './kinds.ts';
export * from './table.ts';

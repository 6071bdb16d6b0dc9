export * from './balance.ts';
export * from './context.ts';
export * from './method.ts';
export * from './registry.ts';

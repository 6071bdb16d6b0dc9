export * from './formats.ts';
export * from './rows.ts';
export * from './thinning.ts';
export * from './writer.ts';

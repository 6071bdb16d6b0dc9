export * from './results/formats.ts';
export * from './results/rows.ts';
export * from './results/thinning.ts';
export * from './results/writer.ts';

export * from './breakpoints.ts';
export * from './distance.ts';
export * from './output-grid.ts';
export * from './polynomial.ts';
export * from './result-chunk.ts';
export * from './time.ts';
export * from './waveform.ts';

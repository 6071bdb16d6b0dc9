export * from './result-chunk.ts';

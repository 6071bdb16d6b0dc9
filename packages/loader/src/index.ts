export * from './decode.ts';
export * from './disk.ts';
export * from './files.ts';
export * from './formats.ts';
export * from './load-system.ts';
export * from './partition-file.ts';
export * from './quantity.ts';
export * from './sent-files.ts';

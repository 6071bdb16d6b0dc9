import type { Method } from './method.ts';

/** In the order in which `waverelax methods` lists them. */
export const FAMILIES: readonly (readonly Method[])[] = [
  // Multirate and implicit-explicit time steppers
  // Specialised solvers
];

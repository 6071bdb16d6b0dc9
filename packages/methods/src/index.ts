export type { MethodDescription } from './contracts/method.ts';
export { METHODS } from './registry.ts';

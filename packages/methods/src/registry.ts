import { FAMILIES } from './families.ts';
import type { Method } from './method.ts';

export const METHODS: readonly Method[] = FAMILIES.flat();

export function findMethod(name: string): Method | undefined {
  return METHODS.find((method) => method.name === name);
}

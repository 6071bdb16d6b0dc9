import type { Method } from './contracts/method.ts';
import { FAMILIES } from './families.ts';

export const METHODS: readonly Method[] = FAMILIES.flat();

export function findMethod(name: string): Method | undefined {
  return METHODS.find((method) => method.name === name);
}

import type { Kernels, Pattern } from '@waverelax/kernel';
import { createLinearSolver, type LinearSolver } from '@waverelax/numerics';
import { CoreFactors } from './core-factors.ts';
import { CoreInstance } from './core-instance.ts';

/** A solver for the kernels' own matrix and residuals, whose arithmetic a core without subsystems does. */
export function solverInCore(kernels: Kernels, pattern: Pattern): LinearSolver {
  let core: CoreInstance | undefined;
  const factors: CoreFactors = new CoreFactors(() => {
    core ??= new CoreInstance(kernels, factors.callbacks);
    return core;
  });
  return createLinearSolver(pattern, factors.host());
}

import { INTEGRATOR_NAMES } from '../options.ts';
import { relaxationStrategy } from './relaxation.ts';
import type { Setup, Strategy } from './strategy.ts';

const RELAXATION_SCHEMES: readonly string[] = [
  'auto',
  'direct',
  'gauss-seidel',
  'jacobi',
  'mixed',
  'pipelined',
  ...INTEGRATOR_NAMES,
];

/** Plans the run with the method that the settings name. Methods off the common path are loaded only when asked for. */
export async function chooseStrategy(setup: Setup): Promise<Strategy> {
  const { method } = setup.settings;
  if (RELAXATION_SCHEMES.includes(method)) return relaxationStrategy(setup);
  return (await import('./published-method.ts')).publishedMethodStrategy(setup, RELAXATION_SCHEMES);
}

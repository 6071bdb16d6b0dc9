import { INTEGRATOR_NAMES, type IntegratorName } from '@waverelax/options';
import type { SubsystemSettings } from './plan.ts';
import { invalidOption } from './settings.ts';

const WITH_FIXED_STEPS: readonly string[] = ['implicit-euler', 'trapezoid', 'radau', 'radau5'];

export const isIntegrator = (name: string): name is IntegratorName => INTEGRATOR_NAMES.some((known) => known === name);

export function checkIntegrator({ method, step }: SubsystemSettings): void {
  if (method !== undefined && !isIntegrator(method)) {
    throw invalidOption(`There is no subsystem integrator "${method}"`, `Choose from ${INTEGRATOR_NAMES.join(', ')}.`);
  }
  if (step === undefined || WITH_FIXED_STEPS.includes(method ?? '')) return;
  const hint = `Choose one of ${WITH_FIXED_STEPS.join(', ')}.`;
  throw invalidOption(`${method ?? 'The default integrator'} takes no fixed step`, hint);
}

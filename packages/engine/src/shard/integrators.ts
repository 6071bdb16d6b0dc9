import { Bdf, DormandPrince, type Problem, type Stepper } from '@waverelax/numerics';
import type { SubsystemSettings } from '../plan/plan.ts';
import { invalidOption } from '../settings.ts';

export interface Integrator {
  readonly name: string;
  /** Whether it needs the subsystem to be an explicit ODE. */
  readonly isExplicit: boolean;
  create(problem: Problem, capacity: number): Stepper;
}

/** States name an integrator by its position here, so new ones go at the end. */
export const INTEGRATORS: readonly Integrator[] = [
  { name: 'bdf', isExplicit: false, create: (problem, capacity) => new Bdf(problem, capacity) },
  { name: 'dormand-prince', isExplicit: true, create: (problem, capacity) => new DormandPrince(problem, capacity) },
];

export const STIFF_INTEGRATOR = 0;
export const NON_STIFF_INTEGRATOR = 1;

export const integratorNamed = (name: string): number =>
  INTEGRATORS.findIndex((integrator) => integrator.name === name);

export function checkIntegrator({ method }: SubsystemSettings): void {
  if (method === undefined || integratorNamed(method) >= 0) return;
  const names = INTEGRATORS.map((integrator) => integrator.name).join(', ');
  throw invalidOption(`There is no subsystem integrator "${method}"`, `Choose from ${names}.`);
}

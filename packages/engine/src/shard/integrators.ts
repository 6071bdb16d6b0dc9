import {
  Bdf,
  Collocation,
  type CollocationScheme,
  DormandPrince,
  type Problem,
  radauIIA,
  type Stepper,
  TRAPEZOID,
} from '@waverelax/numerics';
import type { IntegratorName } from '../options.ts';
import type { SubsystemSettings } from '../plan/plan.ts';
import { invalidOption } from '../settings.ts';

export interface Integrator {
  readonly name: IntegratorName;
  /** Whether it needs the subsystem to be an explicit ODE. */
  readonly isExplicit: boolean;
  readonly takesFixedSteps?: boolean;
  create(problem: Problem, capacity: number): Stepper;
}

const collocation = (name: IntegratorName, scheme: CollocationScheme): Integrator => ({
  name,
  isExplicit: false,
  takesFixedSteps: true,
  create: (problem, capacity) => new Collocation(problem, capacity, scheme),
});

/** States name an integrator by its position here, so new ones go at the end. */
export const INTEGRATORS: readonly Integrator[] = [
  { name: 'bdf', isExplicit: false, create: (problem, capacity) => new Bdf(problem, capacity) },
  { name: 'dormand-prince', isExplicit: true, create: (problem, capacity) => new DormandPrince(problem, capacity) },
  collocation('implicit-euler', radauIIA(1)),
  collocation('trapezoid', TRAPEZOID),
  collocation('radau', radauIIA(2)),
  collocation('radau5', radauIIA(3)),
];

export const STIFF_INTEGRATOR = 0;
export const NON_STIFF_INTEGRATOR = 1;

export const integratorNamed = (name: string): number =>
  INTEGRATORS.findIndex((integrator) => integrator.name === name);

export function checkIntegrator({ method, step }: SubsystemSettings): void {
  const namesOf = (some: readonly Integrator[]): string => some.map((integrator) => integrator.name).join(', ');
  const chosen = INTEGRATORS.find((integrator) => integrator.name === method);
  if (method !== undefined && !chosen) {
    throw invalidOption(`There is no subsystem integrator "${method}"`, `Choose from ${namesOf(INTEGRATORS)}.`);
  }
  if (step === undefined || chosen?.takesFixedSteps) return;
  const suitable = namesOf(INTEGRATORS.filter((integrator) => integrator.takesFixedSteps));
  throw invalidOption(`${method ?? 'The default integrator'} takes no fixed step`, `Choose one of ${suitable}.`);
}

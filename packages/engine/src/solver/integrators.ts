import { WaverelaxError } from '@waverelax/model';
import {
  Collocation,
  type CollocationScheme,
  radauIIA,
  type SparseProblem,
  type Stepper,
  TRAPEZOID,
} from '@waverelax/numerics';
import type { IntegratorName } from '../contracts/options.ts';
import type { SubsystemSettings } from '../contracts/plan.ts';
import { invalidOption } from '../contracts/settings.ts';
import { BDF, DORMAND_PRINCE } from './core/record.ts';
import type { Subsystems } from './subsystems.ts';

export interface Integrator {
  readonly name: IntegratorName;
  readonly takesFixedSteps?: boolean;
  /** Makes it in JavaScript, unless it is compiled into the core. */
  readonly plugIn?: (problem: SparseProblem, capacity: number) => Stepper;
}

const collocation = (name: IntegratorName, scheme: CollocationScheme): Integrator => ({
  name,
  takesFixedSteps: true,
  plugIn: (problem, capacity) => new Collocation(problem, capacity, scheme),
});

/** States name an integrator by its position here, so new ones go at the end. */
export const INTEGRATORS: readonly Integrator[] = [
  { name: 'bdf' },
  { name: 'dormand-prince' },
  collocation('implicit-euler', radauIIA(1)),
  collocation('trapezoid', TRAPEZOID),
  collocation('radau', radauIIA(2)),
  collocation('radau5', radauIIA(3)),
];

export const integratorNamed = (name: string): number =>
  INTEGRATORS.findIndex((integrator) => integrator.name === name);

/** The user's choice; else an explicit method where one can be used, until it finds the subsystem stiff. */
export function firstIntegrator(subsystems: Subsystems, s: number): number {
  const { isExplicit } = subsystems.part(s);
  const method = subsystems.settings(s)?.method;
  if (method === undefined) return isExplicit ? DORMAND_PRINCE : BDF;
  const integrator = integratorNamed(method);
  if (integrator !== DORMAND_PRINCE || isExplicit) return integrator;
  throw new WaverelaxError(
    'unsuitable-method',
    `The subsystem of ${subsystems.name(s, 0)} is no explicit ODE, which ${method} needs`,
  );
}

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

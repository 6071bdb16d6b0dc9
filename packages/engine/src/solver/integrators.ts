import { WaverelaxError } from '@waverelax/model';
import {
  Collocation,
  type CollocationScheme,
  radauIIA,
  type SparseProblem,
  type Stepper,
  TRAPEZOID,
} from '@waverelax/numerics';
import type { IntegratorName } from '@waverelax/options';
import { BDF, DORMAND_PRINCE } from './core/record.ts';
import type { Subsystems } from './subsystems.ts';

export interface Integrator {
  readonly name: IntegratorName;
  /** Makes it in JavaScript, unless it is compiled into the core. */
  readonly hosted?: (problem: SparseProblem, capacity: number) => Stepper;
}

const collocation = (name: IntegratorName, scheme: CollocationScheme): Integrator => ({
  name,
  hosted: (problem, capacity) => new Collocation(problem, capacity, scheme),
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

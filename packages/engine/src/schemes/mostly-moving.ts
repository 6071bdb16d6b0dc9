import { Kernels } from '@waverelax/kernel';
import type { Setup } from './strategy.ts';

const PROBED_UNKNOWNS = 200;
/** An unknown moves if, at its first rate, it would cover this share of its nominal value in the run. */
const MOVEMENT = 0.1;

/** Whether most unknowns move at the start. It samples residuals with all rates zero, which in an ODE are the rates. */
export function isMostlyMoving({ system, settings, initial }: Setup): boolean {
  if (system.initialization.kind === 'operating-point') return false;
  // Multiples of the golden ratio fall in step with no period of the model.
  const golden = (Math.sqrt(5) - 1) / 2;
  const spread = Array.from({ length: PROBED_UNKNOWNS }, (_, k) => Math.floor(((k * golden) % 1) * initial.length));
  const unknowns = [...new Set(spread)];
  const kernels = new Kernels(system.equations, [{ unknowns }]);
  const [part] = kernels.parts;
  kernels.values.set([...unknowns, ...part.inputs].map((unknown) => initial[unknown]));
  kernels.evaluate(part, settings.start);
  const span = settings.stop - settings.start;
  const moves = (unknown: number, k: number): boolean =>
    Math.abs(kernels.residuals[k]) * span > MOVEMENT * system.unknowns.nominal[unknown];
  return unknowns.filter(moves).length > unknowns.length / 2;
}

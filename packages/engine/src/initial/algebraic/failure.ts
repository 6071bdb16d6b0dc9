import { listed, WaverelaxError } from '@waverelax/model';
import type { AlgebraicFailure } from './algebraic-solver.ts';

/** Tells the user which unknowns have no consistent values, and why. */
export function initializationError(
  { kind, unknowns }: AlgebraicFailure,
  nameOf: (unknown: number) => string,
  time: number,
): WaverelaxError {
  const names = listed(unknowns, nameOf);
  if (kind === 'singular') {
    return new WaverelaxError('singular-system', `The equations do not determine ${names} at time ${time}`, {
      hint: 'Look for equations that repeat or contradict each other, such as a loop of voltage sources, and for a coefficient that is zero.',
    });
  }
  if (kind === 'not-finite') {
    const message = `The equation for ${nameOf(unknowns[0])} has no finite value at time ${time}`;
    return new WaverelaxError('initialization-failed', message, {
      hint: 'Look for a division by zero, or the root or logarithm of a negative number, at the start values.',
    });
  }
  const message = `Newton's method found no values of ${names} that satisfy the equations at time ${time}`;
  return new WaverelaxError('initialization-failed', message, {
    hint: 'Check that the equations have a solution, and give these unknowns start values close to it.',
  });
}

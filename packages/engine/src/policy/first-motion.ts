import { Kernels } from '@waverelax/kernel';
import type { Setup } from '../contracts/setup.ts';

type Start = Pick<Setup, 'system' | 'settings' | 'initial'>;

const PROBED_UNKNOWNS = 200;
/** An unknown moves if, at its first rate, it would cover this share of its nominal value in the run. */
const MOVEMENT = 0.1;

/** Evaluates the rows of these unknowns at the start with all rates zero, so that an ODE's residuals are its rates. */
function probe({ system, settings, initial }: Start, unknowns: readonly number[]): Kernels {
  const kernels = new Kernels(system.equations, [{ unknowns }]);
  const [part] = kernels.parts;
  kernels.values.set([...unknowns, ...part.inputs].map((unknown) => initial[unknown]));
  kernels.linearize(part, settings.start, 1, 0);
  return kernels;
}

/** A circuit's residuals are currents, and it begins at rest. */
const isCircuit = ({ system }: Start): boolean => system.initialization.kind === 'operating-point';

/** A guess at how fast each of these unknowns is, per unit of time: by its first rate, and by how its row reacts. */
export function firstSpeeds(start: Start, unknowns: readonly number[]): number[] {
  if (isCircuit(start)) return unknowns.map(() => 0);
  const { residuals, matrix, parts } = probe(start, unknowns);
  const { nominal } = start.system.unknowns;
  const { columnStarts, rows } = parts[0].pattern;
  const speeds = unknowns.map((_, k) => Math.abs(residuals[k]));
  for (const [column, unknown] of unknowns.entries()) {
    for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++)
      speeds[rows[k]] += Math.abs(matrix[k]) * nominal[unknown];
  }
  return speeds.map((speed, k) => speed / nominal[unknowns[k]]);
}

/** Whether most unknowns move at the start. */
export function isMostlyMoving(start: Start): boolean {
  if (isCircuit(start)) return false;
  const { system, settings, initial } = start;
  // Multiples of the golden ratio fall in step with no period of the model.
  const golden = (Math.sqrt(5) - 1) / 2;
  const spread = Array.from({ length: PROBED_UNKNOWNS }, (_, k) => Math.floor(((k * golden) % 1) * initial.length));
  const unknowns = [...new Set(spread)];
  const { residuals } = probe(start, unknowns);
  const span = settings.stop - settings.start;
  const moves = (unknown: number, k: number): boolean =>
    Math.abs(residuals[k]) * span > MOVEMENT * system.unknowns.nominal[unknown];
  return unknowns.filter(moves).length > unknowns.length / 2;
}

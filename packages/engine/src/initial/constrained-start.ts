import { compileWhole } from '@waverelax/kernel';
import { type Equations, forEachRead, WaverelaxError } from '@waverelax/model';
import type { NewtonTolerances } from '@waverelax/numerics';

/** Fails unless the state satisfies every equation that reads no rate, as closely as its tolerances allow. */
export function checkConstraints(
  equations: Equations,
  names: readonly string[],
  time: number,
  state: Float64Array,
  { rtol, atol, nominal }: NewtonTolerances,
): void {
  const { kernels, part } = compileWhole(equations);
  const { columnStarts, rows } = part.pattern;
  kernels.values.set(state.subarray(0, part.size));
  kernels.linearize(part, time, 1, 0);
  const allowed = new Float64Array(part.size);
  for (let column = 0; column < part.size; column++) {
    const tolerance = rtol * Math.abs(state[column]) + atol * nominal[column];
    for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) {
      allowed[rows[k]] += Math.abs(kernels.matrix[k]) * tolerance;
    }
  }
  forEachRead(equations, 'rate', (row) => {
    allowed[row] = Number.POSITIVE_INFINITY;
  });
  const violated = allowed.findIndex((limit, row) => !(Math.abs(kernels.residuals[row]) <= limit));
  if (violated < 0) return;
  throw new WaverelaxError(
    'initialization-failed',
    `The values at time ${time} violate the equation for ${names[violated]}`,
    {
      hint: 'At index 3 they must be consistent as given. Without --keep-index they are computed.',
    },
  );
}

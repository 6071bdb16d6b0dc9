import { factorOnce } from '@waverelax/numerics';
import type { AlgebraicLoop } from './algebraic-loop.ts';
import { spectralRadius } from './spectral-radius.ts';

/** A radius is computed to about six digits, so this much counts as 1. */
const NEARLY_ONE = 1 - 1e-6;

export const diverges = (radius: number | undefined): boolean => radius !== undefined && radius >= NEARLY_ONE;

/**
 * By what factor each sweep multiplies an error in the loop, in the long run. The Jacobian is split into M, which is
 * read new, and N, which is read from the last sweep; this is the spectral radius of M⁻¹N (Alì, Bartel, Günther, Romano
 * and Schöps 2015). Undefined if the equations of some subsystem do not determine its unknowns.
 * @param order Indices into the loop's subsystems, as Gauss-Seidel takes them. Without it, the sweeps are Jacobi's.
 */
export function sweepRadius(loop: AlgebraicLoop, order?: readonly number[]): number | undefined {
  const { memberOf, entries } = loop;
  const { size, columnStarts, rows } = loop.pattern;
  const turnOf = new Int32Array(loop.subsystems.length);
  for (const [turn, member] of order?.entries() ?? []) turnOf[member] = turn;
  const fresh = new Float64Array(entries.length);
  for (let column = 0; column < size; column++) {
    const owner = memberOf[column];
    for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) {
      const reader = memberOf[rows[k]];
      if (owner === reader || turnOf[owner] < turnOf[reader]) fresh[k] = entries[k];
    }
  }
  const solver = factorOnce(loop.pattern, fresh);
  if (!solver) return undefined;

  const sweep = (error: Float64Array): Float64Array => {
    const next = new Float64Array(size);
    for (let column = 0; column < size; column++) {
      for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) {
        next[rows[k]] -= (entries[k] - fresh[k]) * error[column];
      }
    }
    solver.solve(next);
    return next;
  };
  const radius = spectralRadius(sweep, size);
  return Number.isFinite(radius) ? radius : undefined;
}

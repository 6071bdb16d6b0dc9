import { add, div, type Expr, less, max, min, mul, select, sqrt } from '@waverelax/model';

/** The root of `phi` plus a reverse bias. Under forward bias it decays as a hyperbola, and never reaches zero. */
export function depletionRoot(phi: number, reverseBias: Expr): Expr {
  const forward = div(Math.sqrt(phi), add(1, mul(-0.5 / phi, min(reverseBias, 0))));
  return select(less(reverseBias, 0), forward, sqrt(add(phi, max(reverseBias, 0))));
}

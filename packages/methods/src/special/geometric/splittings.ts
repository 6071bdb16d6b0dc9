/** A kick adds `force` h a(q) + `gradient` h³ G(q) to the momenta, where G = 2 (∂a/∂q) (∂q'/∂p) a. */
export interface Kick {
  readonly force: number;
  readonly gradient: number;
}

/** Kicks, with a flow of that fraction of the step between each two. All here are symmetric, and so reversible. */
export interface Splitting {
  readonly kicks: readonly Kick[];
  readonly flows: readonly number[];
}

const kick = (force: number, gradient = 0): Kick => ({ force, gradient });

export const LEAPFROG: Splitting = { kicks: [kick(1 / 2), kick(1 / 2)], flows: [1] };

export const FIVE_STAGE: Splitting = { kicks: [kick(1 / 6), kick(2 / 3), kick(1 / 6)], flows: [1 / 2, 1 / 2] };

/** The gradient cancels the one second-order error term that the five-stage scheme has (Chin 1997). */
export const FORCE_GRADIENT: Splitting = { ...FIVE_STAGE, kicks: FIVE_STAGE.kicks.with(1, kick(2 / 3, 1 / 72)) };

/** Leapfrog raised to an even order by triple jumps (Yoshida 1990), with adjacent kicks merged. */
export function composedLeapfrog(order: number): Splitting {
  let flows = [1];
  for (let reached = 2; reached < order; reached += 2) {
    const outer = 1 / (2 - 2 ** (1 / (reached + 1)));
    const inner = flows;
    flows = [outer, 1 - 2 * outer, outer].flatMap((jump) => inner.map((flow) => jump * flow));
  }
  return { kicks: [...flows, 0].map((flow, k) => kick((flow + (flows[k - 1] ?? 0)) / 2)), flows };
}

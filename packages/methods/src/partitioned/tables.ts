import type { Tableau } from '../tools/runge-kutta.ts';

/** A partitioned Runge-Kutta method in which the fast components take two steps for one of the slow. */
export interface TwoRateScheme {
  readonly slow: Tableau;
  readonly fast: Tableau;
  /** By stage: an earlier stage that it repeats, wherever the fast components and time are out of reach. */
  readonly repeats?: readonly (number | undefined)[];
}

const TWO_EULER_STEPS: Tableau = { a: [[], [1 / 2]], b: [1 / 2, 1 / 2] };
const TWO_HEUN_STEPS: Tableau = {
  a: [[], [1 / 2], [1 / 4, 1 / 4], [1 / 4, 1 / 4, 1 / 2]],
  b: [1 / 4, 1 / 4, 1 / 4, 1 / 4],
};

/** Osher and Sanders. */
export const OS1: TwoRateScheme = {
  slow: { a: [[], [0]], b: [1 / 2, 1 / 2] },
  fast: TWO_EULER_STEPS,
  repeats: [undefined, 0],
};

/** Tang and Warnecke. */
export const TW1: TwoRateScheme = { slow: { a: [[], [1 / 2]], b: [1, 0] }, fast: TWO_EULER_STEPS };

export const TW2: TwoRateScheme = {
  slow: { a: [[], [1 / 2], [1 / 4, 1 / 4], [1, 0, 0]], b: [1 / 2, 0, 0, 1 / 2] },
  fast: TWO_HEUN_STEPS,
};

/** Constantinescu and Sandu. */
export const CS2: TwoRateScheme = {
  slow: { a: [[], [1], [0, 0], [0, 0, 1]], b: [1 / 4, 1 / 4, 1 / 4, 1 / 4] },
  fast: TWO_HEUN_STEPS,
  repeats: [undefined, undefined, 0, 1],
};

/** Savcenco, Hundsdorfer and Verwer, in its explicit form. */
export const SH2: TwoRateScheme = {
  slow: { a: [[], [1], [3 / 8, 1 / 8], [3 / 8, 1 / 8, 0], [1 / 2, 1 / 2, 0, 0]], b: [1 / 2, 1 / 2, 0, 0, 0] },
  fast: { a: [[], [1], [1 / 2, 0], [1 / 4, 0, 1 / 4], [1 / 4, 0, 1 / 4, 1 / 2]], b: [1 / 4, 0, 1 / 4, 1 / 4, 1 / 4] },
};

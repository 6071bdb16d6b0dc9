import type { Image } from '@waverelax/kernel';
import type { Setup } from '../contracts/setup.ts';
import { IMPLICIT_EULER, ImplicitSteps, SDIRK2 } from './implicit-steps.ts';

/**
 * A cheap guess at where a state will be later. It bears on the number of iterations, never on the result, and what
 * counts is how well it carries a *change* of the state. It runs in the coordinator, one slice after another.
 */
export interface CoarsePropagator {
  /** Single equations evaluated so far. */
  readonly evaluations: number;
  /** From the values of all unknowns to new ones; undefined if it fails. */
  propagate(values: Float64Array, from: number, to: number): Float64Array | undefined;
  /** Needed if earlier calls affect the bits of later ones: after this they must not. */
  forget?(): void;
}

export interface CoarseModel {
  /** The keys of `methodOptions` that it reads, besides those of Parareal itself. */
  readonly options?: readonly string[];
  /**
   * @param steps How many it should take in a slice.
   * @param image The whole model, if it has been compiled.
   */
  create(setup: Setup, steps: number, image?: Image): CoarsePropagator | Promise<CoarsePropagator>;
}

/** By the name that the option `coarse` takes. */
export type CoarseModels = Readonly<Record<string, CoarseModel>>;

/** The first is the default. */
export const COARSE_MODELS: CoarseModels = {
  sdirk2: { create: (setup, steps, image) => new ImplicitSteps(setup, SDIRK2, steps, image) },
  'implicit-euler': { create: (setup, steps, image) => new ImplicitSteps(setup, IMPLICIT_EULER, steps, image) },
};

import { suggest } from '@waverelax/model';
import { invalidOption, type Settings } from '../contracts/settings.ts';
import { COARSE_MODELS, type CoarseModel, type CoarseModels } from './coarse.ts';

const KEYS = ['coarse', 'coarseSteps', 'fine', 'relaxation'];
const DEFAULT_COARSE_STEPS = 4;
const MAX_COARSE_STEPS = 1e6;
/** Each holds several states, and its results until it retires. */
const MAX_SLICES = 4096;

export interface PararealOptions {
  readonly coarse: CoarseModel;
  readonly coarseSteps: number;
  /** The scheme that solves a slice. */
  readonly fine: 'auto' | 'direct' | 'gauss-seidel' | 'jacobi' | 'mixed';
  readonly isFcf: boolean;
}

export function pararealOptions(
  { methodOptions = {}, slices = 1 }: Settings,
  addedModels?: CoarseModels,
): PararealOptions {
  function choice<Choice extends string>(key: string, choices: readonly Choice[], hint = ''): Choice {
    const given = String(methodOptions[key] ?? choices[0]);
    const chosen = choices.find((some) => some.toLowerCase() === given.toLowerCase());
    if (chosen) return chosen;
    throw invalidOption(`The option ${key} must be one of ${choices.join(', ')}, not ${given}`, hint || undefined);
  }

  const whyThese =
    'A coarse propagator must be L-stable: the trapezoidal rule and explicit schemes make Parareal diverge.';
  const models = { ...COARSE_MODELS, ...addedModels };
  const coarse = models[choice('coarse', Object.keys(models), whyThese)];
  const known = [...KEYS, ...(coarse.options ?? [])];
  const unknown = Object.keys(methodOptions).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    const hint = suggest(unknown, known) ?? `Its options are ${known.join(', ')}.`;
    throw invalidOption(`parareal has no option ${unknown}`, hint);
  }
  const given = methodOptions.coarseSteps ?? DEFAULT_COARSE_STEPS;
  const coarseSteps = Number(String(given));
  if (!(Number.isInteger(coarseSteps) && coarseSteps >= 1 && coarseSteps <= MAX_COARSE_STEPS)) {
    throw invalidOption(`The option coarseSteps must be a whole number from 1 to ${MAX_COARSE_STEPS}, not ${given}`);
  }
  if (slices > MAX_SLICES) throw invalidOption(`slices must be at most ${MAX_SLICES}, not ${slices}`);
  return {
    coarse,
    coarseSteps,
    fine: choice('fine', ['auto', 'direct', 'gauss-seidel', 'jacobi', 'mixed']),
    isFcf: choice('relaxation', ['F', 'FCF']) === 'FCF',
  };
}

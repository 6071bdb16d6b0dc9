import type { Expr } from '@waverelax/model';
import type { FlatModel } from '../flat/flat-model.ts';
import { Flag } from '../flat/variables.ts';
import type { Elimination } from './elimination.ts';
import { Sizes, SMALL } from './sizes.ts';

/** Below this, a spring's deflection is trusted even if the mass might also travel far. */
const TINY = 1e-6;
/** A state that its equation drives far beyond such a start value only avoids a zero with it. */
const NEARLY_ZERO = 1e-15;

/**
 * Gives a nominal value to each state that has none and will stay far below 1, judging by its start value and by the
 * sizes of the terms that drive it in `span`. Otherwise the absolute tolerance would swallow the state whole.
 */
export function scaleSmallStates(
  model: FlatModel,
  elimination: Elimination,
  conditions: readonly Expr[],
  span: number,
): void {
  const { variables } = model;
  const isOpen = (index: number): boolean =>
    elimination.isState[index] === 1 && variables.has(index, Flag.recorded) && !variables.has(index, Flag.hasNominal);
  if (!variables.start.some((start, index) => Math.abs(start) < SMALL && isOpen(index))) return;

  const sizes = new Sizes(model, elimination, conditions, span);
  const candidates = sizes.families.filter(({ start, members }) => start < SMALL && isOpen(members[0]));
  sizes.estimate(candidates);
  sizes.confirm();
  for (const family of candidates) {
    const { array, members } = family;
    const deflection = Math.max(family.start, sizes.deflection(family));
    const size = family.size < SMALL || deflection < TINY ? Math.min(family.size, deflection) : family.size;
    // An array is judged by its largest start value, unless the equations show that a part of it stays small.
    const startsSmall = array.start > 0 && array.start < SMALL;
    const scale = size >= SMALL || (startsSmall && size > array.start) ? array.start : size;
    if (scale === 0 || scale >= SMALL || (size >= SMALL && scale < NEARLY_ZERO)) continue;
    for (const index of members) if (isOpen(index)) variables.nominal[index] = scale;
  }
}

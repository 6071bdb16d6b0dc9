import type { MethodContext } from '../contracts/method.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { dependencyGraph, neighbours } from '../tools/dependencies.ts';
import type { Field, Ode } from '../tools/ode.ts';
import { invalidOption, listNames, unsuitable } from '../tools/refusals.ts';
import { ceiling, complement, indicesWhere, largest, union } from '../tools/vectors.ts';
import { bestCut, fieldSpeeds, leastSpeed, modelSpeeds } from './speeds.ts';

/** Components that take micro steps, and components that take only the macro step. Neither set is empty. */
export interface ComponentSplit {
  readonly fast: Int32Array;
  readonly slow: Int32Array;
  /** Those of the fastest component on each side. */
  readonly fastSpeed: number;
  readonly slowSpeed: number;
}

const LARGEST_CHOSEN_RATIO = 10_000;

/** The user's ratio, or else that of the speeds. */
export function chooseRatio(
  context: MethodContext,
  { fastSpeed, slowSpeed }: Omit<ComponentSplit, 'fast' | 'slow'>,
): number {
  if (context.ratio !== undefined) return context.ratio;
  const separation = fastSpeed / Math.max(slowSpeed, leastSpeed(context));
  const ratio = Math.min(Math.max(2, ceiling(separation)), LARGEST_CHOSEN_RATIO);
  context.explain(`No --ratio was given, so it is ${ratio}, from the Jacobian at the start.`);
  return ratio;
}

/** The components above the best cut. */
export function fasterThanTheRest(context: MethodContext, speeds: Float64Array): Int32Array {
  const cut = bestCut(speeds, leastSpeed(context));
  if (cut !== undefined) return indicesWhere(speeds.length, (i) => speeds[i] > cut);
  throw unsuitable(
    'This method needs fast and slow components, and at the start none is much faster than the rest',
    'Name the fast ones with --fast, or use --method auto.',
  );
}

export function splitAt(
  context: MethodContext,
  names: readonly string[],
  fast: Int32Array,
  speeds: Float64Array,
): ComponentSplit {
  const slow = complement(names.length, fast);
  if (slow.length === 0) throw invalidOption('Every component is fast, which leaves none for the macro step');
  const origin = context.fast.length > 0 ? 'as named' : 'as found from the model';
  context.explain(`${fast.length} of ${names.length} components are fast, ${origin}: ${listNames(names, fast)}.`);
  const speedOf = (set: Int32Array): number => largest(Array.from(set, (i) => speeds[i]));
  return { fast, slow, fastSpeed: speedOf(fast), slowSpeed: speedOf(slow) };
}

export function splitStates(ode: Ode, explicit: Field = ode.whole): ComponentSplit {
  const { context } = ode.model;
  const speeds = fieldSpeeds(ode, explicit);
  const fast = context.fast.length > 0 ? ode.statesOf(context.fast) : fasterThanTheRest(context, speeds);
  return splitAt(context, ode.names, fast, speeds);
}

/** For models that may have algebraic unknowns. Unless the user names the set, those that fast rows read are fast. */
export function splitUnknowns(model: CompiledModel, speeds: Float64Array = modelSpeeds(model)): ComponentSplit {
  const { context, system } = model;
  const fast = new Set(context.fast);
  if (fast.size === 0) {
    const graph = dependencyGraph(system.equations, 'reads');
    for (const unknown of fasterThanTheRest(context, speeds)) fast.add(unknown);
    for (const unknown of fast) {
      for (const input of neighbours(graph, unknown)) if (!model.whole.part.differential[input]) fast.add(input);
    }
  }
  return splitAt(context, system.unknowns.names, union(fast), speeds);
}

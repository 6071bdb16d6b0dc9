import type { Expr } from '@waverelax/model';
import { unsuitable } from '../../tools/refusals.ts';
import { CompiledExpressions } from '../structure/compiled-expressions.ts';
import { inputSpace, outputSpace } from './krylov.ts';
import { decompose, interpolate } from './pod.ts';
import { project, type ReducedModel } from './projection.ts';
import type { ReducibleModel } from './reducible-model.ts';

/** Reduces one model to any order up to a bound. The costly work is done once, since the bases are nested. */
export interface Reducer {
  /** Less than the bound if the model, or its snapshots, have no more directions. */
  readonly highestOrder: number;
  reduce(order: number): ReducedModel;
}

/** All unknowns of the condensed model at one time. */
export interface Snapshot {
  readonly time: number;
  readonly values: Float64Array;
}

/** The reduced matrices are dense. */
export const MAX_ORDER = 500;

/** The frequency of one cycle over the run. */
export const defaultShift = ({ start, stop }: { start: number; stop: number }): number =>
  (2 * Math.PI) / (stop - start);

/** With as many points as states, the interpolation would err more than the projection does. */
const POINTS_PER_STATE = 2;

/** One-sided (Arnoldi), or two-sided if the outputs are given. */
export function krylovReducer(model: ReducibleModel, bound: number, shift: number, outputs?: readonly Expr[]): Reducer {
  const basis = moving(inputSpace(model, shift, bound));
  const tests = outputs ? outputSpace(model, outputs, shift, bound) : basis;
  if (tests.length === 0) throw unsuitable('No signal is linear in the states', 'Use --method arnoldi.');
  return {
    highestOrder: Math.min(basis.length, tests.length),
    reduce: (order) => project(model, basis.slice(0, order), tests.slice(0, order)),
  };
}

/** @param points Rows of the nonlinear part to sample; by default it goes with the order. */
export function podReducer(
  model: ReducibleModel,
  bound: number,
  snapshots: readonly Snapshot[],
  points?: number,
): Reducer {
  const { condensed, form, nonlinearRows } = model;
  const { initial } = condensed;
  const distances = snapshots.map(({ values }) => values.map((value, i) => value - initial[i]));
  const basis = moving(decompose(distances, bound).modes);
  const terms = nonlinearRows.map((row) => form.nonlinear[row]);
  const nonlinear = new CompiledExpressions(condensed.model, terms, condensed.size);
  const samples = snapshots.map(({ time, values }) => nonlinear.evaluate(time, values).slice());
  const { modes } = decompose(samples, points ?? POINTS_PER_STATE * bound);
  return {
    highestOrder: basis.length,
    reduce(order) {
      const used = basis.slice(0, order);
      return project(model, used, used, interpolate(modes.slice(0, points ?? POINTS_PER_STATE * order)));
    },
  };
}

function moving(basis: readonly Float64Array[]): readonly Float64Array[] {
  if (basis.length > 0) return basis;
  throw unsuitable(
    'The model stays at its start, so there is nothing to reduce it to',
    'Give it an input that changes.',
  );
}

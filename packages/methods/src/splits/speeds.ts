import { entryIndex, type Pattern } from '@waverelax/kernel';
import type { MethodContext } from '../contracts/method.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import type { Field, Ode } from '../tools/ode.ts';
import { indicesUpTo } from '../tools/vectors.ts';

/** Visits each off-diagonal entry (i, j) of a matrix with the product of it and its mirror image. */
export function forEachLoop(
  pattern: Pattern,
  matrix: Float64Array,
  visit: (i: number, j: number, product: number) => void,
): void {
  const { size, columnStarts, rows } = pattern;
  for (let j = 0; j < size; j++) {
    for (let entry = columnStarts[j]; entry < columnStarts[j + 1]; entry++) {
      const i = rows[entry];
      const mirror = entryIndex(pattern, j, i);
      if (i !== j && rows[mirror] === j) visit(i, j, matrix[entry] * matrix[mirror]);
    }
  }
}

export function diagonalOf(pattern: Pattern, matrix: Float64Array): Float64Array {
  return Float64Array.from({ length: pattern.size }, (_, i) => matrix[entryIndex(pattern, i, i)]);
}

/**
 * How fast each component can move: |J_ii| + Σ √|J_ij J_ji|. This is Gershgorin's bound for the symmetrised matrix,
 * and unlike the plain bound it does not depend on the units of the unknowns.
 */
function speedsOf(pattern: Pattern, jacobian: Float64Array): Float64Array {
  const speeds = diagonalOf(pattern, jacobian).map(Math.abs);
  forEachLoop(pattern, jacobian, (i, _, product) => {
    speeds[i] += Math.sqrt(Math.abs(product));
  });
  return speeds.map((speed) => (Number.isFinite(speed) ? speed : 0));
}

/** By state, at the start of the run. */
export function fieldSpeeds(ode: Ode, field: Field = ode.whole): Float64Array {
  const own = speedsOf(field.compiled.part.pattern, field.jacobian(ode.model.context.start, ode.initial));
  const speeds = new Float64Array(ode.size);
  for (const [k, state] of field.rows.entries()) speeds[state] = own[k];
  return speeds;
}

/** By unknown, for any model: each row is divided by the coefficient of its own rate. Algebraic unknowns get 0. */
export function modelSpeeds(model: CompiledModel): Float64Array {
  const { whole, context } = model;
  const { pattern } = whole.part;
  const atRest = new Float64Array(model.size);
  const masses = diagonalOf(pattern, whole.jacobian(context.start, context.initial, atRest, 0, 1));
  const jacobian = whole.jacobian(context.start, context.initial, atRest, 1, 0);
  for (const [entry, row] of pattern.rows.entries()) jacobian[entry] = masses[row] ? jacobian[entry] / masses[row] : 0;
  return speedsOf(pattern, jacobian);
}

/** Nothing is slower than the run is long. */
export const leastSpeed = ({ start, stop }: MethodContext): number => 1 / (stop - start);

/** The fast ones must be at least this many times faster than the rest. */
const LEAST_SEPARATION = 1.5;

/**
 * The speed above which items count as fast: the cut for which stepping each side at the pace of its fastest item is
 * the least work. Undefined if no cut helps.
 */
export function bestCut(speeds: Float64Array, floor: number): number | undefined {
  const order = indicesUpTo(speeds.length).sort((a, b) => speeds[b] - speeds[a]);
  const fastest = speeds[order[0]];
  let leastWork = speeds.length * fastest;
  let cut: number | undefined;
  for (let count = 1; count < speeds.length; count++) {
    const slow = Math.max(speeds[order[count]], floor);
    const work = count * fastest + (speeds.length - count) * slow;
    if (work >= leastWork || fastest < LEAST_SEPARATION * slow) continue;
    leastWork = work;
    cut = slow;
  }
  return cut;
}

/** Ways to reach an operating point that Newton's method alone misses (Kundert 1995, section 2.2). */
import type { Deformation, SteadyNewton } from './steady-newton.ts';

/** Works on one block in place, and returns whether it reached the solution. */
export type Continuation = (newton: SteadyNewton, block: number, x: Float64Array) => boolean;

const ITERATIONS = 100;
const ITERATIONS_PER_STAGE = 40;
/** A stage that took no more iterations than this may be followed by a longer one. */
const EASY_STAGE = 8;
const MOST_STAGES = 300;
const FIRST_STAGE = 0.1;
const SHORTEST_STAGE = 1e-4;
/** How far ahead another branch is looked for, where the path turns back. */
const SKIPS = [0.003, 0.01, 0.03, 0.1, 0.3];
/** In siemens. */
const LARGEST_SHUNT = 1e-2;
const SMALLEST_SHUNT = 1e-13;

export const plainNewton: Continuation = (newton, block, x) => newton.solve(block, x, ITERATIONS);

/** Follows the solution as `at` goes from 0 to 1, in stages as long as Newton's method can bear. */
function follow(newton: SteadyNewton, block: number, x: Float64Array, at: (share: number) => Deformation): boolean {
  if (!newton.solve(block, x, ITERATIONS, at(0))) return false;
  const reached = x.slice();
  let length = FIRST_STAGE;
  for (let share = 0, stage = 0; share < 1; stage++) {
    if (stage >= MOST_STAGES) return false;
    if (length < SHORTEST_STAGE) {
      // The path turns back here, as where a latch snaps over. Another branch may be within reach further on.
      const landings = SKIPS.map((skip) => Math.min(share + skip, 1));
      const landing = landings.find((next) => {
        x.set(reached);
        return newton.solve(block, x, ITERATIONS, at(next));
      });
      if (landing === undefined) return false;
      reached.set(x);
      share = landing;
      length = FIRST_STAGE;
    }
    const next = Math.min(share + length, 1);
    if (newton.solve(block, x, ITERATIONS_PER_STAGE, at(next))) {
      reached.set(x);
      share = next;
      if (newton.iterations <= EASY_STAGE) length *= 1.5;
    } else {
      x.set(reached);
      length /= 4;
    }
  }
  return true;
}

/** Takes the last shunt away. A node that has no other slope there, such as a lone integrator's, keeps its value. */
function finish(newton: SteadyNewton, block: number, x: Float64Array): boolean {
  const anchor = x.slice();
  if (newton.solve(block, x, ITERATIONS_PER_STAGE)) return true;
  x.set(anchor);
  return newton.solve(block, x, ITERATIONS_PER_STAGE, { shunt: SMALLEST_SHUNT, anchor });
}

/** Shunts every node to ground, and weakens the shunts until they are gone. */
export const gminStepping: Continuation = (newton, block, x) =>
  follow(newton, block, x, (share) => ({ shunt: LARGEST_SHUNT * (SMALLEST_SHUNT / LARGEST_SHUNT) ** share })) &&
  finish(newton, block, x);

/**
 * Raises all sources from zero. With no voltage anywhere the devices carry no current, so the residuals there are
 * the sources, and taking a share of them away turns the sources down.
 */
export const sourceStepping: Continuation = (newton, block, x) => {
  const offset = newton.residuals(block, x);
  const at = (share: number): Deformation => ({ offset, offsetShare: 1 - share, shunt: SMALLEST_SHUNT });
  return follow(newton, block, x, at) && finish(newton, block, x);
};

/**
 * Implicit Euler steps of growing length, with the same capacitance on every node (Kelley and Keyes 1998). Unlike
 * the other two it passes the turning points at which a latch or a Schmitt trigger snaps over.
 */
export const pseudoTransient: Continuation = (newton, block, x) => {
  const anchor = x.slice();
  let shunt = 1;
  for (let stage = 0; stage < 3 * MOST_STAGES && shunt < 1 / SMALLEST_SHUNT; stage++) {
    if (!newton.solve(block, x, ITERATIONS_PER_STAGE, { shunt, anchor })) {
      x.set(anchor);
      shunt *= 8;
    } else if (shunt > SMALLEST_SHUNT) {
      anchor.set(x);
      shunt /= newton.iterations <= EASY_STAGE ? 3 : 1.3;
    } else {
      return finish(newton, block, x);
    }
  }
  return false;
};

import type { AlgebraicLoop } from './algebraic-loop.ts';
import { sweepRadius } from './sweep-radius.ts';

/** Another order must beat the best so far by this factor, so that rounding decides nothing. */
const IMPROVEMENT = 0.999;

export interface RatedOrder {
  /** Indices into the loop's subsystems. */
  readonly order: readonly number[];
  readonly radius: number;
}

function* permutations(items: readonly number[]): Generator<number[]> {
  if (items.length === 0) yield [];
  for (const [k, item] of items.entries()) {
    for (const rest of permutations(items.toSpliced(k, 1))) yield [item, ...rest];
  }
}

/** A cyclic shift of an order has the same radius, so the first subsystem stays first. */
function* allOrders([first, ...others]: readonly number[]): Generator<number[]> {
  for (const rest of permutations(others)) yield [first, ...rest];
}

/** The reverse, and then each order that moves one subsystem elsewhere. */
function* nearbyOrders(order: readonly number[]): Generator<number[]> {
  yield order.toReversed();
  for (let distance = 1; distance < order.length - 1; distance++) {
    for (const [from, member] of order.entries()) {
      yield order.toSpliced(from, 1).toSpliced((from + distance) % order.length, 0, member);
    }
  }
}

/**
 * The Gauss-Seidel order with the smallest radius: of all, if `trials` are enough for that, and else of those that a
 * descent from the given order meets.
 */
export function bestOrder(loop: AlgebraicLoop, given: RatedOrder, trials: number): RatedOrder {
  const orderCount = given.order.reduce((product, _, k) => product * Math.max(1, k), 1);
  const isExhaustive = orderCount <= trials;
  let best = given;
  let trialsLeft = trials;
  for (let start: RatedOrder | undefined; start !== best && trialsLeft > 0; ) {
    start = best;
    for (const order of isExhaustive ? allOrders(start.order) : nearbyOrders(start.order)) {
      if (order.every((member, turn) => member === given.order[turn])) continue;
      const radius = sweepRadius(loop, order) ?? Number.POSITIVE_INFINITY;
      if (radius < IMPROVEMENT * best.radius) best = { order, radius };
      if (--trialsLeft === 0) break;
    }
    if (isExhaustive) break;
  }
  return best;
}

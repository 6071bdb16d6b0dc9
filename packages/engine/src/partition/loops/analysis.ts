import type { System } from '@waverelax/model';
import type { Plan } from '../../contracts/plan.ts';
import type { AlgebraicCoupling } from '../../contracts/report.ts';
import { findCutLoops } from '../cut-loops.ts';
import { type AlgebraicLoop, linearizeLoops, type Point } from './algebraic-loop.ts';
import { bestOrder, type RatedOrder } from './best-order.ts';
import { sweepRadius } from './sweep-radius.ts';

/** The orders tried on each loop, times the unknowns in all loops, stay below this. Every loop gets one trial. */
const SEARCH_BUDGET = 2e4;
const MAX_TRIALS = 720;
const LOOPS_SHOWN = 20;
const NAMES_SHOWN = 8;

export interface RatedLoop extends AlgebraicLoop {
  /** In the plan's order. Undefined if some subsystem cannot be solved for its own unknowns. */
  readonly radius: number | undefined;
}

const givenOrder = ({ subsystems }: AlgebraicLoop): number[] => [...subsystems.keys()];

/** The algebraic loops that a plan cuts, the worst first. */
export function rateLoops(system: System, { partition, readsNewest }: Plan, point: Point): RatedLoop[] {
  const cut = findCutLoops(system, partition);
  if (!cut) return [];
  const loops = linearizeLoops(system, partition, cut, point).map((loop) => ({
    ...loop,
    radius: sweepRadius(loop, readsNewest ? givenOrder(loop) : undefined),
  }));
  return loops.sort((a, b) => (b.radius ?? Number.MAX_VALUE) - (a.radius ?? Number.MAX_VALUE));
}

/** For each loop, unless it is singular or the sweeps are Jacobi's, which no order changes. */
export function bestOrders(loops: readonly RatedLoop[], { readsNewest }: Plan): (RatedOrder | undefined)[] {
  const unknowns = loops.reduce((sum, loop) => sum + loop.unknowns.length, 0);
  const trials = Math.min(Math.ceil(SEARCH_BUDGET / unknowns), MAX_TRIALS);
  return loops.map((loop) => {
    const { radius } = loop;
    return readsNewest && radius !== undefined
      ? bestOrder(loop, { order: givenOrder(loop), radius }, trials)
      : undefined;
  });
}

export function describeLoops(system: System, plan: Plan, loops: readonly RatedLoop[]): AlgebraicCoupling {
  const worst = loops.slice(0, LOOPS_SHOWN);
  const orders = bestOrders(worst, plan);
  return {
    spectralRadius: loops.length > 0 ? loops[0].radius : 0,
    loopCount: loops.length,
    loops: worst.map(({ subsystems, unknowns, radius }, k) => ({
      subsystems,
      size: unknowns.length,
      names: unknowns.slice(0, NAMES_SHOWN).map((unknown) => system.unknowns.names[unknown]),
      spectralRadius: radius,
      bestOrder: orders[k]?.order.map((member) => subsystems[member]),
      bestRadius: orders[k]?.radius,
    })),
  };
}

import { type Arrangement, ownersOf, partitionByOwner } from '../contracts/plan.ts';
import type { Setup } from '../contracts/setup.ts';
import { subsystemCosts } from '../partition/shards.ts';
import { isMostlyMoving } from './first-motion.ts';

const MOST_CLASSES = 3;
/** A further class brings inputs to read and sweeps, so it must save this share of the work. */
const LEAST_SAVING = 0.15;
/** The sweeps and the waveforms make a step of a class this many times as costly as one of the direct solver. */
const SWEEPING = 4;

/** Subsystems from the busiest to the calmest. A class is a run of them, and steps as often as its first needs. */
interface Ranking {
  readonly order: readonly number[];
  /** Counted work for each unit of size, which goes with the number of steps. */
  readonly rates: readonly number[];
  /** The size of all subsystems before each, and then of all. */
  readonly sizesBefore: readonly number[];
}

function rank(work: Float64Array, sizes: Float64Array): Ranking {
  const rateOf = (subsystem: number): number => work[subsystem] / sizes[subsystem];
  const order = Array.from(work.keys()).sort((a, b) => rateOf(b) - rateOf(a));
  const sizesBefore = [0];
  for (const [k, subsystem] of order.entries()) sizesBefore.push(sizesBefore[k] + sizes[subsystem]);
  return { order, rates: order.map(rateOf), sizesBefore };
}

/** The place in the ranking where a new class would save the most work. */
function bestSplit({ rates, sizesBefore }: Ranking, bounds: readonly number[]): { place: number; saving: number } {
  let best = { place: 0, saving: 0 };
  for (let k = 1; k < bounds.length; k++) {
    const [first, end] = [bounds[k - 1], bounds[k]];
    for (let place = first + 1; place < end; place++) {
      const saving = (rates[first] - rates[place]) * (sizesBefore[end] - sizesBefore[place]);
      if (saving > best.saving) best = { place, saving };
    }
  }
  return best;
}

/**
 * Joins subsystems that step about equally often, wherever they lie: the classical multirate partition (Gear and
 * Wells 1984). A small subsystem spends most of a step on overhead, which a class shares, and a class fills both
 * lanes of the kernels. Undefined if the direct solver would still be faster.
 * @param work The counted work of each subsystem in some windows.
 */
export function inRateClasses(setup: Setup, { plan }: Arrangement, work: Float64Array): Arrangement | undefined {
  const ranking = rank(work, subsystemCosts(setup.system, plan.partition));
  const { order, rates, sizesBefore } = ranking;
  const directWork = rates[0] * sizesBefore[order.length];
  const bounds = [0, order.length];
  let classWork = directWork;
  while (bounds.length <= MOST_CLASSES) {
    const { place, saving } = bestSplit(ranking, bounds);
    if (saving <= LEAST_SAVING * classWork) break;
    bounds.push(place);
    bounds.sort((a, b) => a - b);
    classWork -= saving;
  }
  // In the first windows even subsystems that will be latent take steps, and their rates say nothing of later ones.
  if (SWEEPING * classWork >= directWork || !isMostlyMoving(setup)) return undefined;

  // The calmest go first, so that the costliest class is solved on the best inputs and the fewest times.
  const count = bounds.length - 1;
  const classOf = new Int32Array(order.length);
  for (let k = 0; k < count; k++) {
    for (const subsystem of order.slice(bounds[k], bounds[k + 1])) classOf[subsystem] = count - 1 - k;
  }
  const owners = ownersOf(plan.partition).map((subsystem) => classOf[subsystem]);
  const partition = partitionByOwner(owners, count);
  // As in the direct solver, one unknown of a class sets each step, so the tolerance needs no tightening.
  return { method: 'gauss-seidel', plan: { ...plan, partition, tightening: 1 }, bounds: [0, count] };
}

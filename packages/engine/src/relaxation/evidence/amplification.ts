import { graphFromEdges, stronglyConnected } from '@waverelax/model';
import { irregular, maxNorm } from '@waverelax/numerics';
import { ownersOf, subsystemCount } from '../../contracts/plan.ts';
import { CoupledJacobian } from '../network/coupled-jacobian.ts';
import type { ShardNetwork } from '../network/shard-network.ts';

/** The ends of a cut are to blame if a change of one tolerance leaves them this far off, or this share of the worst. */
const BLAMED = { error: 100, share: 0.1 };

export interface Amplification {
  /** How many times the change of a sweep the error may be that it leaves: 1 / (1 - q) at the contraction q. */
  readonly factor: number;
  /** Pairs of unknowns at the two ends of the cuts that cause it, the worst first. */
  readonly offenders: readonly number[];
}

/**
 * The amplification of the sweeps at one point, by power iteration on J⁻¹N, whose eigenvalues are q / (1 - q). Unlike
 * a norm, that does not depend on units, and does not take a high gain that is never fed back for slow convergence.
 */
export function amplificationAt(
  network: ShardNetwork,
  time: number,
  values: Float64Array,
  window: number,
): Amplification {
  const { program, shardOf, ordering } = network;
  const { partition, readsNewest } = program.plan;
  const owners = ownersOf(partition);
  const jacobian = new CoupledJacobian(program, time, values, window);
  const cuts = keepLoops(jacobian, owners, subsystemCount(partition));
  if (cuts.length === 0) return { factor: 1, offenders: [] };
  if (!jacobian.factor()) return { factor: Number.POSITIVE_INFINITY, offenders: cuts.flat() };

  const isLagged = (row: number, column: number): boolean => {
    if (shardOf[row] !== shardOf[column]) return ordering.lags(shardOf[row], shardOf[column]);
    return readsNewest ? owners[column] > owners[row] : owners[column] !== owners[row];
  };
  const probe = values.map((_, unknown) => irregular(unknown));
  const first = jacobian.errorAfter(probe, isLagged);
  const third = jacobian.errorAfter(jacobian.errorAfter(first, isLagged), isLagged);
  const worst = maxNorm(first);
  const errorAt = (ends: readonly number[]): number => Math.min(...ends.map((unknown) => Math.abs(first[unknown])));
  const blamed = cuts.filter((ends) => errorAt(ends) >= Math.min(BLAMED.error, BLAMED.share * worst));
  return {
    factor: worst === 0 ? 1 : 1 + Math.sqrt(maxNorm(third) / worst),
    offenders: (blamed.length > 0 ? blamed : cuts).sort((a, b) => errorAt(b) - errorAt(a)).flat(),
  };
}

/** Clears the entries between subsystems that lie on no loop just now. Returns the others, as pairs of unknowns. */
function keepLoops(jacobian: CoupledJacobian, owners: Int32Array, count: number): number[][] {
  const { entries } = jacobian;
  const edges: number[] = [];
  jacobian.forEachEntry((row, column, entry) => {
    // A root has an infinite slope at zero, but moves its reader only a little.
    if (!Number.isFinite(entries[entry])) entries[entry] = row === column ? Math.sqrt(Number.MAX_VALUE) : 0;
    else if (owners[row] !== owners[column]) edges.push(owners[row], owners[column]);
  });
  const { componentOf } = stronglyConnected(graphFromEdges(count, edges));
  const cuts: number[][] = [];
  jacobian.forEachEntry((row, column, entry) => {
    if (componentOf[owners[row]] !== componentOf[owners[column]]) entries[entry] = 0;
    else if (owners[row] !== owners[column]) cuts.push([row, column]);
  });
  return cuts;
}

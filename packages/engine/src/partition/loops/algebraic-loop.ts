import { Kernels } from '@waverelax/kernel';
import { DisjointSets, type System } from '@waverelax/model';
import type { SparsePattern } from '@waverelax/numerics';
import { justAfter } from '@waverelax/waveform';
import { ownersOf, type Partition, subsystemCount } from '../../contracts/plan.ts';
import { type CutLoops, NO_LOOP } from '../cut-loops.ts';

/** Where the equations are linearised. */
export interface Point {
  readonly time: number;
  readonly values: Float64Array;
}

/** An algebraic loop across cuts, or several that share subsystems and so must share an order. */
export interface AlgebraicLoop {
  /** Positions in the sweep, ascending. */
  readonly subsystems: readonly number[];
  readonly unknowns: readonly number[];
  /** For each of its unknowns, an index into `subsystems`. */
  readonly memberOf: Int32Array;
  /** The Jacobian of its rows by its algebraic unknowns and its rates, in units of their nominal values. */
  readonly pattern: SparsePattern;
  readonly entries: Float64Array;
  /** None if it runs through rates alone, as across a capacitor. */
  readonly algebraicUnknowns: readonly number[];
}

/** The unknowns of each loop, in sweep order. */
function groupBySubsystems({ loopOf }: CutLoops, partition: Partition, owners: Int32Array): number[][] {
  const inLoops = partition.unknowns.filter((unknown) => loopOf[unknown] !== NO_LOOP);
  const sets = new DisjointSets(subsystemCount(partition));
  const someOwner = new Int32Array(loopOf.length);
  for (const unknown of inLoops) someOwner[loopOf[unknown]] = owners[unknown];
  for (const unknown of inLoops) sets.join(someOwner[loopOf[unknown]], owners[unknown]);
  const groups = new Map<number, number[]>();
  for (const unknown of inLoops) {
    const leader = sets.find(owners[unknown]);
    const group = groups.get(leader);
    if (group) group.push(unknown);
    else groups.set(leader, [unknown]);
  }
  return [...groups.values()];
}

export function linearizeLoops(system: System, partition: Partition, cut: CutLoops, point: Point): AlgebraicLoop[] {
  const { loopOf, isDifferential } = cut;
  const owners = ownersOf(partition);
  const groups = groupBySubsystems(cut, partition, owners);
  const all = groups.flat();
  const kernels = new Kernels(system.equations, [{ unknowns: all }]);
  const [part] = kernels.parts;
  kernels.values.set([...all, ...part.inputs].map((unknown) => point.values[unknown]));
  const time = justAfter(point.time);
  kernels.linearize(part, time, 0, 1);
  const byRate = kernels.matrix.slice();
  kernels.linearize(part, time, 1, 0);
  const byValue = kernels.matrix;

  let first = 0;
  return groups.map((unknowns) => {
    const columnStarts = new Int32Array(unknowns.length + 1);
    const rows: number[] = [];
    const entries: number[] = [];
    for (const [column, unknown] of unknowns.entries()) {
      const source = isDifferential[unknown] ? byRate : byValue;
      for (let k = part.pattern.columnStarts[first + column]; k < part.pattern.columnStarts[first + column + 1]; k++) {
        // What one loop does to another has no bearing on the eigenvalues.
        if (loopOf[all[part.pattern.rows[k]]] !== loopOf[unknown]) continue;
        rows.push(part.pattern.rows[k] - first);
        entries.push(source[k] * system.unknowns.nominal[unknown]);
      }
      columnStarts[column + 1] = rows.length;
    }
    first += unknowns.length;

    const subsystems: number[] = [];
    const memberOf = new Int32Array(unknowns.length);
    for (const [k, unknown] of unknowns.entries()) {
      if (subsystems.at(-1) !== owners[unknown]) subsystems.push(owners[unknown]);
      memberOf[k] = subsystems.length - 1;
    }
    return {
      subsystems,
      unknowns,
      memberOf,
      pattern: { size: unknowns.length, columnStarts, rows: Int32Array.from(rows) },
      entries: Float64Array.from(entries),
      algebraicUnknowns: unknowns.filter((unknown) => !isDifferential[unknown]),
    };
  });
}

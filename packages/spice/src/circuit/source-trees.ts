import { DisjointSets, type EquationsBuilder, GROUND, graphFromEdges } from '@waverelax/model';
import { fault } from '../netlist/card.ts';
import { fullName, type Instance } from './device.ts';

/** A voltage source that needs no unknown for its current. */
export interface TreeEdge {
  /** The terminal further from the root. Its row is the source's equation. */
  readonly child: number;
  /** The auxiliary that sums all currents leaving the nodes beyond the source. */
  readonly meter: number;
}

/** A device is stamped once more for each source above it, so longer chains of sources get branch currents. */
const MAX_DEPTH = 8;

/**
 * Supernode analysis. Voltage sources form a forest. Each node but a root takes its source's equation for its row,
 * and its currents count towards the root's. So a source's current, which jumps whenever the slope of the voltage
 * across a capacitor does, is computed afterwards and never integrated. Nodes under ground are the circuit's inputs.
 */
export class SourceTrees {
  readonly edges = new Map<Instance, TreeEdge>();
  /** For each node but a root: its root's row if that is not ground, then the meters from there down to it. */
  readonly rowsOf: (readonly number[] | undefined)[];
  /** Nodes that are held against ground, whatever load they bear. */
  readonly driven = new Set<number>();

  /** @param preferredRoots Nodes that should keep their own rows, since they have initial values. */
  constructor(instances: readonly Instance[], size: number, preferredRoots: number[], equations: EquationsBuilder) {
    this.rowsOf = new Array(size).fill(undefined);
    const all = instances.filter((instance) => instance.device.definesVoltage);
    rejectLoops(all, size);
    const sources = all.filter((source) => !source.isSensed);
    const ends = sources.flatMap(({ nodes }, k) => [nodes[0] + 1, k, nodes[1] + 1, k]);
    const { starts, targets } = graphFromEdges(size + 1, ends);
    const reached = new Set<number>();

    for (const root of [GROUND, ...preferredRoots, ...sources.flatMap(({ nodes }) => [nodes[1], nodes[0]])]) {
      if (reached.has(root)) continue;
      reached.add(root);
      const queue = [root];
      for (const parent of queue) {
        const above = this.rowsOf[parent] ?? (root === GROUND ? [] : [root]);
        if (above.length >= MAX_DEPTH) continue;
        for (const k of targets.subarray(starts[parent + 1], starts[parent + 2])) {
          const [plus, minus] = sources[k].nodes;
          const child = plus === parent ? minus : plus;
          if (reached.has(child)) continue;
          const meter = equations.addAuxiliary();
          this.edges.set(sources[k], { child, meter });
          this.rowsOf[child] = [...above, meter];
          if (root === GROUND) this.driven.add(child);
          reached.add(child);
          queue.push(child);
        }
      }
    }
  }

  /** The residual that sums the currents of this node; `GROUND` if there is none. */
  residualOf(node: number): number {
    return Math.max(this.rowsOf[node]?.[0] ?? node, GROUND);
  }
}

function rejectLoops(sources: readonly Instance[], size: number): void {
  const sets = new DisjointSets(size + 1);
  for (const source of sources) {
    if (sets.join(source.nodes[0] + 1, source.nodes[1] + 1)) continue;
    const message = `${fullName(source)} closes a loop of voltage sources, so its current is not determined`;
    throw fault('invalid-model', message, source.device.place, 'Remove a source, or put a resistor in the loop.');
  }
}

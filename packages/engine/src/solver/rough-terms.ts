// A term is rough if it may have a kink, a jump or a narrow peak, which a step could pass over.
import { canBeRough, containing, type Expr, postOrder, type System } from '@waverelax/model';
import type { Subsystems } from './subsystems.ts';

// Rough costs in nanoseconds. Only their ratios matter.
const PER_BOUND = 1000;
const PER_BOUNDED_NODE = 15;
const PER_PROBE = 60;
const PER_PROBED_OPERATION = 0.3;
const PER_PROBED_UNKNOWN = 15;

interface Roughness {
  /** The nodes of the output; 0 if it is smooth. */
  readonly size: number;
  /** Whether a table over time passes through a rough operation, which gives it corners that are no breakpoints. */
  readonly bendsTable: boolean;
}

const SMOOTH: Roughness = { size: 0, bendsTable: false };
const known = new WeakMap<System, Roughness[][]>();

/** For each output of each block. */
function roughnessOf(system: System): Roughness[][] {
  let roughness = known.get(system);
  if (roughness) return roughness;
  const readsTime = containing(({ op }) => op === 'time');
  const varies = containing(({ op }) => op === 'time' || op === 'variable' || op === 'rate');
  const isRough = containing((node) => canBeRough(node, varies));
  const readsTable = containing((node) => node.op === 'lookup' && readsTime(node));
  const bendsTable = containing((node) => canBeRough(node, readsTable));
  const ofOutput = (output: Expr): Roughness =>
    isRough(output) ? { size: postOrder([output]).length, bendsTable: bendsTable(output) } : SMOOTH;
  const gradual = new Set(system.gradualBlocks);
  roughness = system.equations.blocks.map(({ shape }, index) =>
    shape.outputs.map((output) => (gradual.has(index) ? SMOOTH : ofOutput(output))),
  );
  known.set(system, roughness);
  return roughness;
}

export const isRoughOutput = (system: System, block: number, output: number): boolean =>
  roughnessOf(system)[block][output].size > 0;

/** The rough terms in the residuals of each subsystem of a shard. */
export class RoughTerms {
  private readonly nodes: Float64Array;
  private readonly bentTables = new Set<number>();

  constructor(private readonly subsystems: Subsystems) {
    const { program, ownerOf, members } = subsystems;
    this.nodes = new Float64Array(members.length);
    for (const [index, outputs] of roughnessOf(program.system).entries()) {
      const { rows } = program.system.equations.blocks[index];
      for (const [output, { size, bendsTable }] of outputs.entries()) {
        for (let at = output; size > 0 && at < rows.length; at += outputs.length) {
          const owner = rows[at] < 0 ? -1 : ownerOf[rows[at]];
          if (owner < 0) continue;
          this.nodes[owner] += size;
          if (bendsTable) this.bentTables.add(owner);
        }
      }
    }
  }

  bendsTable(s: number): boolean {
    return this.bentTables.has(s);
  }

  /** How many probes of the subsystem cost as much as bounding its rough terms; -1 if it has none. */
  probesPerBound(s: number): number {
    if (this.nodes[s] === 0) return -1;
    const { size, operations } = this.subsystems.part(s);
    const probe = PER_PROBE + PER_PROBED_OPERATION * operations + PER_PROBED_UNKNOWN * size;
    return (PER_BOUND + PER_BOUNDED_NODE * this.nodes[s]) / probe;
  }
}

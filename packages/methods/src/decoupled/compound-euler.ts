import type { Piece, Round } from '../contracts/method.ts';
import type { MultirateBlock } from '../splits/blocks.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { copyAt, groupIndices, union, vectors } from '../tools/vectors.ts';
import { JacobiSweeps } from './sweeps.ts';

/** One macro step of decoupled implicit Euler, in which each block is implicit only in itself. */
export interface CompoundEuler {
  readonly pieces: readonly Piece[];
  rounds(values: Float64Array, rates: Float64Array, time: number, length: number): Iterable<Round>;
}

/** Skelboe's basic compound step: all blocks at once, each holding the others at the start of the macro step. */
export function parallelEuler(model: CompiledModel, blocks: readonly MultirateBlock[]): CompoundEuler {
  const sweeps = new JacobiSweeps(model, blocks, 1);
  return {
    pieces: sweeps.pieces,
    rounds: (values, rates, time, length) => sweeps.cross([values], rates, time, length, 1),
  };
}

interface Tier {
  readonly blocks: readonly MultirateBlock[];
  readonly steps: number;
  readonly unknowns: Int32Array;
}

/** Skelboe's slowest-first step: a block reads slower ones from their line, and holds the equal and the faster ones. */
export class SlowestFirstEuler implements CompoundEuler {
  readonly pieces: readonly Piece[] = [];
  private readonly tiers: readonly Tier[];
  private readonly tierOf: Int32Array;
  /** By tier: when its newest step ends. */
  private readonly ends: Float64Array;
  private readonly work: Float64Array;
  private readonly next: Float64Array;

  constructor(model: CompiledModel, blocks: readonly MultirateBlock[]) {
    const groups = [...groupIndices(blocks.length, (k) => blocks[k].steps)].sort(([a], [b]) => a - b);
    this.tierOf = new Int32Array(model.size);
    this.tiers = groups.map(([steps, members], tier) => {
      const unknowns = union(members.flatMap((k) => [...blocks[k].solver.unknowns]));
      for (const unknown of unknowns) this.tierOf[unknown] = tier;
      return { blocks: members.map((k) => blocks[k]), steps, unknowns };
    });
    this.ends = new Float64Array(this.tiers.length);
    [this.work, this.next] = vectors(2, model.size);
  }

  rounds(values: Float64Array, rates: Float64Array, time: number, length: number): Iterable<Round> {
    this.advance(0, values, rates, time, length);
    return [];
  }

  private advance(tier: number, values: Float64Array, rates: Float64Array, time: number, length: number): void {
    const { tiers, tierOf, ends, work, next } = this;
    const count = tiers[tier].steps / (tiers[tier - 1]?.steps ?? 1);
    const step = length / count;
    for (let n = 1; n <= count; n++) {
      ends[tier] = time + n * step;
      for (const { solver } of tiers[tier].blocks) {
        const { unknowns, inputs } = solver.rows;
        for (let k = 0; k < inputs.length; k++) {
          const i = inputs[k];
          work[i] = tierOf[i] < tier ? values[i] + (ends[tier] - ends[tierOf[i]]) * rates[i] : values[i];
        }
        copyAt(unknowns, work, values);
        solver.solve(ends[tier], work, rates, 1 / step, values);
        copyAt(unknowns, next, work);
      }
      copyAt(tiers[tier].unknowns, values, next);
      if (tier + 1 < tiers.length) this.advance(tier + 1, values, rates, ends[tier] - step, step);
    }
  }
}

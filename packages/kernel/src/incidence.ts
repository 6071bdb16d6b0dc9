import { auxiliaryRow, type Equations, GROUND, type Graph, graphFromEdges } from '@waverelax/model';
import { VariantCache } from './variants/variant-cache.ts';

/** What is worked out once for a set of equations, however often parts of it are compiled. */
export interface Incidence {
  /** From each residual, then each auxiliary, to the instances that add to it, numbered through all blocks. */
  readonly instancesOfRow: Graph;
  readonly blockOfInstance: Int32Array;
  readonly firstInstance: readonly number[];
  readonly variants: readonly VariantCache[];
}

/** Where a row stands when auxiliaries are counted on from the residuals. */
export const rowPosition = (row: number, size: number): number => (row >= 0 ? row : size + auxiliaryRow(row));

const known = new WeakMap<Equations, Incidence>();

export function incidenceOf(equations: Equations): Incidence {
  const incidence = known.get(equations) ?? buildIncidence(equations);
  known.set(equations, incidence);
  return incidence;
}

function buildIncidence({ size, auxiliaryCount, blocks }: Equations): Incidence {
  const blockOfInstance = new Int32Array(blocks.reduce((total, block) => total + block.count, 0));
  const pairs = new Int32Array(2 * blocks.reduce((total, block) => total + block.rows.length, 0));
  const firstInstance: number[] = [];
  let first = 0;
  let pairsEnd = 0;
  for (const [index, { shape, count, rows }] of blocks.entries()) {
    const width = shape.outputs.length;
    for (let k = 0; k < rows.length; k++) {
      if (rows[k] === GROUND) continue;
      pairs[pairsEnd++] = rowPosition(rows[k], size);
      pairs[pairsEnd++] = first + Math.floor(k / width);
    }
    blockOfInstance.fill(index, first, first + count);
    firstInstance.push(first);
    first += count;
  }
  return {
    instancesOfRow: graphFromEdges(size + auxiliaryCount, pairs.subarray(0, pairsEnd)),
    blockOfInstance,
    firstInstance,
    variants: blocks.map((block) => new VariantCache(block.shape)),
  };
}

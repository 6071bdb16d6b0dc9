import {
  analysePattern,
  BETWEEN_STARTS,
  LOWER_STARTS,
  PIVOT_ROWS,
  STAGE_STARTS,
  UPPER_STARTS,
} from './factor-indices.ts';
import { FactorStorage, LuArithmetic } from './lu-arithmetic.ts';

export type Arithmetic = Pick<LuArithmetic, 'compute' | 'solve'>;

/** Says where the parts of a sparse factorisation run: here, or in compiled copies of the same code. */
export interface SparseHost {
  readonly analyse: typeof analysePattern;
  arithmetic(factors: SparseFactors): Arithmetic;
}

class PlainStorage extends FactorStorage {
  private next = 0;

  constructor(private readonly indices: readonly Int32Array[]) {
    super();
  }

  nextIndices(): Int32Array {
    return this.indices[this.next++];
  }

  doubles(length: number): Float64Array {
    return new Float64Array(length);
  }
}

export const PLAIN_HOST: SparseHost = {
  analyse: analysePattern,
  arithmetic: ({ size, stageCount, indices }) => new LuArithmetic(size, stageCount, new PlainStorage(indices)),
};

/** The structure of L and U for one choice of pivots. */
export class SparseFactors {
  readonly size: number;
  readonly stageCount: number;
  readonly factorCost: number;
  readonly solveCost: number;
  readonly pivotRows: Int32Array;
  /** How many doubles `LuArithmetic` asks for in all. */
  readonly doubleCount: number;
  readonly arithmetic: Arithmetic;

  /** @param indices From `factorIndices`. */
  constructor(
    readonly indices: readonly Int32Array[],
    host: SparseHost,
  ) {
    const [lower, upper] = [indices[LOWER_STARTS], indices[UPPER_STARTS]];
    const size = lower.length - 1;
    let updateCost = 0;
    for (let step = 0; step < size; step++)
      updateCost += (lower[step + 1] - lower[step]) * (upper[step + 1] - upper[step]);

    const entryCount = lower[size] + upper[size] + indices[BETWEEN_STARTS][size];
    this.size = size;
    this.stageCount = indices[STAGE_STARTS].length - 1;
    this.pivotRows = indices[PIVOT_ROWS];
    this.doubleCount = entryCount + 3 * size;
    this.factorCost = updateCost + lower[size] + size;
    this.solveCost = entryCount + size;
    this.arithmetic = host.arithmetic(this);
  }
}

import type { Arithmetic, SparseFactors, SparseHost } from '@waverelax/numerics';
import type { Address } from '../contracts/wasm-boundary.ts';
import { QUICK_ANALYSIS } from '../sparse-analysis/index.ts';
import type { CoreHost, CoreInstance } from './core-instance.ts';

/** A place in the core for one solver's factors. The core frees nothing, so new pivots move into the old place. */
interface Arena {
  start: Address;
  length: number;
  tenant?: SparseFactors;
  handle: Address;
  /** A view of the core's memory. */
  rowScales: Float64Array;
}

const doublesFor = (indices: Int32Array): number => Math.ceil(indices.length / 2);

/** Moves the arithmetic of sparse LU into the core, where it is twice as fast and needs no warming up. */
export class CoreFactors {
  private indices: Int32Array[] = [];
  private free: Address = 0;

  constructor(private readonly core: () => CoreInstance) {}

  readonly callbacks: Pick<CoreHost, 'nextFactorIndices' | 'factorDoubles'> = {
    nextFactorIndices: () => {
      const indices = this.indices.shift() as Int32Array;
      const copy = this.core().integers(this.take(doublesFor(indices)), indices.length);
      copy.set(indices);
      return this.core().lend(copy);
    },
    factorDoubles: (length) => this.takeDoubles(length).byteOffset,
  };

  /** For one solver, whose matrix and vectors must be the kernels' own. */
  host(): SparseHost {
    const arena: Arena = { start: 0, length: 0, handle: 0, rowScales: new Float64Array(0) };
    const arithmetic = (factors: SparseFactors): Arithmetic => ({
      compute: (values, rowScales, threshold) => {
        const core = this.core();
        if (arena.tenant !== factors) this.moveIn(arena, factors);
        arena.rowScales.set(rowScales);
        return core.exports.computeFactors(arena.handle, values.byteOffset, arena.rowScales.byteOffset, threshold);
      },
      solve: (vector) => this.core().exports.solveWithFactors(arena.handle, vector.byteOffset),
    });
    return { ...QUICK_ANALYSIS, arithmetic };
  }

  private moveIn(arena: Arena, factors: SparseFactors): void {
    const { exports } = this.core();
    const length = factors.indices.reduce(
      (sum, indices) => sum + doublesFor(indices),
      factors.doubleCount + factors.size,
    );
    if (length > arena.length) {
      arena.length = Math.max(length, 2 * arena.length);
      arena.start = exports.allocateDoubles(arena.length) >>> 0;
    }
    this.free = arena.start;
    this.indices = [...factors.indices];
    arena.rowScales = this.takeDoubles(factors.size);
    arena.handle = exports.newFactors(factors.size, factors.stageCount);
    arena.tenant = factors;
  }

  private takeDoubles(length: number): Float64Array {
    const array = this.core().doubles(this.take(length), length);
    this.core().lend(array);
    return array;
  }

  private take(doubles: number): Address {
    const address = this.free;
    this.free += 8 * doubles;
    return address;
  }
}

// A pattern is analysed once, so in JavaScript the analysis would be over by the time that V8 had optimised it, at a
// cost of over 100 ms. The same code in WebAssembly needs no warming up.
import { readFileSync } from 'node:fs';
import { builtFile } from '@waverelax/model';
import { PLAIN_HOST, type SparseHost, type SparsePattern } from '@waverelax/numerics';
import type { AcrossBoundary, Address } from '../contracts/wasm-boundary.ts';
import type * as exported from './exports.ts';

/** A smaller pattern takes less time than loading the module. */
const SMALLEST_PATTERN = 200;
/** 32 MB, which are never given back. A pattern that needs more is work enough to repay the warming up. */
const MOST_PAGES = 512;

class Analyser {
  /** No other thread sees it, but growing an unshared memory would cost this thread its optimised code. */
  private readonly memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared: true });
  private readonly exports: AcrossBoundary<typeof exported>;

  constructor() {
    const module = new WebAssembly.Module(readFileSync(builtFile('analysis.wasm')));
    const { exports } = new WebAssembly.Instance(module, { env: { memory: this.memory, abort: refuseAllocation } });
    this.exports = exports as unknown as Analyser['exports'];
  }

  /** Undefined if its memory is too small. */
  analyse({ size, columnStarts, rows }: SparsePattern, rowOfColumn: Int32Array): Int32Array[] | undefined {
    const { exports } = this;
    try {
      exports.begin();
      const arrays = exports.analyse(size, this.put(columnStarts), this.put(rows), this.put(rowOfColumn));
      return Array.from({ length: exports.countOf(arrays) }, (_, k) =>
        new Int32Array(this.memory.buffer, exports.addressOf(arrays, k), exports.lengthOf(arrays, k)).slice(),
      );
    } catch (thrown) {
      if (thrown instanceof WebAssembly.RuntimeError) return undefined;
      throw thrown;
    }
  }

  private put(array: Int32Array): Address {
    const address = this.exports.allocate(array.length);
    new Int32Array(this.memory.buffer, address, array.length).set(array);
    return address;
  }
}

function refuseAllocation(): never {
  throw new WebAssembly.RuntimeError('An array is too long');
}

let analyser: Analyser | undefined;

/** Undefined for a pattern that is better left to JavaScript. */
export function analyseCompiled(pattern: SparsePattern, rowOfColumn: Int32Array): Int32Array[] | undefined {
  if (pattern.size < SMALLEST_PATTERN) return undefined;
  analyser ??= new Analyser();
  return analyser.analyse(pattern, rowOfColumn);
}

/** For sparse solvers whose arithmetic is plain. */
export const QUICK_ANALYSIS: SparseHost = {
  ...PLAIN_HOST,
  analyse: (pattern, rowOfColumn) => analyseCompiled(pattern, rowOfColumn) ?? PLAIN_HOST.analyse(pattern, rowOfColumn),
};

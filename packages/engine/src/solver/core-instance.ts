import { readFileSync } from 'node:fs';
import type { Kernels } from '@waverelax/kernel';
import { builtFile, WaverelaxError } from '@waverelax/model';
import type { AcrossBoundary, Address } from '../contracts/wasm-boundary.ts';
import type * as exported from './core/exports.ts';
import type * as imported from './core/host.ts';

export type CoreExports = AcrossBoundary<typeof exported>;
export type CoreHost = AcrossBoundary<typeof imported>;
export type Callbacks = Omit<CoreHost, 'runResiduals' | 'runJacobian'>;

/** Only the build with bounds checks has this. */
interface CheckedExports {
  noteLength?(address: Address, length: number): void;
}

let compiled: WebAssembly.Module | undefined;

/** Makes later instances run another build of the core. */
export function useCore(module: WebAssembly.Module): void {
  compiled = module;
}

/** The core in the memory of a shard's kernels. */
export class CoreInstance {
  readonly exports: CoreExports & CheckedExports;
  private readonly memory: WebAssembly.Memory;

  /** @param callbacks A core that solves subsystems needs all of them. */
  constructor(kernels: Kernels, callbacks: Partial<Callbacks>) {
    const { memory, runResiduals, runJacobian } = kernels;
    const kernelBytes = memory.buffer.byteLength;
    compiled ??= new WebAssembly.Module(readFileSync(builtFile('core.wasm')));
    const unused = Object.fromEntries(WebAssembly.Module.imports(compiled).map(({ name }) => [name, notProvided]));
    const host = { ...unused, ...callbacks, runResiduals, runJacobian };
    this.memory = memory;
    this.exports = new WebAssembly.Instance(compiled, { host, env: { memory, abort: outOfMemory } })
      .exports as unknown as CoreExports;
    this.exports.skipKernels(kernelBytes);
    const { controls, values, rates, residuals, matrix, charges, capacitances } = kernels;
    for (const array of [controls, values, rates, residuals, matrix, charges, capacitances]) this.lend(array);
  }

  /** Lets the core use an array in its memory that it has not allocated, and whose length it so cannot know. */
  lend(array: Float64Array | Int32Array): Address {
    this.exports.noteLength?.(array.byteOffset, array.length);
    return array.byteOffset;
  }

  /** A view of `length` doubles. Addresses beyond 2 GB arrive as negative numbers. */
  doubles(address: Address, length: number): Float64Array {
    return new Float64Array(this.memory.buffer, address >>> 0, length);
  }

  integers(address: Address, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address >>> 0, length);
  }
}

function notProvided(): never {
  throw new Error('The core called a function that its host does not provide');
}

/** The core aborts for no other reason: it has no assertions. */
function outOfMemory(): never {
  throw new WaverelaxError('limit-exceeded', 'One shard needs more memory for a window than WebAssembly can address', {
    hint: 'Cut the model into more shards with --shards, or shorten the window.',
  });
}

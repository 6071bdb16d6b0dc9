import type { Layout } from '../wasm/layout.ts';
import { assemble, type FunctionBody, type Import } from '../wasm/module.ts';

/** A WebAssembly module, and the constants that it expects in memory. */
export interface CompiledModule {
  readonly code: Uint8Array<ArrayBuffer>;
  readonly constants: Float64Array;
}

/** Collects what the functions of one module share. */
export class ModuleWriter {
  readonly table: (FunctionBody | number)[] = [];
  private readonly imports: Import[] = [];
  private readonly globals: number[] = [];
  private readonly constants = new Map<number, number>();

  /** Without a layout, the code finds all its addresses at run time, and so suits any image. */
  constructor(readonly layout?: Layout) {}

  /** The index of a function of the host. */
  importIndex(name: string, signature: number): number {
    const index = this.imports.findIndex((known) => known.name === name);
    return index >= 0 ? index : this.imports.push({ name, signature }) - 1;
  }

  constantIndex(value: number): number {
    const index = this.constants.get(value) ?? this.constants.size;
    this.constants.set(value, index);
    return index;
  }

  newGlobal(type: number): number {
    return this.globals.push(type) - 1;
  }

  finish(exports: Readonly<Record<string, FunctionBody>>): CompiledModule {
    const { imports, table, globals } = this;
    return {
      code: assemble({ imports, table, globals, exports }),
      constants: Float64Array.from(this.constants.keys()),
    };
  }
}

import { BINARY_FUNCTIONS, type Equations, endlessLoop, UNARY_FUNCTIONS } from '@waverelax/model';
import { ENTRIES } from './code/modules.ts';
import { compileImage, type Image } from './image.ts';
import type { Part, PartRequest } from './part.ts';
import { checkAddress, lookupBytes, writeConstants, writeLookupTables } from './table-memory.ts';
import { CONSTANT_BYTES, CONTROL, MAX_PAGES, PAGE_BYTES, type WorkArray } from './wasm/layout.ts';
import { compiledModule } from './wasm/module-cache.ts';

type Entry = (program: number) => void;

/**
 * Parts of a system compiled into one WebAssembly module. They share one set of work arrays: put a part's
 * unknowns and then its inputs into `values` and `rates`, evaluate it, and read the results.
 */
export class Kernels {
  readonly parts: readonly Part[];
  readonly values: Float64Array;
  readonly rates: Float64Array;
  readonly residuals: Float64Array;
  /** The entries of a part's `pattern`. */
  readonly matrix: Float64Array;
  /** For a part that has charges: q of each row, and ∂q/∂x in the same pattern. */
  readonly charges: Float64Array;
  readonly capacitances: Float64Array;
  /** What other WebAssembly code needs to call the kernels itself. `controls` holds the time and the two weights. */
  readonly memory: WebAssembly.Memory;
  readonly controls: Float64Array;
  readonly runResiduals: Entry;
  readonly runJacobian: Entry;

  /** @param source The parts to compile, or their image. */
  constructor(equations: Equations, source: readonly PartRequest[] | Image) {
    const image = 'code' in source ? source : compileImage(equations, source);
    const { layout, lengths } = image;
    const { memory, exports } = instantiate(image, equations.tables);
    this.parts = image.parts;
    const { buffer } = memory;
    this.memory = memory;
    this.controls = new Float64Array(buffer, CONTROL.time, 3);
    const view = (array: WorkArray): Float64Array => new Float64Array(buffer, layout[array], lengths[array]);
    this.values = view('values');
    this.rates = view('rates');
    this.residuals = view('residuals');
    this.matrix = view('matrix');
    this.charges = view('charges');
    this.capacitances = view('capacitances');
    this.runResiduals = exports.residuals as Entry;
    this.runJacobian = exports.jacobian as Entry;
  }

  /** Puts F(t, x, x') into `residuals`, and q(t, x) into `charges`. */
  evaluate(part: Part, time: number): void {
    this.controls[0] = time;
    this.runResiduals(part.program);
  }

  /** Also fills `capacitances`, and `matrix` with `valueWeight` ∂F/∂x + `rateWeight` (∂F/∂x' + ∂q/∂x), by own unknowns. */
  linearize(part: Part, time: number, valueWeight: number, rateWeight: number): void {
    this.controls[0] = time;
    this.controls[1] = valueWeight;
    this.controls[2] = rateWeight;
    this.runJacobian(part.program);
  }

  /** Puts the auxiliaries into `residuals`, in the order requested. The part must have been given a list. */
  evaluateAuxiliaries(part: Part, time: number): void {
    this.controls[0] = time;
    this.runResiduals(part.auxiliaryProgram);
  }
}

/** Compiles all residuals as one part, so that the work arrays are indexed by unknown. */
export function compileWhole(equations: Equations, auxiliaries?: ArrayLike<number>): { kernels: Kernels; part: Part } {
  const unknowns = new Int32Array(equations.size);
  for (let k = 0; k < unknowns.length; k++) unknowns[k] = k;
  const kernels = new Kernels(equations, [{ unknowns, auxiliaries }]);
  return { kernels, part: kernels.parts[0] };
}

function instantiate(image: Image, tables: Float64Array): { memory: WebAssembly.Memory; exports: WebAssembly.Exports } {
  const { layout, constants } = image;
  const lookupTables = layout.constants + CONSTANT_BYTES * constants.length;
  const bytes = lookupTables + lookupBytes(tables);
  checkAddress(bytes);
  // No other thread sees it. It is shared because then views of it stay valid when it grows.
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES), maximum: MAX_PAGES, shared: true });
  new Int32Array(memory.buffer).set(image.tables);
  writeConstants(memory.buffer, layout.constants, constants);
  writeLookupTables(memory.buffer, lookupTables, tables);

  // V8 recognises imports of its own Math functions and calls them without entering JavaScript.
  const host: WebAssembly.ModuleImports = {
    ...UNARY_FUNCTIONS,
    ...BINARY_FUNCTIONS,
    outOfTurns(): never {
      throw endlessLoop();
    },
    memory,
  };
  const exportsOf = (code: Uint8Array<ArrayBuffer>): WebAssembly.Exports =>
    new WebAssembly.Instance(compiledModule(code), { host }).exports;
  for (const [k, exports] of image.shared.map(exportsOf).entries()) {
    for (const entry of ENTRIES) host[entry + k] = exports[entry];
  }
  return { memory, exports: exportsOf(image.code) };
}

import { BINARY_FUNCTIONS, type Equations, tableSlope, tableValue, UNARY_FUNCTIONS } from '@waverelax/model';
import { emitDispatcher } from './dispatcher.ts';
import { emitKernel, type ModuleContext } from './kernel-emitter.ts';
import { alignUp, CONTROL, type Layout, MAX_PAGES, PAGE_BYTES } from './layout.ts';
import { Linker } from './linker.ts';
import type { Part, PartRequest } from './part.ts';
import { checkAddress } from './table-memory.ts';
import { assemble, SIGNATURE } from './wasm/module.ts';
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
  /** What other WebAssembly code needs to call the kernels itself. `controls` holds the time and the two weights. */
  readonly memory: WebAssembly.Memory;
  readonly controls: Float64Array;
  readonly runResiduals: Entry;
  readonly runJacobian: Entry;

  constructor(equations: Equations, requests: readonly PartRequest[]) {
    const linker = new Linker(equations);
    this.parts = requests.map((request) => linker.link(request));

    let width = 0;
    let rowCount = 0;
    let entryCount = 0;
    for (const [k, part] of this.parts.entries()) {
      width = Math.max(width, part.size + part.inputs.length);
      rowCount = Math.max(rowCount, part.size, requests[k].auxiliaries?.length ?? 0);
      entryCount = Math.max(entryCount, part.pattern.rows.length);
    }
    const after = (start: number, doubles: number): number => alignUp(start + 8 * doubles, 16);
    const values = after(linker.memory.length, 0);
    const rates = after(values, width);
    const residuals = after(rates, width);
    const matrix = after(residuals, rowCount);
    const layout: Layout = { values, rates, residuals, matrix, constants: after(matrix, entryCount) };

    const { memory, exports } = instantiate(linker, layout, equations.tables);
    const { buffer } = memory;
    this.memory = memory;
    this.controls = new Float64Array(buffer, CONTROL.time, 3);
    this.values = new Float64Array(buffer, values, width);
    this.rates = new Float64Array(buffer, rates, width);
    this.residuals = new Float64Array(buffer, residuals, rowCount);
    this.matrix = new Float64Array(buffer, matrix, entryCount);
    this.runResiduals = exports.residuals as Entry;
    this.runJacobian = exports.jacobian as Entry;
  }

  /** Puts F(t, x, x') into `residuals`. */
  evaluate(part: Part, time: number): void {
    this.controls[0] = time;
    this.runResiduals(part.program);
  }

  /** Puts F into `residuals`, and `valueWeight` ∂F/∂x + `rateWeight` ∂F/∂x' by the part's own unknowns into `matrix`. */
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

function instantiate(
  linker: Linker,
  layout: Layout,
  tables: Float64Array,
): { memory: WebAssembly.Memory; exports: WebAssembly.Exports } {
  const imports: { name: string; signature: number }[] = [];
  const constants = new Map<number, number>();
  const context: ModuleContext = {
    layout,
    hostFunction(name, arity) {
      const index = imports.findIndex((known) => known.name === name);
      if (index >= 0) return index;
      return imports.push({ name, signature: arity === 1 ? SIGNATURE.unary : SIGNATURE.binary }) - 1;
    },
    constantAddress(value) {
      if (!constants.has(value)) constants.set(value, layout.constants + 16 * constants.size);
      return constants.get(value) as number;
    },
  };
  const kernels = linker.kernels.flatMap(({ variant, lanes }) => {
    const plain = emitKernel(variant, lanes, false, context);
    return [plain, variant.entries.length > 0 ? emitKernel(variant, lanes, true, context) : plain];
  });
  const entries = { residuals: emitDispatcher(layout, false), jacobian: emitDispatcher(layout, true) };

  const bytes = layout.constants + 16 * constants.size;
  checkAddress(bytes);
  // No other thread sees it. It is shared because then views of it stay valid when it grows.
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES), maximum: MAX_PAGES, shared: true });
  new Int32Array(memory.buffer).set(linker.memory.integers.subarray(0, linker.memory.length / 4));
  const doubles = new Float64Array(memory.buffer);
  for (const [value, address] of constants) doubles.fill(value, address / 8, address / 8 + 2);

  // V8 recognises imports of its own Math functions and calls them without entering JavaScript.
  const host = {
    ...UNARY_FUNCTIONS,
    ...BINARY_FUNCTIONS,
    lookup: (table: number, at: number): number => tableValue(tables, table, at),
    lookupSlope: (table: number, at: number): number => tableSlope(tables, table, at),
    memory,
  };
  const module = compiledModule(assemble({ imports, kernels, entries }));
  return { memory, exports: new WebAssembly.Instance(module, { host }).exports };
}

import type { Equations } from '@waverelax/model';
import { emitDispatcher } from './dispatcher.ts';
import { emitKernel, type ModuleContext } from './kernel-emitter.ts';
import { alignUp, type Layout } from './layout.ts';
import { Linker } from './linker.ts';
import type { Part, PartRequest } from './part.ts';
import { checkAddress } from './table-memory.ts';
import { assemble, SIGNATURE } from './wasm/module.ts';

/** Parts of a system, compiled but not yet running. It is plain data, so it can be made once and sent to workers. */
export interface Image {
  readonly parts: readonly Part[];
  /** The WebAssembly module. */
  readonly code: Uint8Array<ArrayBuffer>;
  /** The start of its memory. */
  readonly tables: Int32Array;
  /** Each fills both lanes of a vector, from `layout.constants` on. */
  readonly constants: Float64Array;
  readonly layout: Layout;
  /** Of the work arrays, in doubles. */
  readonly lengths: { readonly values: number; readonly residuals: number; readonly matrix: number };
}

export const CONSTANT_BYTES = 16;

/** Initial values, the planner and the direct solver each want the whole model. A large one must not stay for ever. */
const wholeImages = new WeakMap<Equations, WeakRef<Image>>();

export function compileImage(equations: Equations, requests: readonly PartRequest[]): Image {
  if (requests.length !== 1 || !isWhole(requests[0], equations)) return compileParts(equations, requests);
  const image = wholeImages.get(equations)?.deref() ?? compileParts(equations, requests);
  wholeImages.set(equations, new WeakRef(image));
  return image;
}

function isWhole({ unknowns, auxiliaries }: PartRequest, { size }: Equations): boolean {
  if (auxiliaries || unknowns.length !== size) return false;
  for (let k = 0; k < size; k++) if (unknowns[k] !== k) return false;
  return true;
}

function compileParts(equations: Equations, requests: readonly PartRequest[]): Image {
  const linker = new Linker(equations);
  const parts = requests.map((request) => linker.link(request));

  const lengths = { values: 0, residuals: 0, matrix: 0 };
  for (const [k, part] of parts.entries()) {
    lengths.values = Math.max(lengths.values, part.size + part.inputs.length);
    lengths.residuals = Math.max(lengths.residuals, part.size, requests[k].auxiliaries?.length ?? 0);
    lengths.matrix = Math.max(lengths.matrix, part.pattern.rows.length);
  }
  const after = (start: number, doubles: number): number => alignUp(start + 8 * doubles, 16);
  const values = after(linker.memory.length, 0);
  const rates = after(values, lengths.values);
  const residuals = after(rates, lengths.values);
  const matrix = after(residuals, lengths.residuals);
  const layout: Layout = { values, rates, residuals, matrix, constants: after(matrix, lengths.matrix) };
  const tables = linker.memory.integers.subarray(0, linker.memory.length / 4);
  return { parts, tables, layout, lengths, ...emitModule(linker, layout) };
}

function emitModule(linker: Linker, layout: Layout): Pick<Image, 'code' | 'constants'> {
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
      if (!constants.has(value)) constants.set(value, layout.constants + CONSTANT_BYTES * constants.size);
      return constants.get(value) as number;
    },
  };
  const kernels = linker.kernels.flatMap(({ variant, lanes }) => {
    const plain = emitKernel(variant, lanes, false, context);
    return [plain, variant.entries.length > 0 ? emitKernel(variant, lanes, true, context) : plain];
  });
  const entries = { residuals: emitDispatcher(layout, false), jacobian: emitDispatcher(layout, true) };
  checkAddress(layout.constants + CONSTANT_BYTES * constants.size);
  return { code: assemble({ imports, kernels, entries }), constants: Float64Array.from(constants.keys()) };
}

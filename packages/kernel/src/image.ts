import type { Equations } from '@waverelax/model';
import type { CompiledModule } from './code/module-writer.ts';
import { ImageModules, sharedModule } from './code/modules.ts';
import { Linker } from './linker.ts';
import type { Part, PartRequest } from './part.ts';
import { checkAddress } from './table-memory.ts';
import { alignUp, CONSTANT_BYTES, CONTROL, type Layout, origin, WORK_ARRAYS, type WorkArray } from './wasm/layout.ts';

/**
 * Parts of a system, compiled but not yet running. It is plain data, so it can be made once and sent to workers.
 * Its constants go to `layout.constants`.
 */
export interface Image extends CompiledModule {
  readonly parts: readonly Part[];
  /** The modules of its large devices. */
  readonly shared: readonly Uint8Array<ArrayBuffer>[];
  /** The start of its memory. */
  readonly tables: Int32Array;
  readonly layout: Layout;
  /** In doubles. */
  readonly lengths: Readonly<Record<WorkArray, number>>;
}

/** Initial values, the planner and the direct solver each want the whole model. A large one must not stay for ever. */
const wholeImages = new WeakMap<Equations, WeakRef<Image>>();
const lastModules = new WeakMap<Equations, ImageModules>();

export function compileImage(equations: Equations, requests: readonly PartRequest[]): Image {
  if (requests.length !== 1 || !isWhole(requests[0], equations)) return compileParts(equations, requests);
  const image = wholeImages.get(equations)?.deref() ?? compileParts(equations, requests);
  wholeImages.set(equations, new WeakRef(image));
  return image;
}

function isWhole({ unknowns, auxiliaries, usesChainRule }: PartRequest, { size }: Equations): boolean {
  if (auxiliaries || usesChainRule || unknowns.length !== size) return false;
  for (let k = 0; k < size; k++) if (unknowns[k] !== k) return false;
  return true;
}

function compileParts(equations: Equations, requests: readonly PartRequest[]): Image {
  const linker = new Linker(equations);
  const parts = requests.map((request) => linker.link(request));
  const { memory, kernels } = linker.programs;
  const lengths = lengthsFor(parts, requests);
  const layout = layOut(memory.length, lengths);
  const tables = memory.integers.subarray(0, memory.length / 4);
  for (const [k, array] of WORK_ARRAYS.entries()) tables[CONTROL.origins / 4 + k] = origin(layout, array);

  const hasShared = kernels.some(({ variant }) => variant.isShared);
  const { code, constants } = (hasShared ? new ImageModules(layout) : modulesFor(equations, layout)).write(kernels);
  checkAddress(layout.constants + CONSTANT_BYTES * constants.length);
  const shared = kernels.filter(({ variant }) => variant.isShared).map(({ variant }) => sharedModule(variant).code);
  return { parts, tables, layout, lengths, code, constants, shared };
}

/**
 * A circuit's operating point and its run mostly have the same parts in another order, and so the same layout.
 * Images with shared modules are left out, since each must import only its own.
 */
function modulesFor(equations: Equations, layout: Layout): ImageModules {
  const last = lastModules.get(equations);
  const isSame = last && JSON.stringify(last.layout) === JSON.stringify(layout);
  const modules = isSame ? last : new ImageModules(layout);
  lastModules.set(equations, modules);
  return modules;
}

function lengthsFor(parts: readonly Part[], requests: readonly PartRequest[]): Record<WorkArray, number> {
  const lengths = { values: 0, residuals: 0, charges: 0, matrix: 0, capacitances: 0 };
  for (const [k, { size, inputs, pattern, hasCharges }] of parts.entries()) {
    lengths.values = Math.max(lengths.values, size + inputs.length);
    lengths.residuals = Math.max(lengths.residuals, size, requests[k].auxiliaries?.length ?? 0);
    lengths.matrix = Math.max(lengths.matrix, pattern.rows.length);
    if (!hasCharges) continue;
    lengths.charges = Math.max(lengths.charges, size);
    lengths.capacitances = Math.max(lengths.capacitances, pattern.rows.length);
  }
  return { ...lengths, rates: lengths.values };
}

/** Each array is aligned for vectors, and has room for a spare cell before it. */
function layOut(start: number, lengths: Record<WorkArray, number>): Layout {
  let free = alignUp(start, 16);
  const addresses = WORK_ARRAYS.map((array) => {
    const address = free + 16;
    free = alignUp(address + 8 * lengths[array], 16);
    return [array, address];
  });
  return { ...Object.fromEntries(addresses), constants: free };
}

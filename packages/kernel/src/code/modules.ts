import type { Variant } from '../variants/variant.ts';
import type { Lanes, Layout } from '../wasm/layout.ts';
import { type FunctionBody, SIGNATURE } from '../wasm/module.ts';
import { emitDispatcher } from './dispatcher.ts';
import { emitKernels } from './kernel-emitter.ts';
import { type CompiledModule, ModuleWriter } from './module-writer.ts';
import { RoutineEmitter } from './routine-emitter.ts';

export interface KernelRequest {
  readonly variant: Variant;
  readonly lanes: Lanes;
}

/** What every module exports. That of an image imports them from the k-th shared module with k after their name. */
export const ENTRIES = ['residuals', 'jacobian'] as const;

const sharedModules = new WeakMap<Variant, CompiledModule>();

/** A large device has a module to itself, which is emitted and optimised once for all the images of a run. */
export function sharedModule(variant: Variant): CompiledModule {
  let compiled = sharedModules.get(variant);
  if (!compiled) {
    const module = new ModuleWriter();
    const [residuals, jacobian] = emitKernels(variant, 2, module, new RoutineEmitter(module));
    compiled = module.finish({ residuals, jacobian });
    sharedModules.set(variant, compiled);
  }
  return compiled;
}

/** Writes the modules of images with one layout, and emits each kernel once for all of them. */
export class ImageModules {
  private readonly module: ModuleWriter;
  private readonly routines: RoutineEmitter;
  /** By the number of lanes. */
  private readonly emitted: Readonly<Record<Lanes, Map<Variant, FunctionBody[]>>> = { 1: new Map(), 2: new Map() };

  constructor(readonly layout: Layout) {
    this.module = new ModuleWriter(layout);
    this.routines = new RoutineEmitter(this.module);
  }

  /** The module that runs the programs of an image. Kernel k stands at 2 k in its table, and its twin after it. */
  write(kernels: readonly KernelRequest[]): CompiledModule {
    const { module, layout } = this;
    let sharedCount = 0;
    const imported = (number: number): number[] =>
      ENTRIES.map((entry) => module.importIndex(entry + number, SIGNATURE.kernel));
    module.table.length = 0;
    for (const kernel of kernels) {
      module.table.push(...(kernel.variant.isShared ? imported(sharedCount++) : this.twinsOf(kernel)));
    }
    const withCharges = kernels.some(({ variant }) => variant.hasCharges);
    return module.finish({
      residuals: emitDispatcher(layout, false, withCharges),
      jacobian: emitDispatcher(layout, true, withCharges),
    });
  }

  private twinsOf({ variant, lanes }: KernelRequest): FunctionBody[] {
    const twins = this.emitted[lanes].get(variant) ?? emitKernels(variant, lanes, this.module, this.routines);
    this.emitted[lanes].set(variant, twins);
    return twins;
  }
}

import type { Variant } from '../variants/variant.ts';
import type { Lanes, Layout } from '../wasm/layout.ts';
import { SIGNATURE } from '../wasm/module.ts';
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

/** The module that runs the programs of an image. Kernel k stands at 2 k in its table, and its twin after it. */
export function imageModule(kernels: readonly KernelRequest[], layout: Layout): CompiledModule {
  const module = new ModuleWriter(layout);
  const routines = new RoutineEmitter(module);
  module.table.length = 2 * kernels.length;
  let sharedCount = 0;
  for (const [k, { variant, lanes }] of kernels.entries()) {
    const twins = variant.isShared
      ? ENTRIES.map((entry) => module.importIndex(entry + sharedCount, SIGNATURE.kernel))
      : emitKernels(variant, lanes, module, routines);
    module.table.splice(2 * k, 2, ...twins);
    if (variant.isShared) sharedCount++;
  }
  const withCharges = kernels.some(({ variant }) => variant.hasCharges);
  return module.finish({
    residuals: emitDispatcher(layout, false, withCharges),
    jacobian: emitDispatcher(layout, true, withCharges),
  });
}

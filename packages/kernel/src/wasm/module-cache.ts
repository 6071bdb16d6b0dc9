const MODULES_KEPT = 16;

/** A map keeps its order, so the first key is the one longest unused. */
const modules = new Map<string, WebAssembly.Module>();

/**
 * Numbers live in a module's memory, not in its code. So the members of a study, which differ only in their numbers,
 * share one module, and with it the machine code that the first of them had optimised.
 */
export function compiledModule(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  const key = Buffer.from(bytes.buffer).toString('latin1');
  const module = modules.get(key) ?? new WebAssembly.Module(bytes);
  modules.delete(key);
  modules.set(key, module);
  if (modules.size > MODULES_KEPT) modules.delete([...modules.keys()][0]);
  return module;
}

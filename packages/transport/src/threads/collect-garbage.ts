import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Jobs that end within this time share one collection. */
const DELAY_MS = 1000;

let collect: (() => void) | undefined;
let isPending = false;

/** The flag is put back, since other threads accept their bytecode only under the usual flags. */
function findCollector(): (() => void) | undefined {
  setFlagsFromString('--expose-gc');
  const found = runInNewContext('globalThis.gc');
  setFlagsFromString('--no-expose-gc');
  return found;
}

/** V8 does not count shared WebAssembly memory, so the shards of ended jobs would never prompt a collection. */
export function collectGarbageSoon(): void {
  if (isPending) return;
  isPending = true;
  setTimeout(() => {
    isPending = false;
    collect ??= findCollector();
    collect?.();
  }, DELAY_MS).unref();
}

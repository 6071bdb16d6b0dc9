export interface Deferred<T> {
  readonly promise: Promise<T>;
  readonly resolve: (value: T) => void;
  readonly reject: (error: unknown) => void;
}

/** `Promise.withResolvers`, which Node 20 lacks. */
export function deferred<T>(): Deferred<T> {
  let resolve!: (value: T) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<T>((fulfil, fail) => {
    resolve = fulfil;
    reject = fail;
  });
  return { promise, resolve, reject };
}

const abortHandlers = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `handle` when `signal` aborts, and returns what undoes that. A run gives one signal to all of its tasks, so
 * they share one listener: Node warns of a leak at the eleventh.
 */
export function onAbort(signal: AbortSignal, handle: () => void): () => void {
  const known = abortHandlers.get(signal);
  const handlers = known ?? new Set();
  if (!known) {
    abortHandlers.set(signal, handlers);
    signal.addEventListener('abort', () => {
      for (const handler of handlers) handler();
    });
  }
  handlers.add(handle);
  return () => handlers.delete(handle);
}

/** Waits for `work`, but no longer than `milliseconds`. Tells whether it succeeded in that time. */
export async function within(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  const { promise, resolve } = deferred<boolean>();
  const timer = setTimeout(resolve, milliseconds, false);
  work.then(
    () => resolve(true),
    () => resolve(false),
  );
  return promise.finally(() => clearTimeout(timer));
}

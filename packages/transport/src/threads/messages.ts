import type { ErrorData } from '@waverelax/model';

/** A solving thread's `workerData`. */
export interface ThreadData {
  readonly allowFmu: boolean;
  readonly yields: boolean;
}

export type ToThread =
  /** The bodies are solved in a row, and answered together. */
  | { readonly type: 'solve'; readonly programKey: string; readonly bodies: readonly Uint8Array[] }
  /** Answers `need-program`; without bytes when the program cannot be had. */
  | { readonly type: 'program'; readonly bytes?: Uint8Array }
  | { readonly type: 'forget'; readonly programKey: string };

export type FromThread =
  | { readonly type: 'need-program' }
  | { readonly type: 'solved'; readonly bodies: readonly Uint8Array[] }
  | { readonly type: 'failed'; readonly error: ErrorData };

/** The bytes in a buffer of their own. Posting a view would take all of the buffer behind it along. */
export function standalone(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const ownsBuffer = bytes.buffer instanceof ArrayBuffer && bytes.byteLength === bytes.buffer.byteLength;
  return ownsBuffer ? (bytes as Uint8Array<ArrayBuffer>) : new Uint8Array(bytes);
}

const sharedCopies = new WeakMap<Uint8Array, Uint8Array>();

/** A copy that any number of threads can be shown, at no further cost to the sender. */
export function shared(bytes: Uint8Array): Uint8Array {
  let copy = sharedCopies.get(bytes);
  if (!copy) {
    copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
    copy.set(bytes);
    sharedCopies.set(bytes, copy);
  }
  return copy;
}

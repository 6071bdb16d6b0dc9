import type { Variant } from '../variants/variant.ts';
import { alignUp, type Lanes } from '../wasm/layout.ts';

/**
 * Byte offsets in the record that a kernel reads for one instance, or for two interleaved: parameters as
 * doubles, then 32-bit offsets of its variables, its rows and its Jacobian entries.
 */
export interface RecordLayout {
  readonly slots: number;
  readonly rows: number;
  readonly entries: number;
  readonly bytes: number;
}

/** In place of the parameters, the record of a shared variant has their address, and that of the kernel's constants. */
export const SHARED_RECORD = { parameters: 0, constants: 4, bytes: 8 } as const;

export function recordLayout(variant: Variant, lanes: Lanes): RecordLayout {
  const slots = variant.isShared ? SHARED_RECORD.bytes : 8 * lanes * variant.parameters.length;
  const rows = slots + 4 * lanes * variant.slots.length;
  const entries = rows + 4 * lanes * variant.outputs.length;
  return { slots, rows, entries, bytes: alignUp(entries + 4 * lanes * variant.entries.length, 8) };
}

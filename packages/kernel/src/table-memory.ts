import { WaverelaxError } from '@waverelax/model';
import { alignUp, CONTROL, DOUBLE_BYTES, PLACE_BIAS, TABLES_START } from './wasm/layout.ts';

/** Offsets in records are signed 32-bit numbers. */
const ADDRESS_LIMIT = 2 ** 31 - 1;

export function checkAddress(bytes: number): void {
  if (bytes <= ADDRESS_LIMIT) return;
  throw new WaverelaxError('limit-exceeded', 'One shard needs more than 2 GB of compiled tables', {
    hint: 'Cut the model into more shards with --shards.',
  });
}

export function writeConstants(memory: ArrayBufferLike, address: number, constants: Float64Array): void {
  const lanes = new Float64Array(memory, address, 2 * constants.length);
  for (const [k, value] of constants.entries()) lanes.fill(value, 2 * k, 2 * k + 2);
}

/** A lane that nobody wants may read the table at offset 0 even if there is none. It finds an empty one. */
export const lookupBytes = (tables: Float64Array): number => Math.max(tables.byteLength, 16);

/** Copies the tables of `lookup`. The number of points is made negative unless the abscissae are 0, 1, 2 and so on. */
export function writeLookupTables(memory: ArrayBufferLike, address: number, tables: Float64Array): void {
  const copy = new Float64Array(memory, address, tables.length);
  copy.set(tables);
  for (let offset = 0; offset < tables.length; offset += 1 + 2 * tables[offset]) {
    const count = tables[offset];
    let index = 0;
    while (index < count && tables[offset + 1 + index] === index) index++;
    if (index < count) copy[offset] = -count;
  }
  new Float64Array(memory, CONTROL.tables, 1)[0] = PLACE_BIAS + address / DOUBLE_BYTES;
}

/** The start of a module's memory, filled with programs and records before the module exists. */
export class TableMemory {
  /** Two views of the same bytes. `allocate` may replace them. */
  integers = new Int32Array(TABLES_START / 2);
  doubles = new Float64Array(this.integers.buffer);
  length = TABLES_START;

  /** Returns the address of `bytes` new bytes, which are zero. */
  allocate(bytes: number, alignment = 8): number {
    const address = alignUp(this.length, alignment);
    this.length = address + alignUp(bytes, 8);
    if (this.length > this.integers.byteLength) {
      checkAddress(this.length);
      const grown = new Int32Array(this.length / 2);
      grown.set(this.integers);
      this.integers = grown;
      this.doubles = new Float64Array(grown.buffer);
    }
    return address;
  }
}

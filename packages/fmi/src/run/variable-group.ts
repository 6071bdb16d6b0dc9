import type { Address } from '../format/configuration.ts';
import { isFloat } from '../format/kinds.ts';
import type { Instance } from './instance.ts';

const BUFFERS = {
  Real: Float64Array,
  Integer: Int32Array,
  Float64: Float64Array,
  Float32: Float32Array,
  Int8: Int8Array,
  UInt8: Uint8Array,
  Int16: Int16Array,
  UInt16: Uint16Array,
  Int32: Int32Array,
  UInt32: Uint32Array,
  Int64: BigInt64Array,
  UInt64: BigUint64Array,
};
type Buffer = InstanceType<(typeof BUFFERS)[keyof typeof BUFFERS]>;

/** An element of a variable, and its place in the caller's array. */
export interface Placed extends Address {
  readonly element: number;
  readonly place: number;
}

/** The variables of one type, which one call gets or sets. */
interface Batch {
  readonly type: string;
  readonly references: Uint32Array;
  readonly buffer: Buffer;
  /** For each element: where it is in the buffer, and in the caller's array. */
  readonly slots: readonly number[];
  readonly places: readonly number[];
  readonly convert: (value: number) => number | bigint;
}

function converterTo(type: string): Batch['convert'] {
  if (isFloat({ type })) return (value) => value;
  if (type === 'Boolean') return (value) => Number(Math.abs(value) >= 0.5);
  const bits = Number(/\d+/.exec(type)?.[0] ?? 32);
  const [least, bound] = type.startsWith('U') ? [0, 2 ** bits] : [-(2 ** (bits - 1)), 2 ** (bits - 1)];
  // Beyond its range an integer would wrap around.
  const nearest = (value: number): number => Math.min(Math.max(Math.round(value) || 0, least), bound - 1);
  if (bits < 64) return nearest;
  return (value) => (value >= bound ? BigInt(bound) - 1n : BigInt(nearest(value)));
}

function batchOf(type: string, members: readonly Placed[], version: number): Batch {
  const offsets = new Map<number, number>();
  let length = 0;
  for (const { reference, size } of members) {
    if (offsets.has(reference)) continue;
    offsets.set(reference, length);
    length += size;
  }
  const stored = type === 'Boolean' ? (version === 2 ? 'Int32' : 'UInt8') : type;
  return {
    type,
    references: Uint32Array.from(offsets.keys()),
    buffer: new BUFFERS[stored as keyof typeof BUFFERS](length),
    slots: members.map(({ reference, element }) => (offsets.get(reference) as number) + element),
    places: members.map(({ place }) => place),
    convert: converterTo(type),
  };
}

/** Numeric variables of any types, read and written together as doubles. */
export class VariableGroup {
  private readonly batches: Batch[];

  constructor(
    private readonly instance: Instance,
    members: readonly Placed[],
    version: number,
  ) {
    const types = new Set(members.map(({ type }) => type));
    this.batches = [...types].map((type) =>
      batchOf(
        type,
        members.filter((member) => member.type === type),
        version,
      ),
    );
  }

  read(values: Float64Array): void {
    for (const { type, references, buffer, slots, places } of this.batches) {
      this.instance.get(type, references, buffer);
      for (let k = 0; k < slots.length; k++) values[places[k]] = Number(buffer[slots[k]]);
    }
  }

  write(values: ArrayLike<number>): void {
    for (const { type, references, buffer, slots, places, convert } of this.batches) {
      // An array is set whole, so the elements that are not ours must keep their values.
      if (slots.length < buffer.length) this.instance.get(type, references, buffer);
      for (let k = 0; k < slots.length; k++) buffer[slots[k]] = convert(values[places[k]]);
      this.instance.set(type, references, buffer);
    }
  }
}

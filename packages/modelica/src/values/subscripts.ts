import { counted, fault, type Place } from '../diagnostics/faults.ts';
import { ArrayValue, describeValue, itemsOf, type Value } from './values.ts';

/** An evaluated subscript. Undefined stands for ":". */
export type Subscript = Value | undefined;

/** The position, from 0, that a subscript names in a dimension of `size`. */
export function position(subscript: Value, size: number, name: string, at: Place): number {
  const index = typeof subscript === 'boolean' && size === 2 ? Number(subscript) + 1 : subscript;
  if (typeof index !== 'number' || !Number.isInteger(index)) {
    throw fault('bad-index', `A subscript of ${name} must be a whole number, not ${describeValue(index)}`, at);
  }
  if (index < 1 || index > size) {
    const hint = size === 0 ? 'The array is empty.' : `The subscript must lie between 1 and ${size}.`;
    throw fault('bad-index', `The subscript ${index} is outside the bounds of ${name}`, at, hint);
  }
  return index - 1;
}

export function subscriptable(value: Value, count: number, name: string, at: Place): ArrayValue {
  if (!(value instanceof ArrayValue)) throw fault('bad-index', `${name} is not an array`, at, 'Remove the subscript.');
  if (count > value.dims.length) {
    throw fault('bad-index', `${name} has ${counted(value.dims.length, 'dimension')} but ${count} subscripts`, at);
  }
  return value;
}

/** The positions in `array.items` that constant subscripts select, and the size of the selection. */
export function selection(
  array: ArrayValue,
  subscripts: readonly Subscript[],
  name: string,
  at: Place,
): { dims: number[]; positions: number[] } {
  const dims: number[] = [];
  let positions = [0];
  for (const [k, size] of array.dims.entries()) {
    const subscript = subscripts[k];
    if (subscript instanceof ArrayValue && subscript.dims.length > 1) {
      throw fault('bad-index', `A subscript of ${name} must be a scalar or a vector`, at);
    }
    const chosen =
      subscript === undefined
        ? Array.from({ length: size }, (_, index) => index)
        : itemsOf(subscript).map((item) => position(item, size, name, at));
    if (subscript === undefined || subscript instanceof ArrayValue) dims.push(chosen.length);
    const extended: number[] = [];
    for (const outer of positions) for (const inner of chosen) extended.push(outer * size + inner);
    positions = extended;
  }
  return { dims, positions };
}

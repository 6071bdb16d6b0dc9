import { invalid, type Place } from '../diagnostics/faults.ts';
import { diagonalMatrix, scalarBinary, total } from '../values/operators.ts';
import {
  ArrayValue,
  asArray,
  asSize,
  describeDims,
  dimsOf,
  elementCount,
  type Item,
  itemsOf,
  mismatch,
  sameDims,
  type Value,
  vector,
} from '../values/values.ts';
import type { BuiltIn } from './built-ins.ts';

/** A scalar or vector as a matrix, for the `[a, b; c, d]` notation. */
export function promoted(value: Value): Value {
  const dims = dimsOf(value);
  return dims.length >= 2 ? value : new ArrayValue([dims[0] ?? 1, 1], itemsOf(value));
}

export function concatenate(axis: number, values: readonly Value[], at: Place): ArrayValue {
  const arrays = values.map((value) => asArray(value, at));
  const { dims } = arrays[0];
  if (axis < 0 || axis >= dims.length) throw invalid(`The arrays have no dimension ${axis + 1}`, at);
  let length = 0;
  for (const array of arrays) {
    if (array.dims.length !== dims.length || !sameDims(array.dims.with(axis, 0), dims.with(axis, 0))) {
      throw invalid(`Cannot join ${describeDims(dims)} and ${describeDims(array.dims)}`, at);
    }
    length += array.dims[axis];
  }
  const items: Item[] = [];
  const blocks = length === 0 ? 0 : elementCount(dims.slice(0, axis));
  for (let block = 0; block < blocks; block++) {
    for (const array of arrays) {
      const size = array.items.length / blocks;
      for (let k = block * size; k < (block + 1) * size; k++) items.push(array.items[k]);
    }
  }
  return new ArrayValue(dims.with(axis, length), items);
}

/** Combines pairwise, so that a long list makes a shallow graph. */
export function reduced(op: 'mul' | 'min' | 'max', items: readonly Item[], at: Place): Item {
  if (items.length === 0) return { mul: 1, min: Number.MAX_VALUE, max: -Number.MAX_VALUE }[op];
  const combine = (from: number, to: number): Item => {
    if (to - from === 1) return items[from];
    const middle = (from + to) >> 1;
    const [x, y] = [combine(from, middle), combine(middle, to)];
    if (op !== 'mul' && typeof x === 'boolean' && typeof y === 'boolean') return op === 'min' ? x && y : x || y;
    return scalarBinary(op, x, y, at);
  };
  return combine(0, items.length);
}

function tabulated(rows: number, columns: number, entry: (i: number, j: number) => Item): Item[] {
  return Array.from({ length: rows * columns }, (_, k) => entry(Math.floor(k / columns), k % columns));
}

function threeVector(value: Value, at: Place): Item[] {
  if (!sameDims(dimsOf(value), [3])) throw mismatch('a vector of three elements', value, at);
  return itemsOf(value);
}

const filled =
  (constant?: number): BuiltIn['apply'] =>
  (args, at, { budget }) => {
    const value = constant ?? args[0];
    const dims = args.slice(constant === undefined ? 1 : 0).map((size) => asSize(size, at));
    const tile = itemsOf(value);
    const length = elementCount(dims) * tile.length;
    budget.spend(Math.max(length, ...dims), at);
    const items = Array.from({ length }, (_, k) => tile[k % tile.length]);
    return new ArrayValue([...dims, ...dimsOf(value)], items);
  };

const diagonal: BuiltIn['apply'] = ([entries], at, { budget }) => {
  const { items } = asArray(entries, at, 1);
  budget.spend(items.length ** 2, at);
  return diagonalMatrix(items);
};

const extremum = (op: 'min' | 'max'): BuiltIn => ({
  arity: [1, 2],
  apply: (args, at) =>
    reduced(op, args.length === 2 ? args.map((arg) => scalar(arg, at)) : asArray(args[0], at).items, at),
});

function scalar(value: Value, at: Place): Item {
  if (value instanceof ArrayValue) throw mismatch('a scalar', value, at);
  return value;
}

const MANY = Number.POSITIVE_INFINITY;

/** Modelica Language Specification 3.6, section 10.3. */
export const ARRAY_FUNCTIONS: Record<string, BuiltIn> = {
  ndims: { arity: [1, 1], apply: ([array]) => dimsOf(array).length },

  zeros: { arity: [1, MANY], apply: filled(0) },
  ones: { arity: [1, MANY], apply: filled(1) },
  fill: { arity: [2, MANY], apply: filled() },
  diagonal: { arity: [1, 1], apply: diagonal },
  identity: {
    arity: [1, 1],
    apply: (args, at, evaluator) => diagonal([filled(1)(args, at, evaluator)], at, evaluator),
  },
  sum: { arity: [1, 1], apply: ([array], at) => total(asArray(array, at).items, at) },
  product: { arity: [1, 1], apply: ([array], at) => reduced('mul', asArray(array, at).items, at) },
  min: extremum('min'),
  max: extremum('max'),
  cat: { arity: [2, MANY], apply: ([axis, ...arrays], at) => concatenate(asSize(axis, at) - 1, arrays, at) },
  linspace: {
    arity: [3, 3],
    apply([from, to, size], at, { budget }) {
      const count = asSize(size, at);
      if (count < 2) throw invalid('linspace needs at least 2 points', at);
      budget.spend(count, at);
      const span = scalarBinary('sub', scalar(to, at), scalar(from, at), at);
      const point = (k: number): Item => total([scalar(from, at), scalarBinary('mul', span, k / (count - 1), at)], at);
      return vector(Array.from({ length: count }, (_, k) => point(k)));
    },
  },
  scalar: {
    arity: [1, 1],
    apply([array], at) {
      if (itemsOf(array).length !== 1) throw mismatch('an array of one element', array, at);
      return itemsOf(array)[0];
    },
  },
  vector: {
    arity: [1, 1],
    apply([array], at) {
      if (dimsOf(array).filter((size) => size > 1).length > 1) throw mismatch('one row or column', array, at);
      return vector(itemsOf(array));
    },
  },
  matrix: {
    arity: [1, 1],
    apply([array], at) {
      const dims = dimsOf(promoted(array));
      if (dims.slice(2).some((size) => size !== 1)) throw mismatch('at most two dimensions', array, at);
      return new ArrayValue(dims.slice(0, 2), itemsOf(array));
    },
  },
  transpose: {
    arity: [1, 1],
    apply([array], at) {
      const { dims, items } = asArray(array, at);
      if (dims.length < 2) throw mismatch('a matrix', array, at);
      const [rows, columns, ...rest] = dims;
      const cell = elementCount(rest);
      const entry = (j: number, k: number): Item => items[(Math.floor(k / cell) * columns + j) * cell + (k % cell)];
      return new ArrayValue([columns, rows, ...rest], tabulated(columns, rows * cell, entry));
    },
  },
  outerProduct: {
    arity: [2, 2],
    apply(args, at, { budget }) {
      const [x, y] = args.map((arg) => asArray(arg, at, 1).items);
      budget.spend(x.length * y.length, at);
      const entry = (i: number, j: number): Item => scalarBinary('mul', x[i], y[j], at);
      return new ArrayValue([x.length, y.length], tabulated(x.length, y.length, entry));
    },
  },
  symmetric: {
    arity: [1, 1],
    apply([array], at) {
      const { dims, items } = asArray(array, at, 2);
      if (dims[0] !== dims[1]) throw mismatch('a square matrix', array, at);
      const entry = (i: number, j: number): Item => items[Math.min(i, j) * dims[0] + Math.max(i, j)];
      return new ArrayValue(dims, tabulated(dims[0], dims[0], entry));
    },
  },
  cross: {
    arity: [2, 2],
    apply(args, at) {
      const [x, y] = args.map((arg) => threeVector(arg, at));
      const minor = (i: number, j: number): Item =>
        scalarBinary('sub', scalarBinary('mul', x[i], y[j], at), scalarBinary('mul', x[j], y[i], at), at);
      return vector([minor(1, 2), minor(2, 0), minor(0, 1)]);
    },
  },
  skew: {
    arity: [1, 1],
    apply([axis], at) {
      const [x, y, z] = threeVector(axis, at);
      const minus = (item: Item): Item => scalarBinary('sub', 0, item, at);
      return new ArrayValue([3, 3], [0, minus(z), y, z, 0, minus(x), minus(y), x, 0]);
    },
  },
};

import { constant, type Expr, type Term } from '@waverelax/model';
import { invalid, type Place } from '../diagnostics/faults.ts';

/** What is known while loading stays a plain number or truth value. An enumeration value is its ordinal. */
export type Scalar = number | boolean | string | Expr;

/** A value with named parts: a record, a connector or a component. */
export abstract class Composite {
  abstract fieldNames(): string[];
  abstract field(name: string): Value | undefined;
}

export class RecordValue extends Composite {
  constructor(readonly fields: Map<string, Value>) {
    super();
  }

  fieldNames(): string[] {
    return [...this.fields.keys()];
  }

  field(name: string): Value | undefined {
    return this.fields.get(name);
  }
}

export type Item = Scalar | Composite;

export class ArrayValue {
  constructor(
    readonly dims: readonly number[],
    /** The last subscript varies fastest. */
    readonly items: Item[],
  ) {}

  /** The element or subarray at a position, from 0, along the first dimension. */
  row(position: number): Value {
    if (this.dims.length === 1) return this.items[position];
    const length = this.items.length / this.dims[0];
    return new ArrayValue(this.dims.slice(1), this.items.slice(position * length, (position + 1) * length));
  }
}

export type Value = Item | ArrayValue;

const SCALAR_DIMS: readonly number[] = [];

export const dimsOf = (value: Value): readonly number[] => (value instanceof ArrayValue ? value.dims : SCALAR_DIMS);
export const itemsOf = (value: Value): Item[] => (value instanceof ArrayValue ? value.items : [value]);
export const elementCount = (dims: readonly number[]): number => dims.reduce((count, size) => count * size, 1);
export const vector = (items: Item[]): ArrayValue => new ArrayValue([items.length], items);
export const shaped = (dims: readonly number[], items: Item[]): Value =>
  dims.length === 0 ? items[0] : new ArrayValue(dims, items);

export const sameDims = (a: readonly number[], b: readonly number[]): boolean =>
  a.length === b.length && a.every((size, k) => size === b[k]);

export const describeDims = (dims: readonly number[]): string =>
  dims.length === 0 ? 'a scalar' : `an array of size [${dims.join(', ')}]`;

/** The subscripts, from 1, of the element at `position`. */
export function subscriptsAt(dims: readonly number[], position: number): number[] {
  const subscripts = new Array<number>(dims.length);
  for (let k = dims.length - 1, rest = position; k >= 0; k--) {
    subscripts[k] = (rest % dims[k]) + 1;
    rest = Math.floor(rest / dims[k]);
  }
  return subscripts;
}

export function elementName(path: string, dims: readonly number[], position: number): string {
  if (dims.length === 0) return path;
  // Joining yields one flat string, where concatenation would keep all its pieces alive.
  return [path, '[', dims.length === 1 ? position + 1 : subscriptsAt(dims, position).join(','), ']'].join('');
}

export const isSymbolic = (value: Value): value is Expr =>
  typeof value === 'object' && (value as Partial<Expr>).op !== undefined;

export function describeValue(value: Value): string {
  if (value instanceof ArrayValue) return describeDims(value.dims);
  if (value instanceof Composite) return 'a record or component';
  if (isSymbolic(value)) return 'a value that is only known during the run';
  return typeof value === 'string' ? 'a string' : String(value);
}

export const mismatch = (wanted: string, value: Value, at: Place): Error =>
  invalid(`Expected ${wanted} but found ${describeValue(value)}`, at);

export function asTerm(value: Value, at: Place): Term {
  if (typeof value === 'number' || isSymbolic(value)) return value;
  throw mismatch('a number', value, at);
}

/** A number or a truth value as an expression. */
export function asExpr(value: Value, at: Place): Expr {
  if (isSymbolic(value)) return value;
  if (typeof value === 'number' || typeof value === 'boolean') return constant(Number(value));
  throw mismatch('a number or a truth value', value, at);
}

export function asCondition(value: Value, at: Place): boolean | Expr {
  if (typeof value === 'boolean') return value;
  if (!isSymbolic(value)) throw mismatch('true or false', value, at);
  return value.op === 'constant' ? value.value !== 0 : value;
}

export function asNumber(value: Value, at: Place): number {
  if (typeof value === 'number') return value;
  throw mismatch('a number that is known before the run', value, at);
}

export function asSize(value: Value, at: Place): number {
  const size = asNumber(value, at);
  if (Number.isInteger(size) && size >= 0) return size;
  throw mismatch('a whole number that is not negative', value, at);
}

export function asArray(value: Value, at: Place, rank?: 1 | 2): ArrayValue {
  if (value instanceof ArrayValue && (rank === undefined || value.dims.length === rank)) return value;
  throw mismatch(['an array', 'a vector', 'a matrix'][rank ?? 0], value, at);
}

/** Turns an expression that has folded to a constant back into a number. */
export const lowered = (expr: Expr): Term => (expr.op === 'constant' ? expr.value : expr);

export function mapItems(value: Value, transform: (item: Item) => Item): Value {
  return value instanceof ArrayValue ? new ArrayValue(value.dims, value.items.map(transform)) : transform(value);
}

export function checkSameDims(a: Value, b: Value, at: Place): void {
  if (sameDims(dimsOf(a), dimsOf(b))) return;
  throw invalid(`The sizes do not agree: ${describeDims(dimsOf(a))} and ${describeDims(dimsOf(b))}`, at);
}

/** Combines element by element. A scalar goes with every element of an array. */
export function zipItems(a: Value, b: Value, at: Place, combine: (x: Item, y: Item) => Item): Value {
  if (!(a instanceof ArrayValue)) return mapItems(b, (y) => combine(a, y));
  if (!(b instanceof ArrayValue)) return mapItems(a, (x) => combine(x, b));
  checkSameDims(a, b, at);
  const items = a.items.map((x, k) => combine(x, b.items[k]));
  return new ArrayValue(a.dims, items);
}

/** Visits the corresponding scalars of two values, through arrays and records. */
export function forEachPair(a: Value, b: Value, at: Place, visit: (x: Scalar, y: Scalar) => void): void {
  if (a instanceof ArrayValue || b instanceof ArrayValue) {
    checkSameDims(a, b, at);
    const others = itemsOf(b);
    for (const [k, item] of itemsOf(a).entries()) forEachPair(item, others[k], at, visit);
  } else if (a instanceof Composite && b instanceof Composite) {
    const names = a.fieldNames();
    if (names.length !== b.fieldNames().length || names.some((name) => b.field(name) === undefined)) {
      throw invalid(`The two sides have different parts: (${names.join(', ')}) and (${b.fieldNames().join(', ')})`, at);
    }
    for (const name of names) forEachPair(a.field(name) as Value, b.field(name) as Value, at, visit);
  } else if (a instanceof Composite || b instanceof Composite) {
    throw invalid('One side is a record or connector and the other is not', at);
  } else {
    visit(a, b);
  }
}

/** Makes values of one size the rows of a new array, whose leading dimensions are `leading`. */
export function stack(values: readonly Value[], at: Place, leading: readonly number[] = [values.length]): ArrayValue {
  if (!values.some((value) => value instanceof ArrayValue)) return new ArrayValue(leading, values as Item[]);
  const items: Item[] = [];
  for (const value of values) {
    checkSameDims(values[0], value, at);
    if (value instanceof ArrayValue) for (const item of value.items) items.push(item);
    else items.push(value);
  }
  return new ArrayValue([...leading, ...dimsOf(values[0])], items);
}

/** A copy, through arrays and records, with each scalar transformed. */
export function mapScalars(value: Value, transform: (scalar: Scalar) => Scalar): Value {
  if (value instanceof ArrayValue) return mapItems(value, (item) => mapScalars(item, transform) as Item);
  if (!(value instanceof Composite)) return transform(value);
  const field = (name: string): Value => mapScalars(value.field(name) as Value, transform);
  return new RecordValue(new Map(value.fieldNames().map((name) => [name, field(name)])));
}

const itself = (scalar: Scalar): Scalar => scalar;

/** A copy that an algorithm may change in place. */
export const copied = (value: Value): Value => mapScalars(value, itself);

/** In the order in which `mapScalars` meets them. */
export function scalarsOf(value: Value): Scalar[] {
  if (value instanceof ArrayValue) return value.items.flatMap(scalarsOf);
  if (!(value instanceof Composite)) return [value];
  return value.fieldNames().flatMap((name) => scalarsOf(value.field(name) as Value));
}

/** Whether any part of it is only known during the run. */
export function varies(value: Value): boolean {
  if (typeof value !== 'object') return false;
  if (value instanceof ArrayValue) return value.items.some(varies);
  return !(value instanceof Composite) || value.fieldNames().some((name) => varies(value.field(name) as Value));
}

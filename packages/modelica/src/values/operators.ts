import {
  and,
  BINARY_FUNCTIONS,
  type BinaryOp,
  binary,
  type Expr,
  not,
  or,
  select,
  sum,
  type Term,
  UNARY_FUNCTIONS,
  type UnaryOp,
  unary,
} from '@waverelax/model';
import type { Budget } from '../diagnostics/budget.ts';
import { invalid, type Place, unsupported } from '../diagnostics/faults.ts';
import type { ArithmeticOp } from '../syntax/ast.ts';
import {
  ArrayValue,
  asCondition,
  asExpr,
  asSize,
  asTerm,
  Composite,
  checkSameDims,
  describeDims,
  type Item,
  lowered,
  mapItems,
  RecordValue,
  shaped,
  type Value,
  zipItems,
} from './values.ts';

export const SCALAR_OPS: Record<ArithmeticOp, BinaryOp> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '^': 'pow',
  '.+': 'add',
  '.-': 'sub',
  '.*': 'mul',
  './': 'div',
  '.^': 'pow',
};

export function scalarBinary(op: BinaryOp, x: Item, y: Item, at: Place): Term {
  if (typeof x === 'number' && typeof y === 'number') return BINARY_FUNCTIONS[op](x, y);
  if (x instanceof Composite || y instanceof Composite) throw unsupported('arithmetic on records', at);
  return lowered(binary(op, asTerm(x, at), asTerm(y, at)));
}

export function applyUnary(op: UnaryOp, value: Value, at: Place): Value {
  return mapItems(value, (x) => (typeof x === 'number' ? UNARY_FUNCTIONS[op](x) : unary(op, asTerm(x, at))));
}

export function arithmetic(op: ArithmeticOp, a: Value, b: Value, at: Place, budget: Budget): Value {
  if (!(a instanceof ArrayValue || b instanceof ArrayValue)) {
    if (op === '+' && typeof a === 'string' && typeof b === 'string') {
      budget.spend(a.length + b.length, at);
      return a + b;
    }
    return scalarBinary(SCALAR_OPS[op], a, b, at);
  }
  if (op === '+' || op === '-') checkSameDims(a, b, at);
  if (op === '*' && a instanceof ArrayValue && b instanceof ArrayValue) return matrixProduct(a, b, at, budget);
  if (op === '/' && b instanceof ArrayValue) throw invalid('Cannot divide by an array', at, 'Use "./".');
  if (op === '^') return matrixPower(a, b, at, budget);
  budget.spend(a instanceof ArrayValue ? a.items.length : (b as ArrayValue).items.length, at);
  return zipItems(a, b, at, (x, y) => scalarBinary(SCALAR_OPS[op], x, y, at));
}

export function total(items: readonly Item[], at: Place): Term {
  let known = 0;
  const symbolic: Term[] = [];
  for (const item of items) {
    if (typeof item === 'number') known += item;
    else symbolic.push(asTerm(item, at));
  }
  return symbolic.length === 0 ? known : binary('add', sum(symbolic), known);
}

function matrixProduct(a: ArrayValue, b: ArrayValue, at: Place, budget: Budget): Value {
  const inner = b.dims[0];
  if (a.dims.length > 2 || b.dims.length > 2 || a.dims[a.dims.length - 1] !== inner) {
    const message = `Cannot multiply ${describeDims(a.dims)} by ${describeDims(b.dims)}`;
    throw invalid(message, at, 'Use ".*" to multiply element by element.');
  }
  const rows = a.dims.length === 2 ? a.dims[0] : 1;
  const columns = b.dims[1] ?? 1;
  budget.spend(rows * columns * Math.max(inner, 1), at);
  const items: Item[] = [];
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const terms: Item[] = [];
      for (let k = 0; k < inner; k++) {
        terms.push(scalarBinary('mul', a.items[i * inner + k], b.items[k * columns + j], at));
      }
      items.push(total(terms, at));
    }
  }
  return shaped([...a.dims.slice(0, -1), ...b.dims.slice(1)], items);
}

export function diagonalMatrix(diagonal: readonly Item[]): ArrayValue {
  const size = diagonal.length;
  const items = new Array<Item>(size * size).fill(0);
  for (let k = 0; k < size; k++) items[k * size + k] = diagonal[k];
  return new ArrayValue([size, size], items);
}

function matrixPower(base: Value, exponent: Value, at: Place, budget: Budget): Value {
  if (!(base instanceof ArrayValue) || base.dims.length !== 2 || base.dims[0] !== base.dims[1]) {
    throw invalid('"^" needs a scalar or a square matrix', at, 'Use ".^" for the power of each element.');
  }
  const count = asSize(exponent, at);
  budget.spend(count, at);
  let power = diagonalMatrix(new Array(base.dims[0]).fill(1));
  for (let k = 0; k < count; k++) power = matrixProduct(power, base, at, budget) as ArrayValue;
  return power;
}

export type Truth = boolean | Expr;

export const negation = (x: Truth): Truth => (typeof x === 'boolean' ? !x : not(x));

export function conjunction(x: Truth, y: Truth): Truth {
  if (typeof x === 'boolean') return x && y;
  return typeof y === 'boolean' ? y && x : and(x, y);
}

export function disjunction(x: Truth, y: Truth): Truth {
  if (typeof x === 'boolean') return x || y;
  return typeof y === 'boolean' ? y || x : or(x, y);
}

export function logical(op: 'and' | 'or', a: Value, b: Value, at: Place): Value {
  checkSameDims(a, b, at);
  const combine = op === 'and' ? conjunction : disjunction;
  return zipItems(a, b, at, (x, y) => combine(asCondition(x, at), asCondition(y, at)));
}

/** One of two values of the same form, by a condition that may only be known during the run. */
export function choose(condition: Truth, a: Value, b: Value, at: Place): Value {
  if (typeof condition === 'boolean') return condition ? a : b;
  if (a === b) return a;
  checkSameDims(a, b, at);
  return zipItems(a, b, at, (x, y) => {
    if (x === y) return x;
    if (!(x instanceof Composite && y instanceof Composite)) return select(condition, asExpr(x, at), asExpr(y, at));
    const fields = new Map<string, Value>();
    for (const name of x.fieldNames()) {
      const other = y.field(name);
      if (other === undefined) throw invalid(`Only one of the alternatives has a part named ${name}`, at);
      fields.set(name, choose(condition, x.field(name) as Value, other, at));
    }
    return new RecordValue(fields);
  });
}

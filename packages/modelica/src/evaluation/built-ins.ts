import { abs, add, div, less, log, mul, neg, select, sub, type Term, type UnaryOp } from '@waverelax/model';
import { invalid, type Place } from '../diagnostics/faults.ts';
import { applyUnary, scalarBinary } from '../values/operators.ts';
import {
  ArrayValue,
  asCondition,
  asExpr,
  asNumber,
  asTerm,
  isSymbolic,
  lowered,
  mapItems,
  mismatch,
  type Value,
  zipItems,
} from '../values/values.ts';
import { ARRAY_FUNCTIONS } from './array-functions.ts';
import type { Evaluator } from './evaluator.ts';
import { steppedFloor } from './relations.ts';

export interface BuiltIn {
  /** The least and the greatest number of arguments. */
  readonly arity: readonly [number, number];
  /** The names of the arguments, where they may be given by name. */
  readonly names?: readonly string[];
  readonly apply: (args: Value[], at: Place, evaluator: Evaluator) => Value;
}

export const ELEMENTARY = 'abs sqrt exp log sin cos tan asin acos atan sinh cosh tanh'.split(' ') as UnaryOp[];

const plain = (term: Term): Term => (typeof term === 'number' ? term : lowered(term));

const ofOne = (compute: (x: Term, at: Place, evaluator: Evaluator) => Term): BuiltIn => ({
  arity: [1, 1],
  apply: ([value], at, evaluator) => mapItems(value, (x) => plain(compute(asTerm(x, at), at, evaluator))),
});

const ofTwo = (compute: (x: Term, y: Term, at: Place, evaluator: Evaluator) => Term): BuiltIn => ({
  arity: [2, 2],
  apply: ([a, b], at, evaluator) =>
    zipItems(a, b, at, (x, y) => plain(compute(asTerm(x, at), asTerm(y, at), at, evaluator))),
});

function quotient(x: Term, y: Term, at: Place): Term {
  if (y === 0) throw invalid('Division by zero', at);
  return scalarBinary('div', x, y, at);
}

/** The quotient without its fraction. Its sign matters only while the whole part is not 0, so it needs no event. */
function truncatedQuotient(x: Term, y: Term, at: Place, evaluator: Evaluator): Term {
  const ratio = quotient(x, y, at);
  if (typeof ratio === 'number') return Math.trunc(ratio);
  const whole = steppedFloor(evaluator, abs(ratio), 'div or rem', at);
  return select(less(ratio, 0), neg(whole), whole);
}

const remainder = (x: Term, y: Term, whole: Term, at: Place): Term =>
  scalarBinary('sub', x, scalarBinary('mul', whole, y, at), at);

const SCALAR_FUNCTIONS: Record<string, BuiltIn> = {
  log10: ofOne((x) => (typeof x === 'number' ? Math.log10(x) : div(log(x), Math.LN10))),
  sign: ofOne((x) => sub(less(0, x), less(x, 0))),
  floor: ofOne((x, at, evaluator) => steppedFloor(evaluator, x, 'floor', at)),
  integer: ofOne((x, at, evaluator) => steppedFloor(evaluator, x, 'integer', at)),
  ceil: ofOne((x, at, evaluator) => sub(0, steppedFloor(evaluator, plain(neg(x)), 'ceil', at))),
  Integer: ofOne((ordinal) => ordinal),
  atan2: ofTwo((y, x, at) => scalarBinary('atan2', y, x, at)),
  div: ofTwo(truncatedQuotient),
  mod: ofTwo((x, y, at, evaluator) => remainder(x, y, steppedFloor(evaluator, quotient(x, y, at), 'mod', at), at)),
  rem: ofTwo((x, y, at, evaluator) => remainder(x, y, truncatedQuotient(x, y, at, evaluator), at)),
  pure: { arity: [1, 1], apply: ([value]) => value },
  semiLinear: {
    arity: [3, 3],
    apply([x, above, below], at) {
      const part = (op: 'min' | 'max', slope: Value): Value =>
        zipItems(x, slope, at, (u, k) => mul(scalarBinary(op, u, 0, at), asTerm(k, at)));
      return zipItems(part('max', above), part('min', below), at, (u, v) => lowered(add(asTerm(u, at), asTerm(v, at))));
    },
  },
  String: {
    arity: [1, 5],
    names: ['value', 'significantDigits', 'minimumLength', 'leftJustified', 'format'],
    apply([value], at) {
      if (value instanceof ArrayValue) throw mismatch('a scalar', value, at);
      // Strings only serve in messages, so formats are not applied.
      return typeof value === 'object' ? '...' : String(value);
    },
  },
  getInstanceName: { arity: [0, 0], apply: (_args, _at, { scope }) => scope.instance.path },
};

const OPERATORS: Record<string, BuiltIn> = {
  der: ofOne((x, at, { model }) => (typeof x === 'number' ? 0 : model.derivative(x, at))),
  initial: {
    arity: [0, 0],
    apply: (_args, at, { model, setting }) => setting === 'initial' || model.switches.initial(at),
  },
  sample: {
    arity: [2, 2],
    names: ['start', 'interval'],
    apply([first, period], at, { model, setting }) {
      if (!isSymbolic(period) && !(asNumber(period, at) > 0))
        throw invalid('The interval of sample must be positive', at);
      if (model.variables.variesContinuously(add(asTerm(first, at), asTerm(period, at)))) {
        throw invalid('The start and the interval of sample must be parameters', at);
      }
      const [start, interval] = [first, period].map((value) => model.withoutRates(asExpr(value, at), at));
      return setting !== 'initial' && asCondition(model.switches.sample(start, interval, at), at);
    },
  },
};

/** The functions and operators whose arguments are evaluated in the ordinary way. */
export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map([
  ...ELEMENTARY.map((op): [string, BuiltIn] => [op, { arity: [1, 1], apply: ([x], at) => applyUnary(op, x, at) }]),
  ...Object.entries({ ...SCALAR_FUNCTIONS, ...OPERATORS, ...ARRAY_FUNCTIONS }),
]);

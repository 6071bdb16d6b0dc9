/** Interval arithmetic (Moore 1966) on subscripts. One that cannot leave its array needs no assertion. */
import { type Expr, postOrder } from '@waverelax/model';
import { Flag, type Variables } from '../flat/variables.ts';

export interface Bounds {
  readonly low: number;
  readonly high: number;
}

const ANY: Bounds = { low: -Infinity, high: Infinity };
const TRUTH: Bounds = { low: 0, high: 1 };

const known = new WeakMap<Expr, Bounds>();

export function setBounds(standIn: Expr, low: number, high: number): void {
  known.set(standIn, { low, high });
}

export function boundsOf(expr: Expr, variables: Variables): Bounds {
  for (const node of postOrder([expr], (other) => known.has(other))) {
    const isTruth = node.op === 'variable' && variables.has(node.value, Flag.truth);
    const ofArgs = node.args.map((arg) => known.get(arg) as Bounds);
    known.set(node, isTruth ? TRUTH : ofNode(node, ofArgs));
  }
  return known.get(expr) as Bounds;
}

function around(...numbers: number[]): Bounds {
  return numbers.some(Number.isNaN) ? ANY : { low: Math.min(...numbers), high: Math.max(...numbers) };
}

function ofNode({ op, value }: Expr, [x, y, z]: readonly Bounds[]): Bounds {
  switch (op) {
    case 'constant':
      return around(value);
    case 'add':
      return around(x.low + y.low, x.high + y.high);
    case 'sub':
      return around(x.low - y.high, x.high - y.low);
    case 'neg':
      return around(-x.high, -x.low);
    case 'mul':
      return around(x.low * y.low, x.low * y.high, x.high * y.low, x.high * y.high);
    case 'min':
    case 'max':
      return around(Math[op](x.low, y.low), Math[op](x.high, y.high));
    case 'floor':
      return around(Math.floor(x.low), Math.floor(x.high));
    case 'select':
      return around(y.low, y.high, z.low, z.high);
    case 'less':
    case 'lessEqual':
    case 'equal':
      return TRUTH;
    default:
      return ANY;
  }
}

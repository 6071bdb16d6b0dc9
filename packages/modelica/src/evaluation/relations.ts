import {
  binary,
  type Expr,
  equal,
  evaluate,
  floor,
  less,
  lessEqual,
  not,
  postOrder,
  sub,
  type Term,
  TIME,
} from '@waverelax/model';
import { invalid, type Place, unsupported } from '../diagnostics/faults.ts';
import { splitLinear } from '../flat/linear.ts';
import type { Relation } from '../syntax/ast.ts';
import type { Truth } from '../values/operators.ts';
import { asCondition, asExpr, isSymbolic, mismatch, type Value } from '../values/values.ts';
import type { Evaluator } from './evaluator.ts';
import { bindingTimesIn } from './stand-ins.ts';

function compare(op: Relation['op'], a: Value, b: Value): boolean {
  if (op === '==' || op === '<>') return (a === b) === (op === '==');
  if (op === '<') return a < b;
  if (op === '<=') return a <= b;
  return op === '>' ? a > b : a >= b;
}

/** `gap > 0` as a comparison of time with an instant, which later yields a breakpoint, if that is all it is. */
function asTimeCondition(gap: Expr, strict: boolean, tables: readonly number[]): Expr | undefined {
  if (postOrder([gap]).some(({ op }) => op === 'variable' || op === 'rate' || op === 'argument')) return undefined;
  const line = splitLinear(gap, TIME);
  if (line?.slope.op !== 'constant' || line.slope.value === 0) return undefined;
  const instant = 0 - evaluate(line.rest, { tables }) / line.slope.value;
  if (!Number.isFinite(instant)) return undefined;
  const before = strict ? less : lessEqual;
  return line.slope.value > 0 ? before(instant, TIME) : before(TIME, instant);
}

export function relation(evaluator: Evaluator, node: Relation): Truth {
  const { op, at, text } = node;
  const left = evaluator.evaluate(node.left);
  const right = evaluator.evaluate(node.right);
  if (!isSymbolic(left) && !isSymbolic(right)) {
    if (typeof left === 'object') throw mismatch('a scalar', left, node.left.at);
    if (typeof left !== typeof right) throw mismatch(`a ${typeof left} to compare with`, right, node.right.at);
    return compare(op, left, right);
  }

  const { model, setting } = evaluator;
  const a = asExpr(left, node.left.at);
  const b = asExpr(right, node.right.at);
  if (op === '==' || op === '<>') {
    if (setting === 'trigger' && postOrder([a, b]).includes(TIME)) {
      throw invalid('A step will pass this instant without meeting it', at, 'Compare with ">=" instead.');
    }
    return asCondition(op === '==' ? equal(a, b) : not(equal(a, b)), at);
  }
  const strict = op === '<' || op === '>';
  const [low, high] = op === '<' || op === '<=' ? [a, b] : [b, a];
  const gap = sub(high, low);
  const onTime = setting === 'trigger' ? undefined : asTimeCondition(gap, strict, model.builder.tables);
  if (onTime) return onTime;
  if (makesEvents(evaluator, gap, at))
    return model.switches.relation(low, high, strict, evaluator.inIteration(text), at);
  return asCondition(binary(strict ? 'less' : 'lessEqual', low, high), at);
}

/** In a `while` loop, a relation on what the turns compute is taken literally (Modelica Language Specification 3.6, 11.2.3). */
function makesEvents({ setting, model, execution }: Evaluator, expr: Expr, at: Place): boolean {
  if (setting !== 'continuous' && setting !== 'trigger') return false;
  const times = execution?.isInRoutine ? bindingTimesIn(expr) : [];
  if (times.includes('free')) return false;
  const varies = times.includes('carried') || model.variables.variesContinuously(expr);
  if (varies && times.length > 0)
    throw unsupported('an event in each turn of a loop that cannot be expanded', at, 'Use noEvent.');
  return varies;
}

/** The floor, which like a relation changes only at events. */
export function steppedFloor(evaluator: Evaluator, x: Term, description: string, at: Place): Term {
  if (typeof x === 'number') return Math.floor(x);
  return makesEvents(evaluator, x, at) ? evaluator.model.switches.floor(x, description, at) : floor(x);
}

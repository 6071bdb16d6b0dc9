/**
 * While the body of a loop or a function becomes a routine, its changing values are stand-ins. What each would be
 * if the loop were expanded turn by turn is its binding time (Jones, Gomard and Sestoft 1993).
 */
import { type Expr, postOrder } from '@waverelax/model';
import { isSymbolic, type Scalar } from '../values/values.ts';

export type BindingTime =
  /** A number in each turn, as the index of a `for` loop is. */
  | 'counted'
  /** An expression in each turn. */
  | 'carried'
  /** Expanding would not help: the number of turns is only known during the run. */
  | 'free';

const bindingTimes = new WeakMap<Expr, BindingTime>();

export function bind(standIn: Expr, time: BindingTime): Expr {
  bindingTimes.set(standIn, time);
  return standIn;
}

const leavesOf = (expr: Expr): Expr[] =>
  postOrder([expr]).filter(({ op, args }) => args.length === 0 && op !== 'constant');

/** Whether it is known before the run, or would be in each turn of the loops around it. */
export const isCounted = (value: Scalar): boolean =>
  !isSymbolic(value) || leavesOf(value).every((leaf) => bindingTimes.get(leaf) === 'counted');

export const bindingTimesIn = (expr: Expr): BindingTime[] =>
  leavesOf(expr).flatMap((leaf) => (leaf.op === 'argument' ? (bindingTimes.get(leaf) ?? 'free') : []));

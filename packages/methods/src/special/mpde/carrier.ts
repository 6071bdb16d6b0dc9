import {
  add,
  type Expr,
  evaluate,
  isConstant,
  lessEqual,
  mul,
  partial,
  postOrder,
  sub,
  sum,
  TIME,
  variable,
  withArgs,
} from '@waverelax/model';
import { rounded, unsuitable } from '../../tools/refusals.ts';
import { containing } from '../structure/dependence.ts';

/** In expressions of two times, the one variable: how far through its period the carrier is, from 0 to 1. */
export const PHASE: Expr = variable(0);

/** Clocks up to this many times slower than the fastest belong to the switching pattern. */
const MAX_HARMONIC = 16;
const SAME_PERIOD = 1e-9;

const HINT = 'Drive it with a PULSE source, or build the carrier from mod(time, period).';

/** A `floor` that counts periods: floor(`frequency` time + `offset`). */
interface Clock {
  readonly frequency: number;
  readonly offset: number;
}

const bends = containing(({ op }) => !['add', 'sub', 'neg', 'mul', 'div', 'time', 'constant'].includes(op));

/** The straight line in time that an expression is, if it is one. */
export function asLine(expr: Expr): Clock | undefined {
  const slope = partial(expr, TIME);
  if (bends(expr) || slope.op !== 'constant' || slope.value === 0) return undefined;
  return { frequency: slope.value, offset: evaluate(expr, { time: 0 }) };
}

/** A delayed source holds its count at 0 until it starts. */
const isDelayed = ({ op, args }: Expr): boolean => op === 'max' && args[0].op === 'floor' && isConstant(args[1], 0);

/**
 * The switching clock of a model. Whatever repeats in a model counts its periods with a `floor`. Writing that count
 * as the elapsed periods less the phase turns a function of time into one of slow time and phase.
 */
export class Carrier {
  readonly period: number;
  /** The time by which all delayed sources have started. */
  readonly startsAt: number;
  private readonly reference: Clock;
  private readonly rewritten = new Map<Expr, Expr>();

  constructor(expressions: readonly Expr[]) {
    const nodes = postOrder(expressions);
    const clocks = nodes.flatMap((node) => clockOf(node) ?? []).sort((a, b) => b.frequency - a.frequency);
    if (clocks.length === 0) throw unsuitable('mpde found no periodic switching in the model', HINT);
    this.reference = clocks.findLast(
      ({ frequency }) => frequency * (MAX_HARMONIC + 0.5) > clocks[0].frequency,
    ) as Clock;
    this.period = 1 / this.reference.frequency;
    const delayed = nodes.filter(isDelayed).flatMap(({ args }) => clockOf(args[0]) ?? []);
    this.startsAt = Math.max(...delayed.map(({ frequency, offset }) => -offset / frequency));
  }

  phaseAt(time: number): number {
    const periods = this.reference.frequency * time + this.reference.offset;
    return periods - Math.floor(periods);
  }

  /** The expression in slow time and `PHASE`. At the phase of its own time it is the original. */
  inTwoTimes(expr: Expr): Expr {
    let result = this.rewritten.get(expr);
    if (!result) {
      result = this.rewrite(expr);
      this.rewritten.set(expr, result);
    }
    return result;
  }

  private rewrite(expr: Expr): Expr {
    if (expr.args.length === 0) return expr;
    if (isDelayed(expr) && clockOf(expr.args[0])) return this.inTwoTimes(expr.args[0]);
    const clock = clockOf(expr);
    if (!clock)
      return withArgs(
        expr,
        expr.args.map((arg) => this.inTwoTimes(arg)),
      );

    const harmonic = Math.round(clock.frequency * this.period);
    if (Math.abs(clock.frequency * this.period - harmonic) > SAME_PERIOD * harmonic) {
      const periods = `${rounded(1 / clock.frequency)} and ${rounded(this.period)}`;
      throw unsuitable(`mpde needs one switching period, and the model has ${periods}`, 'Use --method auto.');
    }
    const shift = clock.offset - harmonic * this.reference.offset;
    const turns = add(mul(harmonic, PHASE), shift - Math.floor(shift));
    const wraps = Array.from({ length: harmonic }, (_, k) => lessEqual(k + 1, turns));
    return sub(expr.args[0], sub(turns, sum(wraps)));
  }
}

function clockOf(node: Expr): Clock | undefined {
  const line = node.op === 'floor' ? asLine(node.args[0]) : undefined;
  return line && line.frequency > 0 ? line : undefined;
}

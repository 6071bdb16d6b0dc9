import {
  abs,
  add,
  div,
  type Expr,
  floor,
  less,
  lessEqual,
  max,
  mul,
  neg,
  not,
  ONE,
  select,
  sub,
  substitution,
  TIME,
  ZERO,
} from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import type { FlatModel } from './flat-model.ts';
import { Flag } from './variables.ts';

/** Added to a guard so that it fires at exactly 0 as well. It is lost in the rounding of any other value. */
export const AT_ZERO = 1e-300;

/**
 * Rounding must not switch a relation straight back. So it takes its value for equal sides exactly at equality, but
 * leaves that value only once they differ by this share of their size.
 */
const DEAD_BAND = 1e-12;

/** A guarded command over the variables of the flat model. */
export interface Command {
  readonly description: string;
  readonly at: Place;
  readonly guard: Expr;
  readonly assignments: readonly (readonly [variable: number, value: Expr])[];
  readonly fails?: boolean;
}

/** A held variable that follows a discontinuous expression, so that the residuals are smooth between events. */
export interface Mode {
  /** What it is when settled. */
  readonly value: Expr;
  readonly command: Command;
  /** Whether it has the value that it takes at equality, so that a dead band applies to its next change. */
  readonly isAtRest: Expr;
}

/** The held variables behind relations, `floor`, `sample` and `initial`, and the commands that keep them up to date. */
export class Switches {
  /** By variable, in the order of their creation. */
  readonly modes = new Map<number, Mode>();
  /** The commands by which index reduction changes its choice of states. */
  readonly reselections: Command[] = [];
  readonly ticks: Command[] = [];
  /** The commands that end the pulses of `sample`, after all else at that instant. */
  readonly resets: Command[] = [];
  /** What `initial()` stands for, if the model uses it. */
  initialFlag: Expr | undefined;
  private readonly known = new Map<string, Expr>();

  constructor(private readonly model: FlatModel) {}

  /** `low < high`, or `low <= high` unless `strict`. */
  relation(low: Expr, high: Expr, strict: boolean, description: string, at: Place): Expr {
    const [a, b] = [low, high].map((side) => this.model.withoutRates(side, at));
    const gap = sub(b, a);
    const band = mul(DEAD_BAND, add(abs(a), abs(b)));
    const held = this.mode(strict ? '<' : '<=', gap, description, at, (mode) => ({
      value: strict ? less(0, gap) : lessEqual(0, gap),
      guard: strict
        ? select(mode, sub(AT_ZERO, gap), sub(gap, band))
        : select(mode, neg(add(gap, band)), add(gap, AT_ZERO)),
      next: not(mode),
      isAtRest: strict ? not(mode) : mode,
    }));
    this.model.variables.flags[held.value] |= Flag.truth;
    return held;
  }

  floor(argument: Expr, description: string, at: Place): Expr {
    const x = this.model.withoutRates(argument, at);
    return this.mode('floor', x, description, at, (mode) => ({
      value: floor(x),
      guard: max(add(sub(x, add(mode, 1)), AT_ZERO), sub(sub(mode, x), mul(DEAD_BAND, abs(x)))),
      next: floor(x),
      isAtRest: ZERO,
    }));
  }

  /** Ticks are counted rather than their times added up, so that they do not drift. */
  sample(first: Expr, period: Expr, at: Place): Expr {
    const count = this.held('sample count', at);
    const tick = this.held('sample', at);
    this.model.variables.flags[tick.value] |= Flag.truth;
    const missed = max(0, neg(floor(div(sub(first, this.model.startTime), period))));
    this.ticks.push({
      description: 'sample',
      at,
      guard: add(sub(TIME, add(first, mul(add(missed, count), period))), AT_ZERO),
      assignments: [
        [count.value, add(count, 1)],
        [tick.value, ONE],
      ],
    });
    this.resets.push({ description: 'sample', at, guard: sub(tick, 0.5), assignments: [[tick.value, ZERO]] });
    return tick;
  }

  initial(at: Place): Expr {
    this.initialFlag ??= this.model.addHidden(
      'initial()',
      Flag.held | Flag.internal | Flag.startOnly | Flag.truth,
      at,
      1,
    );
    return this.initialFlag;
  }

  /** The expression with `truth` in place of `initial()`. */
  withInitial(truth: Expr, expr: Expr): Expr {
    const flag = this.initialFlag;
    if (!flag) return expr;
    return substitution((leaf) => (leaf.op === 'variable' && leaf.value === flag.value ? truth : leaf))(expr);
  }

  readsInitial(expr: Expr): boolean {
    return this.withInitial(ZERO, expr) !== expr;
  }

  held(label: string, at: Place, start = 0): Expr {
    return this.model.addHidden(label, Flag.held | Flag.internal, at, start);
  }

  /** Equal relations share a mode, so that all the equations that use it switch together. */
  private mode(
    kind: string,
    x: Expr,
    description: string,
    at: Place,
    define: (mode: Expr) => { value: Expr; guard: Expr; next: Expr; isAtRest: Expr },
  ): Expr {
    const { pattern, variables, parameters } = this.model.patterns.match(x);
    const key = `${kind} ${pattern.id} ${variables} ${parameters} ${variables.length ? '' : this.model.currentComponent}`;
    let mode = this.known.get(key);
    if (!mode) {
      mode = this.held(description, at);
      const { value, guard, next, isAtRest } = define(mode);
      const owner = this.model.currentOwner;
      const command: Command = {
        description: owner ? `${description} in ${owner}` : description,
        at,
        guard,
        assignments: [[mode.value, next]],
      };
      this.modes.set(mode.value, { value, command, isAtRest });
      this.known.set(key, mode);
    }
    return mode;
  }
}

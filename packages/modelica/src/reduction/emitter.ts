import {
  type Breakpoints,
  type EquationsBuilder,
  type Expr,
  GROUND,
  isConstant,
  LARGEST_SHAPE,
  substitution,
  termsOf,
  ZERO,
} from '@waverelax/model';
import type { FlatModel } from '../flat/flat-model.ts';
import type { Match } from '../flat/pattern.ts';
import { instantsInRoutines } from '../routines/instants.ts';

/** A deeper expression is split into its terms too. */
const DEEP_SHAPE = 300;
const NOBODY = -1;

const isCompact = ({ pattern }: Match): boolean => pattern.size <= LARGEST_SHAPE && pattern.depth <= DEEP_SHAPE;

/** Sends expressions over flat variables to the rows of a system, and notes the instants at which they switch. */
export class Emitter {
  readonly breakpoints: Breakpoints[] = [];

  constructor(
    private readonly model: FlatModel,
    readonly builder: EquationsBuilder,
    /** The unknown of each flat variable. One that has `GROUND` reads as 0. */
    readonly unknownOf: Int32Array,
  ) {}

  /** @param watcher The unknown that must stop at the instants in the expression. */
  add(row: number, expr: Expr, watcher = row): void {
    if (isConstant(expr, 0)) return;
    const match = this.model.patterns.match(expr);
    if (this.fitsOneShape(match)) {
      this.addMatch(row, match, watcher);
    } else if (this.readsGround(match)) {
      const isGround = ({ op, value }: Expr): boolean =>
        (op === 'variable' || op === 'rate') && this.unknownOf[value] === GROUND;
      this.add(row, substitution((leaf) => (isGround(leaf) ? ZERO : leaf))(expr), watcher);
    } else {
      for (const term of termsOf(expr)) this.addMatch(row, this.model.patterns.match(term), watcher);
    }
  }

  fitsOneShape(match: Match): boolean {
    return isCompact(match) && !this.readsGround(match);
  }

  private readsGround({ variables }: Match): boolean {
    for (const index of variables) if (this.unknownOf[index] === GROUND) return true;
    return false;
  }

  addMatch(row: number, { pattern, variables, parameters }: Match, watcher = row): void {
    for (let slot = 0; slot < variables.length; slot++) variables[slot] = this.unknownOf[variables[slot]];
    this.builder.addInstance(pattern.shape, variables, parameters, [row]);
    if (watcher <= NOBODY) return;
    if (pattern.instants.length > 0 || pattern.mayHideInstants) {
      const { tables } = this.model.builder;
      const hidden = pattern.mayHideInstants ? instantsInRoutines(pattern.expr, parameters, tables) : [];
      const times = [...new Set([...pattern.instants.map((slot) => parameters[slot]), ...hidden])].sort(
        (a, b) => a - b,
      );
      if (times.length > 0) this.breakpoints.push({ unknown: watcher, times, period: 0 });
    }
    for (const slot of pattern.timeTables) {
      const times = this.model.tableTimes.get(parameters[slot]) ?? [];
      this.breakpoints.push({ unknown: watcher, times, period: 0 });
    }
  }

  auxiliary(expr: Expr, watcher = NOBODY): number {
    const row = this.builder.addAuxiliary();
    this.add(row, expr, watcher);
    return row;
  }
}

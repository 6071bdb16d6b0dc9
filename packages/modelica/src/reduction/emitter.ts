import {
  type Breakpoints,
  type EquationsBuilder,
  type Expr,
  isConstant,
  LARGEST_SHAPE,
  termsOf,
} from '@waverelax/model';
import { fault, type Place } from '../faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import type { Match } from '../flat/pattern.ts';

/** A deeper expression is split into its terms too. */
const DEEP_SHAPE = 300;
const DEEPEST_SHAPE = 1000;
const NOBODY = -1;

export const isCompact = ({ pattern }: Match): boolean => pattern.size <= LARGEST_SHAPE && pattern.depth <= DEEP_SHAPE;

/** Sends expressions over flat variables to the rows of a system, and notes the instants at which they switch. */
export class Emitter {
  readonly breakpoints: Breakpoints[] = [];

  constructor(
    private readonly model: FlatModel,
    readonly builder: EquationsBuilder,
    /** The unknown of each flat variable. */
    readonly unknownOf: Int32Array,
  ) {}

  /** @param watcher The unknown that must stop at the instants in the expression. */
  add(row: number, expr: Expr, at: Place, watcher = row): void {
    if (isConstant(expr, 0)) return;
    const match = this.model.patterns.match(expr);
    if (isCompact(match)) {
      this.addMatch(row, match, watcher);
      return;
    }
    for (const term of termsOf(expr)) {
      const part = this.model.patterns.match(term);
      if (part.pattern.depth > DEEPEST_SHAPE) {
        const hint = 'Give intermediate results variables of their own.';
        throw fault('limit-exceeded', `This expands to an expression more than ${DEEPEST_SHAPE} deep`, at, hint);
      }
      this.addMatch(row, part, watcher);
    }
  }

  addMatch(row: number, { pattern, variables, parameters }: Match, watcher = row): void {
    for (let slot = 0; slot < variables.length; slot++) variables[slot] = this.unknownOf[variables[slot]];
    this.builder.addInstance(pattern.shape, variables, parameters, [row]);
    if (watcher <= NOBODY) return;
    if (pattern.instants.length > 0) {
      const times = [...new Set(pattern.instants.map((slot) => parameters[slot]))].sort((a, b) => a - b);
      this.breakpoints.push({ unknown: watcher, times, period: 0 });
    }
    for (const slot of pattern.timeTables) {
      const times = this.model.tableTimes.get(parameters[slot]) ?? [];
      this.breakpoints.push({ unknown: watcher, times, period: 0 });
    }
  }

  auxiliary(expr: Expr, at: Place, watcher = NOBODY): number {
    const row = this.builder.addAuxiliary();
    this.add(row, expr, at, watcher);
    return row;
  }
}

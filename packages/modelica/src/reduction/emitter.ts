import { type Breakpoints, type EquationsBuilder, type Expr, isConstant, mul } from '@waverelax/model';
import { fault, type Place } from '../faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import type { Match } from '../flat/pattern.ts';

/** A larger or deeper expression is split into its terms, which compile as many instances of a few small shapes. */
const LARGEST_SHAPE = 1500;
const DEEP_SHAPE = 300;
const DEEPEST_SHAPE = 1000;
const NOBODY = -1;

export const isCompact = ({ pattern }: Match): boolean => pattern.size <= LARGEST_SHAPE && pattern.depth <= DEEP_SHAPE;

/** The terms of a sum, with constant factors multiplied in. */
function termsOf(root: Expr): Expr[] {
  const terms: Expr[] = [];
  const opened = new Set<Expr>();
  const open: [Expr, number][] = [[root, 1]];
  for (let next = open.pop(); next; next = open.pop()) {
    const [expr, factor] = next;
    const [x, y] = expr.args;
    // Opening a shared sum again and again could take exponential time.
    const op = opened.has(expr) ? undefined : expr.op;
    opened.add(expr);
    if (op === 'add' || op === 'sub') open.push([y, op === 'add' ? factor : -factor], [x, factor]);
    else if (op === 'neg') open.push([x, -factor]);
    else if (op === 'mul' && x.op === 'constant') open.push([y, factor * x.value]);
    else if (op === 'mul' && y.op === 'constant') open.push([x, factor * y.value]);
    else if (op === 'div' && y.op === 'constant') open.push([x, factor / y.value]);
    else terms.push(mul(factor, expr));
  }
  return terms;
}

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

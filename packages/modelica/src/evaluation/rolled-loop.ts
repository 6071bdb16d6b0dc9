import { add, type Closure, closure, type Expr, evaluate, loop, or, substitution, type Term } from '@waverelax/model';
import { type Place, unsupported } from '../diagnostics/faults.ts';
import { pruned } from '../routines/pruning.ts';
import { choose, conjunction, negation, type Truth } from '../values/operators.ts';
import { asCondition, asExpr, forEachPair, mapScalars, type Scalar, scalarsOf } from '../values/values.ts';
import type { Algorithm } from './algorithm.ts';
import type { Local } from './evaluator.ts';
import type { Findings } from './execution.ts';
import { type BindingTime, bind, bindingTimesIn, isCounted } from './stand-ins.ts';

/** The turns that a loop has still to make. */
export interface Turns {
  readonly at: Place;
  /** The variables that the body assigns to. */
  readonly locals: readonly Local[];
  /** Whether there is a first turn. */
  readonly enters: Truth;
  /** The binding times of the numbers that count along, and of all else. */
  readonly ofCounters: BindingTime;
  readonly ofOthers: BindingTime;
  /** Runs a turn, given its number from 0, and tells whether another follows if this one does not leave the loop. */
  run(turn: Expr): Truth;
}

/** What one turn makes of the stand-ins for the scalars of the variables. */
interface Outcome extends Findings {
  readonly standIns: readonly Scalar[];
  readonly values: readonly Scalar[];
  readonly goesOn: Truth;
  readonly running: Truth;
  readonly looping: Truth;
}

/** The state after the last turn. */
interface End {
  readonly turnCount: Expr;
  readonly running: Expr;
  readonly looping: Expr;
  readonly values: readonly Expr[];
  /** For each assertion, whether it has failed in any turn. */
  readonly failures: readonly Expr[];
}

/** The remaining turns of a loop, as one `loop` of the intermediate form. Building it changes no variable. */
export class RolledLoop {
  private readonly before: readonly Scalar[];
  /** On values that were not meant for it, a loop might never end. */
  private readonly reached: Expr;
  private isCounter: readonly boolean[];
  private body!: Closure;
  private outcome!: Outcome;

  constructor(
    private readonly algorithm: Algorithm,
    private readonly turns: Turns,
  ) {
    const { evaluator, live } = algorithm;
    this.before = turns.locals.flatMap((local) => scalarsOf(local.value));
    this.reached = asExpr([evaluator.reached, evaluator.meant, live, turns.enters].reduce(conjunction), turns.at);

    // What starts as a number is taken for a counter, until a turn shows otherwise.
    this.isCounter = this.before.map((value) => turns.ofCounters === 'counted' && isCounted(value));
    for (;;) {
      this.buildBody();
      const stays = this.isCounter.map((was, k) => was && isCounted(this.outcome.values[k]));
      if (stays.every((is, k) => is === this.isCounter[k])) return;
      this.isCounter = stays;
    }
  }

  /** Sets the variables to what the loop makes of them. False, with nothing done, if an assertion is sure to fail. */
  apply(): boolean {
    const { algorithm, outcome } = this;
    const { at, locals, enters } = this.turns;
    const end = this.end(this.reached);
    const failures = end.failures.map((failure) => this.settled(failure));
    if (failures.includes(1)) return false;

    // Counters are numbers again after the loop, whether or not it is reached.
    const tallies = this.endsByCount ? this.end(asExpr(enters, at)).values : undefined;
    const values = this.before.map((old, k): Scalar => {
      if (outcome.values[k] === outcome.standIns[k]) return old;
      if (!tallies || !this.isCounter[k]) return end.values[k];
      const tally = this.settled(tallies[k]);
      const isTruth = typeof old === 'boolean' && typeof tally === 'number';
      return choose(algorithm.live, isTruth ? tally !== 0 : tally, old, at) as Scalar;
    });
    assignScalars(locals, values);

    if (outcome.running !== true) algorithm.running = conjunction(algorithm.running, asCondition(end.running, at));
    if (outcome.looping !== true) algorithm.looping = conjunction(algorithm.looping, asCondition(end.looping, at));
    for (const [k, check] of outcome.checks.entries()) {
      if (failures[k] !== 0) algorithm.evaluator.addAssertion(end.failures[k], check.message, check.at);
    }
    return true;
  }

  /** Undefined unless counting alone tells it before the run. */
  countTurns(): number | undefined {
    const { enters, at } = this.turns;
    const count = this.endsByCount ? this.settled(this.end(asExpr(enters, at)).turnCount) : undefined;
    return typeof count === 'number' ? count : undefined;
  }

  get tableLength(): number {
    return this.outcome.tableLength;
  }

  private get endsByCount(): boolean {
    return isCounted(this.turns.enters) && isCounted(this.outcome.goesOn);
  }

  private buildBody(): void {
    const { at, ofCounters, ofOthers } = this.turns;
    this.body = closure(1 + this.before.length, ([turn, ...args]) => {
      const standIns = this.before.map((value, k) =>
        typeof value === 'string' ? value : bind(args[k], this.isCounter[k] ? ofCounters : ofOthers),
      );
      this.outcome = this.runTurn(bind(turn, ofCounters), standIns);
      const { running, looping, values, checks } = this.outcome;
      const violations = checks.map(({ violated }) => violated);
      // An assertion may be all that ends a search.
      const conditions = [this.outcome.goesOn, ...(this.endsByCount ? [] : violations.map(negation))];
      const results = [conditions.reduce(conjunction), running, looping, ...values, ...violations];
      return results.map((value) => asState(value, at));
    });
  }

  private runTurn(turn: Expr, standIns: readonly Scalar[]): Outcome {
    const { algorithm } = this;
    const { evaluator, execution, running, looping } = algorithm;
    const { at, locals } = this.turns;
    const originals = locals.map((local) => local.value);
    try {
      assignScalars(locals, standIns);
      Object.assign(algorithm, { running: true, looping: true });
      const [another, findings] = execution.inRoutine(evaluator, this.reached, () => this.turns.run(turn));
      const values: Scalar[] = [];
      for (const [k, local] of locals.entries()) {
        forEachPair(originals[k], local.value, at, (old, value) => {
          if (typeof old === 'string' && value !== old) throw unsupported('a string that changes during the run', at);
          values.push(value);
        });
      }
      const goesOn = conjunction(algorithm.live, another);
      return { standIns, values, goesOn, running: algorithm.running, looping: algorithm.looping, ...findings };
    } finally {
      for (const [k, local] of locals.entries()) local.value = originals[k];
      Object.assign(algorithm, { running, looping });
    }
  }

  private end(enters: Expr): End {
    const { routine, captured } = this.body;
    const { at } = this.turns;
    const count = this.before.length;
    const initial = [0, 1, 1, ...this.before.map((value) => asState(value, at)), ...this.outcome.checks.map(() => 0)];
    const [turnCount, running, looping, ...rest] = loop(enters, initial, ([turn, , , ...state]) => {
      const args = [turn, ...state.slice(0, count), ...captured];
      const inlined = substitution((leaf) => (leaf.op === 'argument' ? args[leaf.value] : leaf));
      const [goesOn, ...next] = routine.results.map(inlined);
      const failures = next.splice(2 + count).map((violated, k) => or(state[count + k], violated));
      return { goesOn, state: [add(turn, 1), ...next, ...failures] };
    });
    return { turnCount, running, looping, values: rest.slice(0, count), failures: rest.slice(count) };
  }

  /** A result of the loop, as a number if it depends on nothing that changes. */
  private settled(result: Expr): Term {
    const expr = pruned(result);
    const isKnown = isCounted(expr) && bindingTimesIn(expr).length === 0;
    return isKnown ? evaluate(expr, { tables: this.algorithm.evaluator.model.builder.tables }) : expr;
  }
}

/** A string keeps its place in the state, but no turn reads it there. */
const asState = (value: Scalar, at: Place): Term => (typeof value === 'string' ? 0 : asExpr(value, at));

function assignScalars(locals: readonly Local[], scalars: readonly Scalar[]): void {
  let next = 0;
  for (const local of locals) local.value = mapScalars(local.value, () => scalars[next++]);
}

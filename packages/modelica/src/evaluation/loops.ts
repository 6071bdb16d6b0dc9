/**
 * The loops of algorithms. Turns on constants are run while loading. Once turns leave work to the run, the rest of
 * the loop becomes a routine, unless they are few, or each needs its own array elements, sizes or events.
 */
import { add, type Expr, less, type Term, WaverelaxError } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import { assignedNames, type Clause, type Expression, type LoopIndex } from '../syntax/ast.ts';
import { conjunction, type Truth } from '../values/operators.ts';
import { asCondition, itemsOf, lowered, scalarsOf } from '../values/values.ts';
import type { Algorithm } from './algorithm.ts';
import { setBounds } from './bounds.ts';
import type { Evaluator, Local } from './evaluator.ts';
import { attempted } from './execution.ts';
import { indexValues } from './index-values.ts';
import { RolledLoop, type Turns } from './rolled-loop.ts';
import { isCounted } from './stand-ins.ts';

/**
 * So many turns are expanded, if together they cost no more of the expansion limit than this. A loop would run about as
 * quickly, but building it takes as long as expanding them, and each instance of a component builds its own.
 */
const FEW_TURNS = 128;
const FEW_TURNS_COST = 4000;
/**
 * A search through so few rows is expanded: comparisons in a row beat a loop whose end cannot be predicted, and leave
 * no subscript to check during the run. A `while` loop on variables is never expanded further, even at the price of its events.
 */
const MOST_EXPANDED = 200;

const KNOWN_TURNS = { ofCounters: 'counted', ofOthers: 'carried' } as const;
const UNKNOWN_TURNS = { ofCounters: 'counted', ofOthers: 'free' } as const;
const NO_EXPANSION = { ofCounters: 'free', ofOthers: 'free' } as const;

/** One run of one loop statement. */
export class Loop {
  private readonly evaluator: Evaluator;
  /** The turns so far that left work to the run, and their cost. */
  private varyingTurns = 0;
  private cost = 0;
  private mayRoll = true;

  constructor(
    private readonly algorithm: Algorithm,
    private readonly body: readonly Clause[],
    private readonly at: Place,
  ) {
    this.evaluator = algorithm.evaluator;
  }

  runFor([{ name, range }, ...inner]: readonly LoopIndex[]): void {
    const { algorithm, evaluator, body, at } = this;
    const { count, item } = indexValues(evaluator, range);
    const index: Local = { name, value: 0, next: evaluator.locals };
    const turn = (k: Term): void => {
      index.value = item(k);
      if (inner.length > 0) new Loop(algorithm, body, at).runFor(inner);
      else algorithm.run(body);
    };
    const from = (first: number): Turns => ({
      ...(isCounted(count) ? KNOWN_TURNS : NO_EXPANSION),
      at,
      locals: this.assignedLocals(),
      enters: asCondition(less(first, count), at),
      run(k: Expr): Truth {
        if (typeof count === 'number') setBounds(k, 0, count - first - 1);
        turn(lowered(add(k, first)));
        return less(add(k, first + 1), count);
      },
    });

    evaluator.locals = index;
    if (typeof count !== 'number') this.roll(from(0));
    for (let k = 0; typeof count === 'number' && k < count && algorithm.live !== false; k++) {
      const isDue = this.mayRoll && this.varyingTurns > 0 && this.isWorthRolling(count - k);
      if (isDue && this.tryToRoll(from(k), count - k)) break;
      this.expand(turn, k);
    }
    evaluator.locals = index.next;
  }

  /** While the condition is only known during the run, each turn that is expanded is a branch within the one before. */
  runWhile(test: Expression, varyingTests = 0): void {
    const { algorithm, body, at } = this;
    const turn = (): void => algorithm.run(body);
    for (let tests = varyingTests; algorithm.live !== false; ) {
      const enters = this.condition(test, tests > 0);
      if (enters === false) return;
      if (enters !== true || algorithm.live !== true) tests++;
      const rest = (times: Pick<Turns, 'ofCounters' | 'ofOthers'>): Turns => ({
        ...times,
        at,
        locals: this.assignedLocals(),
        enters,
        run: () => {
          turn();
          return algorithm.live !== false && this.condition(test, false);
        },
      });

      if (tests > MOST_EXPANDED) {
        this.roll(rest(NO_EXPANSION));
        return;
      }
      // The first turn is expanded in any case. It shows which variables are counters.
      const isDue = this.mayRoll && (tests > 1 || this.varyingTurns > 0) && !this.seemsShort(tests > 0);
      if (isDue && this.tryToRoll(rest(tests > 0 ? UNKNOWN_TURNS : KNOWN_TURNS))) return;
      if (enters === true) {
        this.expand(turn, 0);
        continue;
      }
      const goOn = (): void => {
        this.expand(turn, 0);
        this.runWhile(test, tests);
      };
      algorithm.fork(enters, test.at, goOn, () => {});
      return;
    }
  }

  private expand(turn: (k: number) => void, k: number): void {
    const { execution } = this.algorithm;
    const { evaluator } = this;
    const { budget, meant } = evaluator;
    const { varyingSteps } = execution;
    const { spent } = budget;
    budget.spend(1, this.at);
    turn(k);
    // Otherwise the loops inside each turn would depend on the assertions of all turns before.
    evaluator.meant = meant;
    if (execution.varyingSteps === varyingSteps) return;
    this.varyingTurns++;
    this.cost += budget.spent - spent;
  }

  private isWorthRolling(turnsLeft: number): boolean {
    const { varyingTurns, cost } = this;
    const turns = varyingTurns + turnsLeft;
    if (turns <= FEW_TURNS && (turns * cost) / varyingTurns <= FEW_TURNS_COST) return false;
    // After a few sweeps over an array each element depends on its neighbours, but after a routine on all others.
    const isNarrow = this.assignedLocals().every((local) => scalarsOf(local.value).length < turnsLeft);
    this.mayRoll &&= isNarrow;
    return isNarrow;
  }

  /** There is one try. `count` is the number of turns that are left, where a range tells it. */
  private tryToRoll(turns: Turns, count?: number): boolean {
    this.mayRoll = false;
    const rolled = attempted(() => new RolledLoop(this.algorithm, turns));
    if (!rolled) return false;
    const turnsLeft = count ?? rolled.countTurns();
    const isOpenEnded = turnsLeft === undefined;
    const isShortSearch = isOpenEnded && rolled.tableLength > 0 && rolled.tableLength <= MOST_EXPANDED;
    if (isOpenEnded ? !isShortSearch : this.isWorthRolling(turnsLeft)) return rolled.apply();
    this.evaluator.scope.session.shortLoops.set(this.body, this.circumstances(isOpenEnded));
    return false;
  }

  /** Only its routine tells how long a `while` loop is. Once one was built in vain, other instances take that on trust. */
  private seemsShort(isOpenEnded: boolean): boolean {
    if (this.evaluator.scope.session.shortLoops.get(this.body) !== this.circumstances(isOpenEnded)) return false;
    return isOpenEnded || (this.varyingTurns <= FEW_TURNS && this.cost <= FEW_TURNS_COST);
  }

  /** A function that is given a longer table may well search for longer. */
  private circumstances(isOpenEnded: boolean): string {
    let elements = 0;
    for (let local = this.evaluator.locals; local; local = local.next) elements += itemsOf(local.value).length;
    return `${isOpenEnded} ${elements}`;
  }

  /** Where the number of turns is not known, no assertion is sure to fail. */
  private roll(turns: Turns): void {
    new RolledLoop(this.algorithm, turns).apply();
  }

  private assignedLocals(): Local[] {
    const locals = [...assignedNames(this.body).keys()].map((name) => this.evaluator.findLocal(name));
    return locals.filter((local): local is Local => local?.assignable === true);
  }

  /** A search through a table ends at its last row: to go beyond is a fault of the run, not of the model's text. */
  private condition(test: Expression, isSearch: boolean): Truth {
    const { evaluator, algorithm } = this;
    const position = evaluator.position();
    try {
      return evaluator.provided(algorithm.live, () => evaluator.condition(test));
    } catch (error) {
      if (!isSearch || !(error instanceof WaverelaxError) || error.code !== 'bad-index') throw error;
      Object.assign(evaluator, position);
      evaluator.addAssertion(conjunction(evaluator.reached, algorithm.live), error.message, test.at);
      return false;
    }
  }
}

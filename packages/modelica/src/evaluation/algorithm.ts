import { type Expr, WaverelaxError } from '@waverelax/model';
import { invalid, type Place, unsupported } from '../faults.ts';
import type { Branch, Call, Clause, Equality, Expression, Reference } from '../syntax/ast.ts';
import { callFunction } from './calls.ts';
import type { Evaluator, Local } from './evaluator.ts';
import { choose, conjunction, negation, type Truth } from './operators.ts';
import { selection, subscriptable } from './subscripts.ts';
import { checkSameDims, copied, type Item, isSymbolic, itemsOf, RecordValue, shaped, type Value } from './values.ts';

/** What a statement costs of the expansion limit, in loop iterations. */
const STATEMENT_COST = 4;
const MOST_UNROLLED = 200;

/** The pairs of target and value in `a = e` or `(a, b) = f(x)`. */
export function sidesOf(evaluator: Evaluator, { left, right, at }: Equality): [Expression, Value][] {
  if (left.kind !== 'tuple') return [[left, evaluator.evaluate(right)]];
  const results = right.kind === 'call' ? callFunction(evaluator, right) : undefined;
  if (!Array.isArray(results) || results.length < left.items.length) {
    throw invalid(`The right side must call a function with at least ${left.items.length} outputs`, at);
  }
  return left.items.flatMap((item, k): [Expression, Value][] => (item ? [[item, results[k]]] : []));
}

/** What an algorithm of a model needs beyond that of a function. */
export interface AlgorithmHost {
  noteTarget(target: Reference): void;
  /** Whether the host has dealt with a call that is a statement. */
  takesCall(call: Call): boolean;
}

/**
 * Runs statements on symbolic values (King 1976). Where a condition is only known during the run, both branches
 * are run, and the variables they change become choices between the two results.
 */
export class Algorithm {
  /** The conditions under which no `return`, and no `break` of the innermost loop, has been passed. */
  private running: Truth = true;
  private looping: Truth = true;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly host?: AlgorithmHost,
  ) {}

  private get live(): Truth {
    return conjunction(this.running, this.looping);
  }

  run(clauses: readonly Clause[]): void {
    for (const clause of clauses) {
      if (this.live === false) return;
      this.evaluator.budget.spend(STATEMENT_COST, clause.at);
      this.evaluator.provided(this.live, () => this.statement(clause));
    }
  }

  private statement(clause: Clause): void {
    const { evaluator } = this;
    switch (clause.kind) {
      case 'equality':
        for (const [target, value] of sidesOf(evaluator, clause)) this.assign(target, value);
        break;
      case 'call':
        if (!this.host?.takesCall(clause)) callFunction(evaluator, clause);
        break;
      case 'if':
        this.branch(clause.branches, clause.otherwise);
        break;
      case 'for':
        this.inLoop(() => evaluator.loop(clause.indices, () => this.iteration(clause.body)));
        break;
      case 'while':
        this.inLoop(() => this.repeat(clause.condition, clause.body));
        break;
      case 'break':
        this.looping = false;
        break;
      case 'return':
        this.running = conjunction(this.running, negation(this.looping));
        break;
      default:
        throw unsupported('a when statement inside a function or another statement', clause.at);
    }
  }

  private iteration(body: readonly Clause[]): boolean {
    this.run(body);
    return this.live !== false;
  }

  private inLoop(work: () => void): void {
    const outer = this.looping;
    work();
    this.looping = outer;
  }

  /** While the condition is symbolic, each further iteration is a branch within the one before. */
  private repeat(test: Expression, body: readonly Clause[], depth = 0): void {
    for (;;) {
      this.evaluator.budget.spend(STATEMENT_COST, test.at);
      const condition = depth === 0 ? this.evaluator.condition(test) : this.conditionInBounds(test);
      if (condition === false) return;
      if (condition === true) {
        if (this.iteration(body)) continue;
        return;
      }
      if (depth === MOST_UNROLLED) {
        const hint = 'Functions are inlined. Bound the loop with a counter, or write an equation in its place.';
        throw unsupported(
          `a while loop that may run more than ${MOST_UNROLLED} times, depending on variables`,
          test.at,
          hint,
        );
      }
      const goOn = (): void => {
        if (this.iteration(body)) this.repeat(test, body, depth + 1);
      };
      this.fork(condition, test.at, goOn, () => {});
      return;
    }
  }

  /** A search through a table ends at its last row: to go beyond is a fault of the run, not of the model's text. */
  private conditionInBounds(test: Expression): Truth {
    const { evaluator } = this;
    const { reached, locals, setting } = evaluator;
    try {
      return evaluator.condition(test);
    } catch (error) {
      if (!(error instanceof WaverelaxError) || error.code !== 'bad-index' || reached === false) throw error;
      Object.assign(evaluator, { reached, locals, setting });
      evaluator.model.addAssertion(reached, error.message, test.at, setting === 'initial');
      return false;
    }
  }

  private branch(branches: readonly Branch[], otherwise: readonly Clause[]): void {
    if (branches.length === 0) {
      this.run(otherwise);
      return;
    }
    const [{ condition: test, body }, ...rest] = branches;
    const condition = this.evaluator.condition(test);
    const taken = (): void => this.run(body);
    const passed = (): void => this.branch(rest, otherwise);
    if (condition === true) taken();
    else if (condition === false) passed();
    else this.fork(condition, test.at, taken, passed);
  }

  private fork(condition: Expr, at: Place, whenTrue: () => void, whenFalse: () => void): void {
    const { evaluator } = this;
    const locals: Local[] = [];
    for (let local = evaluator.locals; local; local = local.next) {
      if (!local.assignable) continue;
      evaluator.budget.spend(itemsOf(local.value).length, at);
      locals.push(local);
    }
    const before = { values: locals.map((local) => copied(local.value)), running: this.running, looping: this.looping };
    evaluator.provided(condition, whenTrue);
    const taken = { values: locals.map((local) => local.value), running: this.running, looping: this.looping };

    for (const [k, local] of locals.entries()) local.value = before.values[k];
    this.running = before.running;
    this.looping = before.looping;
    evaluator.provided(negation(condition), whenFalse);
    for (const [k, local] of locals.entries()) local.value = choose(condition, taken.values[k], local.value, at);
    this.running = choose(condition, taken.running, this.running, at) as Truth;
    this.looping = choose(condition, taken.looping, this.looping, at) as Truth;
  }

  private assign(target: Expression, value: Value): void {
    if (target.kind !== 'reference') throw invalid('Only a variable can be assigned to', target.at);
    const local = this.evaluator.findLocal(target.parts[0].name);
    if (!local?.assignable) {
      this.evaluator.evaluate(target);
      throw invalid(`${target.parts[0].name} cannot be assigned to here`, target.at);
    }
    this.host?.noteTarget(target);
    this.evaluator.budget.spend(itemsOf(value).length, target.at);
    const isWhole = target.parts.length === 1 && !target.parts[0].subscripts;
    if (local.resizable && isWhole && this.live === true) local.value = copied(value);
    else local.value = this.updated(local.value, target, 0, copied(value));
  }

  /** `old`, the value of part `level` of the target, with the rest of the target replaced. Changes it in place. */
  private updated(old: Value, target: Reference, level: number, value: Value): Value {
    const { name, subscripts: nodes, at } = target.parts[level];
    if (!nodes) return this.updatedPart(old, target, level + 1, value);
    const array = subscriptable(old, nodes.length, name, at);
    const subscripts = this.evaluator.subscripts(array, nodes);
    if (subscripts.some((subscript) => subscript !== undefined && isSymbolic(subscript))) {
      throw unsupported('assigning to an element that is chosen during the run', at);
    }
    const { dims, positions } = selection(array, subscripts, name, at);
    const current = positions.map((index) => array.items[index]);
    const items = itemsOf(this.updatedPart(shaped(dims, current), target, level + 1, value));
    for (const [k, index] of positions.entries()) array.items[index] = items[k] as Item;
    return array;
  }

  private updatedPart(old: Value, target: Reference, level: number, value: Value): Value {
    if (level === target.parts.length) {
      checkSameDims(old, value, target.at);
      return choose(this.live, value, old, target.at);
    }
    const { name, at } = target.parts[level];
    const field = old instanceof RecordValue ? old.field(name) : undefined;
    if (field === undefined) throw invalid(`${target.parts[level - 1].name} is not a record with a part ${name}`, at);
    (old as RecordValue).fields.set(name, this.updated(field, target, level, value));
    return old;
  }
}

import type { Expr } from '@waverelax/model';
import { invalid, type Place, unsupported } from '../diagnostics/faults.ts';
import type { Branch, Call, Clause, Equality, Expression, Reference } from '../syntax/ast.ts';
import { choose, conjunction, negation, type Truth } from '../values/operators.ts';
import { selection, subscriptable } from '../values/subscripts.ts';
import {
  checkSameDims,
  copied,
  type Item,
  itemsOf,
  RecordValue,
  shaped,
  type Value,
  varies,
} from '../values/values.ts';
import { callFunction } from './calls.ts';
import type { Evaluator, Local } from './evaluator.ts';
import type { Execution } from './execution.ts';
import { Loop } from './loops.ts';
import { isVarying } from './varying-subscripts.ts';

/** What a statement costs of the expansion limit, in loop iterations. */
const STATEMENT_COST = 4;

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
  running: Truth = true;
  looping: Truth = true;

  constructor(
    readonly evaluator: Evaluator,
    readonly execution: Execution,
    private readonly host?: AlgorithmHost,
  ) {}

  get live(): Truth {
    return conjunction(this.running, this.looping);
  }

  /** It does without `provided`, whose frames would lessen the depth of recursion that the call stack holds. */
  run(clauses: readonly Clause[]): void {
    const { evaluator } = this;
    const { reached } = evaluator;
    for (const clause of clauses) {
      if (this.live === false) break;
      evaluator.budget.spend(STATEMENT_COST, clause.at);
      evaluator.reached = conjunction(reached, this.live);
      this.statement(clause);
    }
    evaluator.reached = reached;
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
        this.inLoop(() => new Loop(this, clause.body, clause.at).runFor(clause.indices));
        break;
      case 'while':
        this.inLoop(() => new Loop(this, clause.body, clause.at).runWhile(clause.condition));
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

  private inLoop(work: () => void): void {
    const outer = this.looping;
    work();
    this.looping = outer;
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

  fork(condition: Expr, at: Place, whenTrue: () => void, whenFalse: () => void): void {
    const { evaluator } = this;
    this.execution.varyingSteps++;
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
    if (this.live !== true || varies(value)) this.execution.varyingSteps++;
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
    if (subscripts.some(isVarying)) {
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

import { invalid, type Place, unsupported } from '../faults.ts';
import type { Branch, Call, Clause, Equality, Expression, Reference } from '../syntax/ast.ts';
import { callFunction } from './calls.ts';
import type { Evaluator, Local } from './evaluator.ts';
import { choose, conjunction, negation, type Truth } from './operators.ts';
import { selection, subscriptable } from './subscripts.ts';
import {
  ArrayValue,
  checkSameDims,
  copied,
  dimsOf,
  type Item,
  isSymbolic,
  itemsOf,
  RecordValue,
  shaped,
  type Value,
} from './values.ts';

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

  private repeat(test: Expression, body: readonly Clause[]): void {
    for (;;) {
      this.evaluator.budget.spend(STATEMENT_COST, test.at);
      const condition = this.evaluator.condition(test);
      if (condition === false) return;
      if (condition !== true) {
        const hint = 'Functions are inlined. Use a for loop with a fixed bound and "break", or write an equation.';
        throw unsupported('a while loop whose length depends on variables', test.at, hint);
      }
      if (!this.iteration(body)) return;
    }
  }

  private branch(branches: readonly Branch[], otherwise: readonly Clause[]): void {
    if (branches.length === 0) {
      this.run(otherwise);
      return;
    }
    const { evaluator } = this;
    const [{ condition: test, body }, ...rest] = branches;
    const condition = evaluator.condition(test);
    if (typeof condition === 'boolean') {
      if (condition) this.run(body);
      else this.branch(rest, otherwise);
      return;
    }

    const locals: Local[] = [];
    for (let local = evaluator.locals; local; local = local.next) if (local.assignable) locals.push(local);
    evaluator.budget.spend(
      locals.reduce((count, local) => count + itemsOf(local.value).length, 0),
      test.at,
    );
    const before = { values: locals.map((local) => copied(local.value)), running: this.running, looping: this.looping };
    evaluator.provided(condition, () => this.run(body));
    const taken = { values: locals.map((local) => local.value), running: this.running, looping: this.looping };

    for (const [k, local] of locals.entries()) local.value = before.values[k];
    this.running = before.running;
    this.looping = before.looping;
    evaluator.provided(negation(condition), () => this.branch(rest, otherwise));
    for (const [k, local] of locals.entries()) local.value = choose(condition, taken.values[k], local.value, test.at);
    this.running = choose(condition, taken.running, this.running, test.at) as Truth;
    this.looping = choose(condition, taken.looping, this.looping, test.at) as Truth;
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
    local.value = this.updated(local.value, target, 0, copied(value));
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
    if (level === target.parts.length) return this.replaced(old, value, target.at);
    const { name, at } = target.parts[level];
    const field = old instanceof RecordValue ? old.field(name) : undefined;
    if (field === undefined) throw invalid(`${target.parts[level - 1].name} is not a record with a part ${name}`, at);
    (old as RecordValue).fields.set(name, this.updated(field, target, level, value));
    return old;
  }

  private replaced(old: Value, value: Value, at: Place): Value {
    // An array declared with ":" starts empty and takes the size of what is assigned.
    const grows = old instanceof ArrayValue && old.items.length === 0 && old.dims.length === dimsOf(value).length;
    if (!grows) checkSameDims(old, value, at);
    return choose(this.live, value, old, at);
  }
}

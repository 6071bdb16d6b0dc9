import { TIME } from '@waverelax/model';
import type { Budget } from '../diagnostics/budget.ts';
import { fault, invalid, type Place, unsupported } from '../diagnostics/faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import { Component } from '../instance/component.ts';
import { Instance, type Member } from '../instance/instance.ts';
import type { Scope } from '../instance/scope.ts';
import { pruned } from '../routines/pruning.ts';
import type { Expression, LoopIndex, Reference, ReferencePart } from '../syntax/ast.ts';
import { applyUnary, arithmetic, choose, conjunction, logical, negation, type Truth } from '../values/operators.ts';
import { position, type Subscript, subscriptable } from '../values/subscripts.ts';
import {
  ArrayValue,
  asCondition,
  asSize,
  Composite,
  isSymbolic,
  itemsOf,
  mapItems,
  stack,
  type Value,
  vector,
} from '../values/values.ts';
import { concatenate, promoted } from './array-functions.ts';
import { callFunction } from './calls.ts';
import type { Execution } from './execution.ts';
import { knownValues, valuesOfType } from './index-values.ts';
import { type Compiled, ITERATIONS_BEFORE_COMPILING, LoopCompiler } from './loop-compiler.ts';
import { relation } from './relations.ts';
import { subscripted } from './varying-subscripts.ts';

/** A loop index, or a variable of an algorithm. */
export interface Local {
  readonly name: string;
  value: Value;
  readonly next: Local | undefined;
  readonly assignable?: boolean;
  /** Declared with ":", so that it takes the size of what is assigned. */
  readonly resizable?: boolean;
  /** The variables of the model, where this is an algorithm's copy of them. */
  readonly original?: Value;
}

/**
 * Where an expression stands, which decides what its relations become: in `continuous` equations they make events;
 * `smooth` ones (noEvent, functions, when bodies) and `initial` ones are taken literally; a `trigger` is the
 * condition of a when clause.
 */
export type Setting = 'continuous' | 'smooth' | 'initial' | 'trigger';

/** Where an evaluator stands. A fault that is caught leaves it anywhere, so it must then be put back. */
type Position = Pick<Evaluator, 'locals' | 'reached' | 'meant' | 'setting' | 'lastIndex'>;

/** Evaluates expressions as far as they are known before the run; the rest becomes an expression graph. */
export class Evaluator {
  locals: Local | undefined;
  /** The condition under which the expression at hand is reached. */
  reached: Truth = true;
  /** Besides that, loops run only on values that are meant for them: where earlier assertions hold, and a when clause fires. */
  meant: Truth = true;
  /** Set within an algorithm. */
  execution: Execution | undefined;
  isInFunction = false;
  /** What `end` stands for. */
  lastIndex: number | undefined;
  readonly budget: Budget;
  readonly model: FlatModel;
  private indexLocals: Map<LoopIndex, Local> | undefined;

  constructor(
    public scope: Scope,
    public setting: Setting = 'continuous',
  ) {
    this.budget = scope.session.budget;
    this.model = scope.session.model;
  }

  evaluate(node: Expression): Value {
    const { at } = node;
    switch (node.kind) {
      case 'literal':
        return node.value;
      case 'reference':
        return this.reference(node);
      case 'arithmetic':
        return arithmetic(node.op, this.evaluate(node.left), this.evaluate(node.right), at, this.budget);
      case 'negate':
        return applyUnary('neg', this.evaluate(node.operand), at);
      case 'call':
        return this.single(callFunction(this, node), at);
      case 'relation':
        return relation(this, node);
      case 'and':
      case 'or': {
        const left = this.evaluate(node.left);
        if (left === (node.kind === 'or')) return left;
        const needsRight = !isSymbolic(left) || (node.kind === 'and' ? left : negation(left));
        const right = this.provided(needsRight, () => this.evaluate(node.right));
        return logical(node.kind, left, right, at);
      }
      case 'not':
        return mapItems(this.evaluate(node.operand), (item) => negation(asCondition(item, at)));
      case 'if': {
        const condition = this.condition(node.condition);
        if (typeof condition === 'boolean') return this.evaluate(condition ? node.whenTrue : node.whenFalse);
        const whenTrue = this.provided(condition, () => this.evaluate(node.whenTrue));
        const whenFalse = this.provided(negation(condition), () => this.evaluate(node.whenFalse));
        return choose(condition, whenTrue, whenFalse, at);
      }
      case 'range': {
        const { count, item } = knownValues(this, node);
        return vector(Array.from({ length: count }, (_, k) => item(k)));
      }
      case 'array':
        return stack(this.paidFor(node.items), at);
      case 'matrix': {
        const row = (cells: readonly Expression[]): Value => concatenate(1, this.paidFor(cells).map(promoted), at);
        return concatenate(0, node.rows.map(row), at);
      }
      case 'comprehension':
        return this.comprehension(node.body, node.indices);
      case 'subscripted':
        return this.subscript(this.evaluate(node.base), node.subscripts, 'the value', at);
      case 'end':
        if (this.lastIndex !== undefined) return this.lastIndex;
        throw fault('syntax', 'Expected an expression but found "end"', at);
      case 'unsupported':
        throw unsupported(node.construct, at);
      default:
        throw invalid(node.kind === 'colon' ? '":" is not allowed here' : 'A list in parentheses is not a value', at);
    }
  }

  /** Like `evaluate`, but a reference names the model's own variable even where an algorithm has assigned to it. */
  original(node: Expression): Value {
    if (node.kind !== 'reference') return this.evaluate(node);
    return this.reference(node, this.findLocal(node.parts[0].name)?.original);
  }

  condition(node: Expression): Truth {
    return asCondition(this.evaluate(node), node.at);
  }

  /** The size of a dimension, given as a number or as a type. */
  size(node: Expression): number {
    return valuesOfType(this, node)?.length ?? asSize(this.evaluate(node), node.at);
  }

  position(): Position {
    const { locals, reached, meant, setting, lastIndex } = this;
    return { locals, reached, meant, setting, lastIndex };
  }

  addAssertion(violated: Truth, message: string, at: Place): void {
    const { execution } = this;
    if (violated === false) return;
    if (execution?.isInRoutine) {
      execution.addCheck({ violated, message, at });
    } else {
      const condition = violated !== true && execution?.hasRoutines ? pruned(violated) : violated;
      if (execution?.deferred) execution.deferred.push({ violated: condition, message, at });
      else this.model.addAssertion(condition, message, at, this.setting === 'initial');
    }
    if (!execution) return;
    execution.varyingSteps++;
    this.meant = conjunction(this.meant, negation(violated));
  }

  provided<T>(condition: Truth, work: () => T): T {
    const outer = this.reached;
    this.reached = conjunction(outer, condition);
    const result = work();
    this.reached = outer;
    return result;
  }

  within<T>(setting: Setting, work: () => T): T {
    const outer = this.setting;
    if (outer !== 'initial') this.setting = setting;
    const result = work();
    this.setting = outer;
    return result;
  }

  /** Runs `body` for each value of the indices, the first outermost. */
  loop(indices: readonly LoopIndex[], body: () => void, level = 0): void {
    const { name, range } = indices[level];
    const { count, item } = knownValues(this, range);
    // An inner loop keeps its index from one run to the next, since compiled closures hold on to it.
    this.indexLocals ??= new Map();
    let local = this.indexLocals.get(indices[level]);
    if (!local || local.next !== this.locals) local = { name, value: 0, next: this.locals };
    this.indexLocals.set(indices[level], local);
    this.locals = local;
    for (let k = 0; k < count; k++) {
      local.value = item(k);
      if (level + 1 < indices.length) this.loop(indices, body, level + 1);
      else body();
    }
    this.locals = local.next;
  }

  /** A piece of the source for a message, with the values of the loop indices: `x[i] > 0 for i = 3`. */
  inIteration(text: string): string {
    const indices: string[] = [];
    for (let local = this.locals; local; local = local.next) {
      if (!local.assignable && typeof local.value === 'number') indices.unshift(`${local.name} = ${local.value}`);
    }
    return indices.length > 0 ? `${text} for ${indices.join(', ')}` : text;
  }

  findLocal(name: string): Local | undefined {
    let local = this.locals;
    while (local && local.name !== name) local = local.next;
    return local;
  }

  subscripts(array: ArrayValue, nodes: readonly Expression[]): Subscript[] {
    return nodes.map((node, k) => (node.kind === 'colon' ? undefined : this.index(node, array.dims[k])));
  }

  private single(results: Value | Value[], at: Place): Value {
    if (!Array.isArray(results)) return results;
    if (results.length === 0) throw invalid('This function returns no value', at);
    return results[0];
  }

  private paidFor(nodes: readonly Expression[]): Value[] {
    return nodes.map((node) => {
      const value = this.evaluate(node);
      this.budget.spend(itemsOf(value).length, node.at);
      return value;
    });
  }

  /** The last index gives the first dimension (Modelica Language Specification 3.6, section 10.4.1.2). */
  private comprehension(body: Expression, indices: readonly LoopIndex[]): Value {
    const inner = indices.slice(0, -1);
    const rows: Value[] = [];
    let compiled: Compiled | undefined;
    this.loop(indices.slice(-1), () => {
      if (rows.length === ITERATIONS_BEFORE_COMPILING && inner.length === 0 && typeof rows[0] === 'number') {
        const compiler = new LoopCompiler(this);
        if (compiler.isKnown(body)) compiled = compiler.number(body);
      }
      let row: Value = compiled ? compiled() : Number.NaN;
      if (Number.isNaN(row)) row = inner.length > 0 ? this.comprehension(body, inner) : this.evaluate(body);
      if (row instanceof ArrayValue) this.budget.spend(row.items.length, body.at);
      rows.push(row);
    });
    return stack(rows, body.at);
  }

  private reference(node: Reference, first?: Value): Value {
    const { parts } = node;
    let next = 0;
    let value = first ?? (node.global ? undefined : this.findLocal(parts[0].name)?.value);
    if (value === undefined) {
      if (parts[0].name === 'time' && !this.scope.instance.members.has('time')) {
        value = TIME;
      } else {
        let member: Member | undefined = this.scope.findFirst(node);
        if (!member) throw this.scope.unknownName(parts[0], this.localNames());
        while (!(member instanceof Component)) {
          if (++next === parts.length) {
            if (member.definition.restriction === 'function') throw unsupported('a function as an argument', node.at);
            throw invalid(`${parts[next - 1].name} is a class, not a value`, node.at);
          }
          member = member.members.get(parts[next]);
        }
        value = member.value;
      }
    }
    const { subscripts, name, at } = parts[next];
    if (subscripts) value = this.subscript(value, subscripts, name, at);
    while (++next < parts.length) value = this.part(value, parts[next], parts[next - 1].name);
    return value;
  }

  private localNames(): string[] {
    const names = ['time'];
    for (let local = this.locals; local; local = local.next) names.push(local.name);
    return names;
  }

  private part(whole: Value, part: ReferencePart, wholeName: string): Value {
    const { name, subscripts, at } = part;
    if (whole instanceof ArrayValue) {
      this.budget.spend(whole.items.length, at);
      const parts = whole.items.map((item) => this.part(item, part, wholeName));
      return stack(parts, at, whole.dims);
    }
    const value = whole instanceof Composite ? whole.field(name) : undefined;
    if (value !== undefined) return subscripts ? this.subscript(value, subscripts, name, at) : value;
    if (whole instanceof Instance) whole.get(part);
    throw fault('unknown-name', `${wholeName} has no element named ${name}`, at);
  }

  private index(node: Expression, size: number): Value {
    const outer = this.lastIndex;
    this.lastIndex = size;
    const index = this.evaluate(node);
    this.lastIndex = outer;
    return index;
  }

  private subscript(value: Value, nodes: readonly Expression[], name: string, at: Place): Value {
    const array = subscriptable(value, nodes.length, name, at);
    const subscripts = this.subscripts(array, nodes);
    // One element by plain numbers: nearly every subscript of a large model.
    let offset = 0;
    let k = 0;
    for (; typeof subscripts[k] === 'number'; k++) {
      offset = offset * array.dims[k] + position(subscripts[k] as number, array.dims[k], name, nodes[k].at);
    }
    if (k === array.dims.length) return array.items[offset];
    const selected = (count: number, size: number, d: number): number => {
      const subscript = subscripts[d];
      if (typeof subscript === 'number') return count;
      return count * (subscript instanceof ArrayValue ? subscript.items.length : size);
    };
    this.budget.spend(array.dims.reduce(selected, 1), at);
    return subscripted(this, array, subscripts, name, at);
  }
}

import { type Expr, select, ZERO } from '@waverelax/model';
import { counted, invalid, type Place } from '../diagnostics/faults.ts';
import { sidesOf } from '../evaluation/algorithm.ts';
import { callFunction } from '../evaluation/calls.ts';
import { connect } from '../evaluation/connectors.ts';
import type { Evaluator } from '../evaluation/evaluator.ts';
import { ITERATIONS_BEFORE_COMPILING } from '../evaluation/loop-compiler.ts';
import type { Source } from '../flat/equation-store.ts';
import { residualOf, type Sink } from '../flat/flat-model.ts';
import { Flag } from '../flat/variables.ts';
import type { Branch, Clause, Equality, WhenClause } from '../syntax/ast.ts';
import { negation } from '../values/operators.ts';
import { asExpr, describeValue, forEachPair, isSymbolic, type Value } from '../values/values.ts';
import { Stencil } from './stencil.ts';
import { WhenBuilder } from './when-builder.ts';

interface Collected {
  readonly left: Expr;
  readonly right: Expr;
  readonly source: Source;
}

/** Expands the equations of one class in one instance to scalars. */
export class EquationExpander {
  private readonly histories = new Map<Clause, { readonly source: Source; count: number; stencil?: Stencil }>();
  private when: WhenBuilder | undefined;

  constructor(private readonly evaluator: Evaluator) {}

  expand(clauses: readonly Clause[], sink: Sink): void {
    const { evaluator } = this;
    for (const clause of clauses) {
      switch (clause.kind) {
        case 'equality':
          this.expandEquality(clause, sink);
          break;
        case 'for':
          evaluator.loop(clause.indices, () => this.expand(clause.body, sink));
          break;
        case 'if':
          this.branch(clause.branches, clause.otherwise, clause.at, sink);
          break;
        case 'when':
          this.expandWhen(clause);
          break;
        case 'connect':
          this.requireUnconditional('connect', clause.at);
          connect(evaluator, clause.left, clause.right, clause.at);
          break;
        case 'call':
          if (!this.when?.takesReinit(clause)) callFunction(evaluator, clause);
          break;
      }
    }
  }

  equate(left: Value, right: Value, source: Source, sink: Sink): void {
    const { at } = source;
    if (isSymbolic(left) && isSymbolic(right)) {
      sink(left, right, source);
      return;
    }
    forEachPair(left, right, at, (x, y) => {
      if (isSymbolic(x) && typeof y === 'boolean' && !this.mayBeBoolean(x)) {
        throw invalid(`A Real cannot be ${describeValue(y)}`, at);
      }
      sink(asExpr(x, at), asExpr(y, at), source);
    });
  }

  private mayBeBoolean({ op, value }: Expr): boolean {
    return op === 'variable' ? this.evaluator.model.variables.has(value, Flag.integral | Flag.held) : op !== 'rate';
  }

  private expandEquality(clause: Equality, sink: Sink): void {
    const { evaluator } = this;
    let history = this.histories.get(clause);
    if (!history) {
      const implicit = clause.left.kind === 'literal' && clause.left.value === 0;
      history = { source: { at: clause.at, owner: evaluator.scope.instance.path, implicit }, count: 0 };
      this.histories.set(clause, history);
    }
    const { source } = history;
    if (history.count++ >= ITERATIONS_BEFORE_COMPILING && sink === evaluator.model.addEquation) {
      history.stencil ??= new Stencil(evaluator, clause);
      if (history.stencil.add(source)) return;
    }
    for (const [left, right] of sidesOf(evaluator, clause)) this.equate(evaluator.evaluate(left), right, source, sink);
  }

  private requireUnconditional(keyword: string, at: Place): void {
    if (this.evaluator.reached === true && this.evaluator.setting === 'continuous') return;
    throw invalid(`"${keyword}" cannot stand in a when clause, an initial equation, or an if on variables`, at);
  }

  private expandWhen(clause: WhenClause): void {
    this.requireUnconditional('when', clause.at);
    const { variables } = this.evaluator.model;
    this.when = new WhenBuilder(this.evaluator);
    this.when.add(clause, false, (body) => {
      const assignments = new Map<number, Expr>();
      this.expand(body, (left, right, { at }) => {
        if (left.op !== 'variable') throw invalid('In a when clause, a variable must stand alone on the left', at);
        if (assignments.has(left.value)) throw invalid(`${variables.names[left.value]} is set twice`, at);
        assignments.set(left.value, right);
      });
      return assignments;
    });
    this.when = undefined;
  }

  private branch(branches: readonly Branch[], otherwise: readonly Clause[], at: Place, sink: Sink): void {
    if (branches.length === 0) {
      this.expand(otherwise, sink);
      return;
    }
    const { evaluator } = this;
    const [{ condition: test, body }, ...rest] = branches;
    const condition = evaluator.condition(test);
    if (typeof condition === 'boolean') {
      if (condition) this.expand(body, sink);
      else this.branch(rest, otherwise, at, sink);
      return;
    }
    const taken = evaluator.provided(condition, () => collect((into) => this.expand(body, into)));
    const others = evaluator.provided(negation(condition), () =>
      collect((into) => this.branch(rest, otherwise, at, into)),
    );
    if (taken.length !== others.length) {
      const message = `One branch has ${counted(taken.length, 'equation')} and another has ${others.length}`;
      throw invalid(message, at, 'Where the condition depends on variables, all branches need the same number.');
    }
    for (const [a, b] of paired(taken, others)) {
      if (keyOf(a) !== undefined && keyOf(a) === keyOf(b)) sink(a.left, select(condition, a.right, b.right), a.source);
      else sink(select(condition, residualOf(a.left, a.right), residualOf(b.left, b.right)), ZERO, a.source);
    }
  }
}

function collect(produce: (sink: Sink) => void): Collected[] {
  const equations: Collected[] = [];
  produce((left, right, source) => equations.push({ left, right, source }));
  return equations;
}

const keyOf = ({ left }: Collected): string | undefined =>
  left.op === 'variable' || left.op === 'rate' ? `${left.op} ${left.value}` : undefined;

/** Pairs equations with the same left side, and the rest in their order. */
function paired(first: readonly Collected[], second: readonly Collected[]): [Collected, Collected][] {
  const byLeft = new Map(second.map((equation) => [keyOf(equation), equation]));
  byLeft.delete(undefined);
  const partners = first.map((equation) => {
    const partner = byLeft.get(keyOf(equation));
    byLeft.delete(keyOf(equation));
    return partner;
  });
  const taken = new Set(partners);
  const spare = second.filter((equation) => !taken.has(equation)).reverse();
  return first.map((equation, k) => [equation, partners[k] ?? (spare.pop() as Collected)]);
}

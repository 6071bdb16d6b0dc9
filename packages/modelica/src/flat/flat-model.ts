import {
  and,
  differentiation,
  EquationsBuilder,
  type Expr,
  isConstant,
  ONE,
  parameter,
  rate,
  sub,
  substitution,
  VectorMap,
  ZERO,
} from '@waverelax/model';
import type { Budget } from '../diagnostics/budget.ts';
import { invalid, type Place, unsupported } from '../diagnostics/faults.ts';
import { pruned } from '../routines/pruning.ts';
import { Connections } from './connections.ts';
import { EquationStore, NO_TARGET, type Source } from './equation-store.ts';
import { Homotopy } from './homotopy.ts';
import { cutIntoPieces, isLongChain } from './long-chains.ts';
import { type Match, Patterns } from './pattern.ts';
import { Switches } from './switches.ts';
import { Flag, PIECEWISE_CONSTANT, Variables } from './variables.ts';

/** Takes scalar equations. */
export type Sink = (left: Expr, right: Expr, source: Source) => void;

export const residualOf = (left: Expr, right: Expr): Expr => (isConstant(left, 0) ? right : sub(left, right));

export interface Assertion {
  /** True where the assertion fails. */
  readonly violated: Expr;
  readonly message: string;
  readonly at: Place;
}

/** In the body of a when branch: whether it fires. The body is computed at other times too, when its loops must not run. */
export const FIRES: Expr = parameter(0);

export interface Reinit {
  readonly state: number;
  readonly value: Expr;
  readonly reached: Expr;
  readonly at: Place;
}

export interface WhenBranch {
  /** The branch fires when any of them becomes true. */
  readonly conditions: readonly Expr[];
  readonly assignments: ReadonlyMap<number, Expr>;
  readonly reinits: Reinit[];
  readonly assertions: Assertion[];
}

export interface When {
  readonly description: string;
  readonly at: Place;
  readonly component: number;
  readonly branches: readonly WhenBranch[];
}

export interface InitialEquation {
  readonly residual: Expr;
  readonly source: Source;
}

/** The placeholders of a template are the parameters after `FIRES`. */
function refuseStandIn({ op, value }: Expr, at: Place): void {
  if (op === 'argument' || (op === 'parameter' && value > FIRES.value))
    throw unsupported('der, reinit or an event in a loop that cannot be expanded', at);
}

/** A model as scalar variables and equations, without classes, arrays or loops. */
export class FlatModel {
  readonly variables = new Variables();
  readonly patterns = new Patterns();
  /** Replaced as aliases are removed and the index is reduced. */
  equations = new EquationStore(this.patterns);
  readonly initialEquations: InitialEquation[] = [];
  readonly switches = new Switches(this);
  readonly homotopy = new Homotopy(this);
  readonly connections = new Connections(this);
  readonly whens: When[] = [];
  /** Where new assertions go: a when branch takes those of its body. */
  assertions: Assertion[] = [];
  /** From the variable that stands for `pre(v)` to v. */
  readonly previousOf = new Map<number, number>();
  /** Holds the tables of inputs and arrays until the equations join them. */
  readonly builder = new EquationsBuilder();
  readonly tableTimes = new Map<number, readonly number[]>();
  startTime = 0;
  /** The length of the run. Undefined if the user's absolute tolerance leaves no states to be scaled for it. */
  scalingSpan: number | undefined;
  /** The top-level component, and the path of the instance, that are being flattened. */
  currentComponent = 0;
  currentOwner = '';
  private readonly arrayTables = new VectorMap<number>();
  private readonly previousLeaves = new Map<number, Expr>();
  private readonly rateVariables = new Map<number, Expr>();
  private readonly hiddenNames = new Map<string, number>();

  constructor(readonly budget: Budget) {}

  readonly addEquation: Sink = (left, right, source) => {
    const target = left.op === 'variable' || left.op === 'rate' ? left.value : NO_TARGET;
    const residual = residualOf(left, right);
    const match = this.patterns.match(residual);
    const isCut = isLongChain(this, residual, match) && !this.variables.has(target, PIECEWISE_CONSTANT);
    this.addMatch(isCut ? this.patterns.match(cutIntoPieces(this, residual, source)) : match, source, target);
  };

  addMatch(match: Match, source: Source, target: number): void {
    this.budget.checkCount(this.equations.count + 1, 'equations', source.at);
    this.budget.spend(match.pattern.size >> 3, source.at);
    this.equations.addMatch(match, source, target);
  }

  addAssertion(violated: Expr | true, message: string, at: Place, onlyAtStart: boolean): void {
    const text = this.currentOwner ? `${message} (in ${this.currentOwner})` : message;
    if (violated === true) throw invalid(`An assertion fails: ${text}`, at);
    const condition = onlyAtStart ? and(this.switches.initial(at), violated) : violated;
    this.assertions.push({ violated: this.withoutRates(condition, at), message: text, at });
  }

  /** The table that has these numbers at 0, 1, 2 and so on. */
  tableOf(numbers: readonly number[]): number {
    return this.arrayTables.obtain(numbers, () => this.builder.addTable([...numbers.keys()], numbers));
  }

  /** A variable that the user did not declare. Its name, which reports may show, cannot clash with theirs. */
  addHidden(label: string, flags: number, at: Place, start = 0): Expr {
    this.budget.checkCount(this.variables.count + 1, 'variables', at);
    const number = (this.hiddenNames.get(label) ?? 0) + 1;
    this.hiddenNames.set(label, number);
    return this.variables.add(`{${label}}#${number}`, flags, { at, component: this.currentComponent }, start);
  }

  previous(index: number, at: Place): Expr {
    const { variables } = this;
    let leaf = this.previousLeaves.get(index);
    if (!leaf) {
      const origin = { at, component: variables.origins[index].component };
      const flags = Flag.held | Flag.previous | (variables.flags[index] & Flag.truth);
      leaf = variables.add(`pre(${variables.names[index]})`, flags, origin, variables.start[index]);
      this.previousLeaves.set(index, leaf);
      this.previousOf.set(leaf.value, index);
    }
    return leaf;
  }

  derivative(expr: Expr, at: Place): Expr {
    const ofLeaf = (leaf: Expr): Expr => {
      if (leaf.op === 'time') return ONE;
      refuseStandIn(leaf, at);
      if (leaf.op === 'rate') return rate(this.rateVariable(leaf.value, at).value);
      return leaf.op === 'variable' && !this.variables.has(leaf.value, PIECEWISE_CONSTANT) ? rate(leaf.value) : ZERO;
    };
    if (expr.args.length > 0) return pruned(differentiation(ofLeaf)(expr));
    if (expr.op === 'variable' && this.variables.has(expr.value, Flag.integral)) {
      throw invalid(`${this.variables.names[expr.value]} is not a Real, so it has no derivative`, at);
    }
    return ofLeaf(expr);
  }

  /** Guards and assignments are computed from the unknowns alone, so each rate they read gets a variable. */
  withoutRates(expr: Expr, at: Place): Expr {
    return substitution((leaf) => {
      refuseStandIn(leaf, at);
      return leaf.op === 'rate' ? this.rateVariable(leaf.value, at) : leaf;
    })(expr);
  }

  private rateVariable(index: number, at: Place): Expr {
    let leaf = this.rateVariables.get(index);
    if (!leaf) {
      leaf = this.variables.add(`der(${this.variables.names[index]})`, 0, this.variables.origins[index]);
      this.rateVariables.set(index, leaf);
      this.addEquation(leaf, rate(index), { at, owner: this.currentOwner });
    }
    return leaf;
  }
}

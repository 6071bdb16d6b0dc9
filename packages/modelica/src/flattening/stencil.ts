import { constant, type Expr, parameter, postOrder, substitution, toExpr, type UnaryOp } from '@waverelax/model';
import { ELEMENTARY } from '../evaluation/built-ins.ts';
import type { Evaluator, Local } from '../evaluation/evaluator.ts';
import { type Compiled, LoopCompiler, operandsOf, Reads } from '../evaluation/loop-compiler.ts';
import { NO_TARGET, type Source } from '../flat/equation-store.ts';
import { residualOf } from '../flat/flat-model.ts';
import type { Match } from '../flat/pattern.ts';
import type { Equality, Expression } from '../syntax/ast.ts';
import { isSymbolic } from '../values/values.ts';

/** A part of an equation that changes from one iteration to the next. */
interface Hole {
  readonly kind: 'variable' | 'number' | 'condition';
  readonly compute: Compiled;
  /** For a hole in a branch of an if: the hole of the condition, and the value that leads here. */
  readonly guard: number;
  readonly when: number;
}

/** The equation for all iterations that take the same branches and have the same zeros and coinciding variables. */
interface Variant {
  readonly signature: Int32Array;
  readonly match: Match;
  /** The hole behind each variable slot, and behind each parameter slot: -1 for a number that never changes. */
  readonly variableHoles: readonly number[];
  readonly numberHoles: readonly number[];
  readonly targetHole: number;
}

const MOST_HOLES = 64;
const MOST_VARIANTS = 64;
const UNGUARDED = -1;
const INACTIVE = -1;

/** A number that no model holds, by which a hole is found again among the parameters of a pattern. */
const markOf = (hole: number): number => (hole + Math.PI) * 1e-211;

/**
 * A scalar equation in a loop, flattened once rather than in each iteration. An iteration computes only its subscripts
 * and coefficients, and builds no expression.
 */
export class Stencil {
  private readonly locals: Local | undefined;
  private readonly compiler: LoopCompiler;
  private readonly holes: Hole[] = [];
  private readonly holeOf = new Map<Expression, number>();
  private readonly holeByText = new Map<string, number>();
  private readonly variants: Variant[] = [];
  private usable: boolean;
  private readonly values: number[];
  private readonly signature: Int32Array;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly clause: Equality,
  ) {
    this.locals = evaluator.locals;
    this.compiler = new LoopCompiler(evaluator);
    this.usable = [clause.left, clause.right].every((side) => this.findHoles(side, UNGUARDED, 0));
    this.values = this.holes.map(() => 0);
    this.signature = new Int32Array(this.holes.length);
  }

  /** Adds the equation of the current iteration. False if that is left to the general way. */
  add(source: Source): boolean {
    if (!this.usable || this.locals !== this.evaluator.locals || !this.computeHoles()) return false;
    const variant = this.knownVariant() ?? this.newVariant();
    if (!variant) return false;
    const { values } = this;
    const { match, variableHoles, numberHoles, targetHole } = variant;
    const { variables, parameters } = match;
    for (let slot = 0; slot < variableHoles.length; slot++) variables[slot] = values[variableHoles[slot]];
    for (let slot = 0; slot < numberHoles.length; slot++) {
      if (numberHoles[slot] >= 0) parameters[slot] = values[numberHoles[slot]];
    }
    this.evaluator.model.addMatch(match, source, targetHole < 0 ? NO_TARGET : values[targetHole]);
    return true;
  }

  /** False if the expression holds anything but arithmetic on scalars. */
  private findHoles(node: Expression, guard: number, when: number): boolean {
    const { compiler } = this;
    const reads = compiler.reads(node);
    if (reads & Reads.other || this.holes.length > MOST_HOLES) return false;
    if ((reads & (Reads.index | Reads.variable)) === 0) return true;
    if (compiler.isKnown(node)) {
      this.addHole(node, { kind: 'number', compute: compiler.number(node), guard, when });
      return true;
    }
    const operands = operandsOf(node) ?? [];
    if (node.kind === 'reference') {
      this.addHole(node, { kind: 'variable', compute: compiler.variable(node), guard, when });
      return operands.every((subscript) => compiler.isKnown(subscript));
    }
    if (node.kind === 'if' && compiler.isKnown(node.condition)) {
      const compute = compiler.condition(node.condition);
      const test = this.addHole(node.condition, { kind: 'condition', compute, guard, when });
      return this.findHoles(node.whenTrue, test, 1) && this.findHoles(node.whenFalse, test, 0);
    }
    return this.isArithmetic(node) && operands.every((operand) => this.findHoles(operand, guard, when));
  }

  private isArithmetic(node: Expression): boolean {
    if (node.kind !== 'call') return node.kind === 'arithmetic' || node.kind === 'negate';
    const name = this.compiler.builtInName(node);
    if (name === 'der') return node.args[0]?.kind === 'reference' && !this.compiler.isKnown(node.args[0]);
    return name === 'min' || name === 'max' || ELEMENTARY.includes(name as UnaryOp);
  }

  private addHole(node: Expression, hole: Hole): number {
    const text = JSON.stringify([hole.kind, hole.guard, hole.when, node], (key, value) =>
      key === 'at' ? undefined : value,
    );
    const position = this.holeByText.get(text) ?? this.holes.push(hole) - 1;
    this.holeByText.set(text, position);
    this.holeOf.set(node, position);
    return position;
  }

  private computeHoles(): boolean {
    const { holes, values, signature } = this;
    for (let k = 0; k < holes.length; k++) {
      const { kind, compute, guard, when } = holes[k];
      if (guard !== UNGUARDED && signature[guard] !== when) {
        signature[k] = INACTIVE;
        continue;
      }
      const value = compute();
      if (Number.isNaN(value)) return false;
      values[k] = value;
      signature[k] = Number(value !== 0);
      if (kind === 'variable') signature[k] = this.firstHoleOf(value);
    }
    return true;
  }

  /** -1 for a variable that no hole stands for, such as a parameter that is solved for or kept. */
  private firstHoleOf(index: number): number {
    const { holes, values, signature } = this;
    for (let k = 0; k < holes.length; k++) {
      if (values[k] === index && holes[k].kind === 'variable' && signature[k] !== INACTIVE) return k;
    }
    return -1;
  }

  private knownVariant(): Variant | undefined {
    const { variants, signature } = this;
    for (let v = 0; v < variants.length; v++) {
      const variant = variants[v];
      let k = 0;
      while (k < signature.length && signature[k] === variant.signature[k]) k++;
      if (k < signature.length) continue;
      variants[v] = variants[0];
      variants[0] = variant;
      return variant;
    }
    return undefined;
  }

  private newVariant(): Variant | undefined {
    if (this.variants.length === MOST_VARIANTS) return undefined;
    const { evaluator, clause, values } = this;
    const given = new Map<Expression, Expr>();
    for (const [node, hole] of this.holeOf) {
      // A zero stays, since it may take variables out of the equation.
      if (this.holes[hole].kind === 'number' && values[hole] !== 0) given.set(node, parameter(hole));
    }
    const sides = [clause.left, clause.right].map((side) => evaluator.evaluate(withValues(side, given)));
    const [left, right] = sides.map((side) =>
      typeof side === 'number' || isSymbolic(side) ? toExpr(side) : undefined,
    );
    const template = left && right && residualOf(left, right);
    const lacksHole = ({ op, value }: Expr): boolean =>
      (op === 'variable' || op === 'rate') && this.firstHoleOf(value) < 0;
    if (!template || postOrder([template]).some((node) => wouldFold(node) || lacksHole(node))) {
      this.usable = false;
      return undefined;
    }

    const marked = substitution((leaf) => (leaf.op === 'parameter' ? constant(markOf(leaf.value)) : leaf));
    const match = evaluator.model.patterns.match(marked(template));
    const marks = this.holes.map((_, hole) => markOf(hole));
    const variant: Variant = {
      signature: this.signature.slice(),
      match,
      variableHoles: match.variables.map((index) => this.firstHoleOf(index)),
      numberHoles: match.parameters.map((value) => marks.indexOf(value)),
      targetHole: left.op === 'variable' || left.op === 'rate' ? this.firstHoleOf(left.value) : NO_TARGET,
    };
    this.variants.push(variant);
    return variant;
  }
}

const wouldFold = ({ args }: Expr): boolean =>
  args.length > 0 && args.every(({ op }) => op === 'constant' || op === 'parameter');

/** The arithmetic of an expression, with values in place of some of its parts. */
function withValues(node: Expression, given: ReadonlyMap<Expression, Expr>): Expression {
  const value = given.get(node);
  if (value !== undefined) return { kind: 'literal', at: node.at, value };
  const fill = (part: Expression): Expression => withValues(part, given);
  if (node.kind === 'arithmetic') return { ...node, left: fill(node.left), right: fill(node.right) };
  if (node.kind === 'negate') return { ...node, operand: fill(node.operand) };
  if (node.kind === 'if') return { ...node, whenTrue: fill(node.whenTrue), whenFalse: fill(node.whenFalse) };
  return node.kind === 'call' ? { ...node, args: node.args.map(fill) } : node;
}

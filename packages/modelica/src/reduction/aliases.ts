import { type Expr, neg, rate, variable } from '@waverelax/model';
import { EquationStore, NO_TARGET } from '../flat/equation-store.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import type { Pattern } from '../flat/pattern.ts';
import { Flag, PIECEWISE_CONSTANT, StateSelect } from '../flat/variables.ts';
import { statesOf } from './incidence.ts';

/** The sign s if the pattern says that one variable is s times another, else 0. */
function aliasSign({ shape, size, expr }: Pattern): number {
  if (shape.variableCount !== 2 || shape.parameterCount > 0 || size > 6) return 0;
  const coefficients = [0, 0];
  const collect = ({ op, args, value }: Expr, sign: number): boolean => {
    if (op === 'variable') coefficients[value] += sign;
    if (op === 'add' || op === 'sub') return collect(args[0], sign) && collect(args[1], op === 'add' ? sign : -sign);
    return op === 'neg' ? collect(args[0], -sign) : op === 'variable';
  };
  const sign = collect(expr, 1) ? -coefficients[0] * coefficients[1] : 0;
  return Math.abs(sign) === 1 ? sign : 0;
}

/** Removes the equations `a = b` and `a = -b`, and remembers what stands for each variable that went with them. */
export class Aliases {
  /** Variables whose rate index reduction has replaced by another variable. */
  readonly derivativeOf = new Map<number, number>();
  private readonly links: ({ readonly to: number; readonly sign: number } | undefined)[] = [];

  constructor(private readonly model: FlatModel) {}

  isAlias(index: number): boolean {
    return this.links[index] !== undefined;
  }

  representative(index: number): number {
    return this.links[index]?.to ?? index;
  }

  readonly resolve = (leaf: Expr): Expr => {
    if (leaf.op !== 'variable' && leaf.op !== 'rate') return leaf;
    const derivative = leaf.op === 'rate' ? this.derivativeOf.get(leaf.value) : undefined;
    if (derivative !== undefined) return this.resolve(variable(derivative));
    const link = this.links[leaf.value];
    if (!link) return leaf;
    const target = this.resolve(leaf.op === 'rate' ? rate(link.to) : variable(link.to));
    return link.sign < 0 ? neg(target) : target;
  };

  remove(): void {
    const { equations, variables } = this.model;
    const signs = this.model.patterns.all.map(aliasSign);
    if (!equations.patternOf.some(({ id }) => signs[id] !== 0)) return;

    const sets = new SignedSets(variables.count);
    const isState = statesOf(equations, variables.count);
    const removed = new Uint8Array(equations.count);
    for (let equation = 0; equation < equations.count; equation++) {
      const sign = signs[equations.patternOf[equation].id];
      if (sign === 0 || equations.sources[equation].blended) continue;
      const [a, b] = equations.variablesOf(equation);
      if (variables.has(a, Flag.held) || variables.has(b, Flag.held)) continue;
      if (variables.has(a, PIECEWISE_CONSTANT) !== variables.has(b, PIECEWISE_CONSTANT)) continue;
      // A term that the user named must stay apart from a state that it happens to equal.
      if ([a, b].some((index) => variables.has(index, Flag.keep) && !isState[index])) continue;
      const rootA = sets.find(a);
      const rootB = sets.find(b);
      if (rootA === rootB || (variables.has(rootA, Flag.keep) && variables.has(rootB, Flag.keep))) continue;
      const [kept, dropped] = this.outranks(rootA, rootB, isState) ? [rootA, rootB] : [rootB, rootA];
      sets.attach(dropped, kept, sign * sets.signOf(a) * sets.signOf(b));
      removed[equation] = 1;
    }

    while (this.links.length < variables.count) this.links.push(undefined);
    for (let index = 0; index < variables.count; index++) {
      const root = sets.find(index);
      if (root === index) continue;
      this.links[index] = { to: root, sign: sets.signOf(index) };
      this.inheritAttributes(root, index, sets.signOf(index));
    }
    this.rewrite(removed);
  }

  /** The name that stays is the one a user would look for: a kept variable, a state, or the outermost. */
  private outranks(a: number, b: number, isState: Uint8Array): boolean {
    const { flags, names, stateSelect } = this.model.variables;
    const lead =
      (flags[a] & Flag.keep) - (flags[b] & Flag.keep) ||
      (flags[a] & Flag.recorded) - (flags[b] & Flag.recorded) ||
      (stateSelect.get(a) ?? StateSelect.default) - (stateSelect.get(b) ?? StateSelect.default) ||
      isState[a] - isState[b] ||
      names[b].split('.').length - names[a].split('.').length ||
      b - a;
    return lead > 0;
  }

  /** A fixed start value of an alias stays an initial condition of its own; here it only serves as a guess. */
  private inheritAttributes(root: number, alias: number, sign: number): void {
    const { variables } = this.model;
    if (variables.nominal[root] === 1) variables.nominal[root] = variables.nominal[alias];
    variables.flags[root] |= variables.flags[alias] & Flag.hasNominal;
    if (variables.has(root, Flag.fixed) || !variables.has(alias, Flag.hasStart | Flag.fixed)) return;
    if (variables.has(root, Flag.hasStart) && !variables.has(alias, Flag.fixed)) return;
    variables.start[root] = sign * variables.start[alias] + 0;
    variables.flags[root] |= Flag.hasStart;
  }

  private rewrite(removed: Uint8Array): void {
    const old = this.model.equations;
    const equations = new EquationStore(old.patterns);
    for (let equation = 0; equation < old.count; equation++) {
      if (removed[equation]) continue;
      const source = old.sources[equation];
      const target = old.targets[equation] === NO_TARGET ? NO_TARGET : this.representative(old.targets[equation]);
      const match = old.match(equation);
      const renamed = match.variables.map((index) => this.representative(index));
      const keepsPattern =
        match.variables.every((index) => (this.links[index]?.sign ?? 1) > 0) &&
        new Set(renamed).size === renamed.length;
      if (keepsPattern) equations.addMatch({ ...match, variables: renamed }, source, target);
      else equations.add(old.residual(equation, this.sharedLeaves()), source, target);
    }
    this.model.equations = equations;
  }

  /** Gives each variable one node, so that `a - b` folds to 0 where the two have become one. */
  private sharedLeaves(): (leaf: Expr) => Expr {
    const leaves = new Map<number, Expr>();
    return (leaf) => {
      const link = this.links[leaf.value];
      const index = link?.to ?? leaf.value;
      const key = 2 * index + Number(leaf.op === 'rate');
      const shared = leaves.get(key) ?? (leaf.op === 'rate' ? rate(index) : variable(index));
      leaves.set(key, shared);
      return link && link.sign < 0 ? neg(shared) : shared;
    };
  }
}

/** Union-find in which each member is plus or minus the root of its set. */
class SignedSets {
  private readonly parent: Int32Array;
  private readonly sign: Int8Array;

  constructor(size: number) {
    this.parent = new Int32Array(size).map((_, member) => member);
    this.sign = new Int8Array(size).fill(1);
  }

  find(member: number): number {
    const { parent, sign } = this;
    let root = member;
    let total = 1;
    for (; parent[root] !== root; root = parent[root]) total *= sign[root];
    for (let v = member; v !== root; ) {
      const next = parent[v];
      const own = sign[v];
      parent[v] = root;
      sign[v] = total;
      total *= own;
      v = next;
    }
    return root;
  }

  signOf(member: number): number {
    this.find(member);
    return this.sign[member];
  }

  attach(root: number, newRoot: number, sign: number): void {
    this.parent[root] = newRoot;
    this.sign[root] = sign;
  }
}

import { type Expr, select, substitution, variable } from '@waverelax/model';
import { invalid } from '../diagnostics/faults.ts';
import { FIRES, type FlatModel, type When, type WhenBranch } from '../flat/flat-model.ts';

/** A when branch over the unknowns that remain. */
export interface Branch extends WhenBranch {
  /** For each condition, the held variable that remembers whether it was true already. */
  readonly memories: readonly Expr[];
  /** One of its conditions has just become true, and none of an earlier branch. */
  readonly fires: Expr;
  /** The same, even where `fires` is taken for granted. */
  readonly isDue: Expr;
}

export interface Clause extends Omit<When, 'branches'> {
  readonly branches: readonly Branch[];
  readonly assigned: ReadonlySet<number>;
}

/** The values that a group of when clauses sets, in terms of those before it fires. */
export class NewValues {
  private readonly setters = new Map<number, Clause[]>();
  private readonly substitutions = new Map<Branch, (expr: Expr) => Expr>();
  private readonly open: { branch: Branch; index: number }[] = [];

  constructor(
    private readonly model: FlatModel,
    group: readonly Clause[],
    private readonly leftLimit: (index: number) => Expr | undefined,
  ) {
    for (const clause of group) {
      for (const index of clause.assigned) this.setters.set(index, [...(this.setters.get(index) ?? []), clause]);
    }
  }

  after(index: number): Expr {
    let result = variable(index);
    for (const clause of this.setters.get(index) ?? []) {
      for (const branch of clause.branches) {
        if (branch.assignments.has(index)) result = select(branch.fires, this.assigned(clause, branch, index), result);
      }
    }
    return result;
  }

  /** Makes a function that rewrites an expression in the body of a branch. */
  within(clause: Clause, branch: Branch): (expr: Expr) => Expr {
    let rewrite = this.substitutions.get(branch);
    if (!rewrite) {
      rewrite = substitution((leaf) => {
        if (leaf === FIRES) return branch.isDue;
        return leaf.op === 'variable' ? this.read(clause, branch, leaf) : leaf;
      });
      this.substitutions.set(branch, rewrite);
    }
    return rewrite;
  }

  private read(clause: Clause, branch: Branch, leaf: Expr): Expr {
    const index = leaf.value;
    const current = this.model.previousOf.get(index);
    if (current !== undefined)
      return clause.assigned.has(current) ? variable(current) : (this.leftLimit(index) ?? leaf);
    if (branch.assignments.has(index)) return this.assigned(clause, branch, index);
    return clause.assigned.has(index) ? leaf : this.after(index);
  }

  private assigned(clause: Clause, branch: Branch, index: number): Expr {
    if (this.open.some((step) => step.branch === branch && step.index === index)) {
      const name = this.model.variables.names[index];
      const hint = `Write pre(${name}) for its value before the event.`;
      throw invalid(`The new value of ${name} depends on itself`, clause.at, hint);
    }
    this.open.push({ branch, index });
    const result = this.within(clause, branch)(branch.assignments.get(index) as Expr);
    this.open.pop();
    return result;
  }
}

import {
  type Expr,
  type Graph,
  type Matching,
  neg,
  stronglyConnected,
  substitution,
  UNMATCHED,
} from '@waverelax/model';
import type { FlatModel } from '../flat/flat-model.ts';
import { rootOf } from '../flat/linear.ts';
import { READS_RATE } from '../flat/pattern.ts';
import { Flag, PIECEWISE_CONSTANT } from '../flat/variables.ts';
import type { Aliases } from './aliases.ts';

/** Every reader of an eliminated variable computes it again. These bound that work, in expression nodes. */
const SMALL_DEFINITION = 80;
const LARGE_DEFINITION = 4000;
const NODES_PER_MODEL = 4_000_000;
const COPIES_PER_DEFINITION = 20_000;
/** What a loop or a call counts as. */
const ROUTINE_SIZE = 200;
const DEEPEST_DEFINITION = 250;

interface Definition {
  readonly expr: Expr;
  /** Upper bounds, with all that was substituted into it. */
  readonly size: number;
  readonly depth: number;
}

/**
 * Solves, in the order of dependence, each equation that is linear in its unknown and lies in no loop, and puts the
 * solution in the unknown's place. Rates are put in place as well, but their equations remain.
 */
export class Elimination {
  private readonly definitions: (Definition | undefined)[];
  private readonly substituted = substitution((leaf) => this.resolveLeaf(leaf));

  /** @param ofRun Makes this the elimination for an initialisation by homotopy, which keeps the unknowns of that one. */
  constructor(
    private readonly model: FlatModel,
    private readonly aliases: Aliases,
    readonly matching: Matching,
    readonly isState: Uint8Array,
    private readonly ofRun?: Elimination,
  ) {
    this.definitions = new Array(model.variables.count).fill(undefined);
    const { graph, equationOf, unknownOf } = matching;
    const readers = new Int32Array(model.variables.count);
    for (const index of graph.targets) readers[index]++;
    const dependencies: Graph = { ...graph, targets: graph.targets.map((index) => equationOf[index]) };
    const { count, componentOf } = stronglyConnected(dependencies);
    const members = new Int32Array(count);
    const firstMember = new Int32Array(count);
    for (let equation = 0; equation < graph.size; equation++) {
      if (members[componentOf[equation]]++ === 0) firstMember[componentOf[equation]] = equation;
    }
    for (let component = 0; component < count; component++) {
      const equation = firstMember[component];
      const index = unknownOf[equation];
      const otherReaders = readers[index] - 1;
      if (members[component] > 1 || (isState[index] && otherReaders === 0)) continue;
      if (ofRun && (!ofRun.definitions[index] || model.equations.sources[equation].blended)) continue;
      this.definitions[index] = this.solve(equation, index, otherReaders);
    }
  }

  /** The same with the blended equations of `homotopy`, none of which is solved. */
  withBlends(): Elimination {
    return new Elimination(this.model, this.aliases, this.matching, this.isState, this);
  }

  /** Whether a variable is an unknown that an equation of the reduced system determines. */
  hasRow(index: number): boolean {
    return index < this.isState.length && this.matching.equationOf[index] !== UNMATCHED && !this.isEliminated(index);
  }

  isAlgebraic(index: number): boolean {
    return this.hasRow(index) && !this.isState[index];
  }

  isEliminated(index: number): boolean {
    return this.definitions[index] !== undefined && !this.isState[index];
  }

  /** An expression of the flat model in terms of the unknowns that remain. */
  resolve(expr: Expr): Expr {
    return this.substituted(expr);
  }

  /** Whether the equation of a variable reads something that has been replaced. */
  isAffected(index: number): boolean {
    const { equations } = this.model;
    const equation = this.matching.equationOf[index];
    const { reads } = equations.patternOf[equation];
    for (let slot = 0; slot < reads.length; slot++) {
      const other = equations.variables[equations.starts[equation] + slot];
      if (other !== index && this.definitionRead(other, reads[slot])) return true;
    }
    return false;
  }

  residual(index: number): Expr {
    const { equations } = this.model;
    const equation = this.matching.equationOf[index];
    const { blended } = equations.sources[equation];
    if (blended && this.ofRun) return this.resolve(blended);
    return equations.residual(equation, (leaf) => (leaf.value === index ? leaf : this.defined(leaf)));
  }

  private resolveLeaf(leaf: Expr): Expr {
    const representative = this.aliases.resolve(leaf);
    return representative.op === 'neg' ? neg(this.defined(representative.args[0])) : this.defined(representative);
  }

  private defined(leaf: Expr): Expr {
    if (leaf.op !== 'variable' && leaf.op !== 'rate') return leaf;
    const isSolvedFor = (leaf.op === 'rate') === (this.isState[leaf.value] === 1);
    return (isSolvedFor && this.definitions[leaf.value]?.expr) || leaf;
  }

  private definitionRead(index: number, reads: number): Definition | undefined {
    return !this.isState[index] || reads & READS_RATE ? this.definitions[index] : undefined;
  }

  private solve(equation: number, index: number, readers: number): Definition | undefined {
    const { equations, variables } = this.model;
    const isRate = this.isState[index] === 1;
    if (!isRate && (variables.has(index, Flag.keep) || equations.sources[equation].implicit)) return undefined;
    const pattern = equations.patternOf[equation];
    const slots = equations.variablesOf(equation);
    let inherited = 0;
    let deepest = 0;
    for (const [slot, other] of slots.entries()) {
      if (other === index) continue;
      const definition = this.definitionRead(other, pattern.reads[slot]);
      // A signal is computed from the unknowns alone, without their rates.
      if (!definition && pattern.reads[slot] & READS_RATE) return undefined;
      inherited += definition?.size ?? 0;
      deepest = Math.max(deepest, definition?.depth ?? 0);
    }
    const size = pattern.size + pattern.routineCount * ROUTINE_SIZE + inherited;
    const depth = pattern.depth + deepest;
    if (depth > DEEPEST_DEFINITION || !this.isWorthCopying(index, size, inherited, readers)) return undefined;

    const line = slots.includes(index) ? pattern.lineIn(slots.indexOf(index), isRate) : undefined;
    if (!line) return undefined;
    const fill = equations.filler(equation, (leaf) => this.defined(leaf));
    const slope = fill(line.slope);
    if (slope.op === 'constant' && !(Math.abs(slope.value) > 0 && Number.isFinite(slope.value))) return undefined;
    const expr = rootOf({ slope, rest: fill(line.rest) });
    return expr.args.length === 0 ? { expr, size: 0, depth: 0 } : { expr, size, depth };
  }

  private isWorthCopying(index: number, size: number, inherited: number, readers: number): boolean {
    if (size <= SMALL_DEFINITION) return true;
    // Newton's method would give a truth value with rounding errors.
    if (this.model.variables.has(index, PIECEWISE_CONSTANT)) return size <= COPIES_PER_DEFINITION;
    const affordable = Math.min(LARGE_DEFINITION, NODES_PER_MODEL / this.model.equations.count);
    return inherited <= Math.max(affordable, SMALL_DEFINITION) && size * (readers - 1) <= COPIES_PER_DEFINITION;
  }
}

import {
  constant,
  type Expr,
  evaluate,
  isConstant,
  max,
  min,
  ONE,
  postOrder,
  select,
  sub,
  substitution,
  timeDerivative,
  variable,
} from '@waverelax/model';
import { fault, invalid, type Place } from '../diagnostics/faults.ts';
import { describeSource, type Source } from '../flat/equation-store.ts';
import type { FlatModel, Reinit } from '../flat/flat-model.ts';
import { rootOf, splitLinear } from '../flat/linear.ts';
import { Flag, LARGEST_START, PIECEWISE_CONSTANT } from '../flat/variables.ts';
import type { Elimination } from './elimination.ts';
import type { InitialWhens } from './initial-whens.ts';
import { resolvedReinit } from './whens.ts';

/** An initial equation or a fixed start value, over the unknowns that remain. */
export interface InitialCondition {
  readonly residual: Expr;
  readonly source: Source;
  /** The variable whose start value this is. Such a condition may repeat what others imply. */
  readonly startOf?: number;
  /** For a `reinit`: if other conditions determine its state, that jumps once they are solved. */
  readonly jump?: Jump;
}

export type Jump = readonly [state: number, value: Expr];

/** Conditions that repeat each other may differ by this much, as values typed to a few digits do. */
export const AGREEMENT = 1e-6;

/** Sorts what the model says about its start into plain start values and conditions that need solving. */
export class InitialConditions {
  /** 1 for each state or held variable whose start value is a requirement rather than a guess. */
  readonly pinned: Uint8Array;
  readonly conditions: InitialCondition[] = [];
  /** The equations of the variables that a `when initial()` sets. */
  readonly assigned = new Map<number, Expr>();
  readonly jumps: Jump[] = [];

  constructor(
    private readonly model: FlatModel,
    private readonly elimination: Elimination,
    private readonly whens: InitialWhens,
  ) {
    const { variables } = model;
    for (const [index, { at }] of whens.assignments) this.passStartToPre(index, at);
    this.pinned = new Uint8Array(variables.count);
    for (const [index, { value, at }] of whens.assignments) {
      const bounded = max(-LARGEST_START, min(this.resolved(value, at), LARGEST_START));
      this.assigned.set(index, sub(variable(index), bounded));
    }
    const indirect: InitialCondition[] = [];
    for (let index = 0; index < variables.count; index++) {
      if (!variables.has(index, Flag.fixed) || whens.assignments.has(index)) continue;
      const symbolic = variables.symbolicStart.get(index);
      if (!symbolic && this.isFree(index)) {
        this.pinned[index] = 1;
      } else if (variables.has(index, Flag.held) || !variables.has(index, PIECEWISE_CONSTANT)) {
        // For the other discrete variables, "fixed" speaks of pre(v), which has the same start value anyway.
        const residual = sub(variable(index), symbolic ?? variables.start[index]);
        indirect.push({ residual, source: { at: variables.origins[index].at, owner: '' }, startOf: index });
      }
    }
    for (const equation of model.initialEquations) this.add(equation);
    for (const condition of indirect) this.add(condition);
    this.addReinits();
    for (const [index, current] of model.previousOf) {
      if (this.equalsCurrent(index)) variables.start[index] = variables.start[current];
    }
  }

  /** Whether the equations of the run and the when clauses leave the start value of a variable open. */
  isFree(index: number): boolean {
    const { variables } = this.model;
    if (this.elimination.isState[index] === 1) return true;
    return (
      variables.has(index, Flag.held) && !variables.has(index, Flag.internal) && !this.whens.assignments.has(index)
    );
  }

  /** Whether this is `pre(v)` of a when clause that is not active, so that v = pre(v) holds. */
  equalsCurrent(index: number): boolean {
    const current = this.model.previousOf.get(index);
    return (
      current !== undefined && this.model.variables.has(current, Flag.held) && !this.whens.assignments.has(current)
    );
  }

  /** An expression of the flat model as it is during the initialisation, over the unknowns that remain. */
  resolved(expr: Expr, at: Place): Expr {
    const { model, elimination } = this;
    const { variables } = model;
    const atStart: (expr: Expr) => Expr = substitution((leaf) => {
      if (leaf.op === 'time') return constant(model.startTime);
      if (leaf.op === 'rate')
        return elimination.isState[leaf.value] ? leaf : atStart(this.rateOfEliminated(leaf.value, at));
      const current = leaf.op === 'variable' ? model.previousOf.get(leaf.value) : undefined;
      if (current === undefined) return leaf;
      const hasOwnPre = variables.has(current, PIECEWISE_CONSTANT) && !this.equalsCurrent(leaf.value);
      return hasOwnPre ? leaf : atStart(elimination.resolve(variable(current)));
    });
    return model.switches.withInitial(ONE, atStart(elimination.resolve(expr)));
  }

  describe({ source, startOf }: InitialCondition): string {
    if (startOf === undefined) return `the initial equation at ${describeSource(source)}`;
    return `the fixed start value of ${this.model.variables.names[startOf]}`;
  }

  private add(given: InitialCondition): void {
    const residual = this.resolved(given.residual, given.source.at);
    const condition = { ...given, residual };
    if (residual.op === 'constant') {
      if (!(Math.abs(residual.value) <= AGREEMENT)) throw this.contradiction(condition, 'the equations');
    } else if (condition.jump || !this.pin(condition)) {
      this.conditions.push(condition);
    }
  }

  /** The attributes `start` and `fixed` of a discrete variable speak of its `pre`. */
  private passStartToPre(index: number, at: Place): void {
    const { variables } = this.model;
    const previous = this.model.previous(index, at).value;
    variables.flags[previous] |= variables.flags[index] & Flag.fixed;
    const symbolic = variables.symbolicStart.get(index);
    if (symbolic) variables.symbolicStart.set(previous, symbolic);
  }

  /** An active `reinit(x, e)` is the initial equation x = e. */
  private addReinits(): void {
    const { model, elimination } = this;
    const byState = new Map<number, Reinit[]>();
    for (const reinit of this.whens.reinits.map((written) => resolvedReinit(model, elimination, written))) {
      byState.set(reinit.state, [...(byState.get(reinit.state) ?? []), reinit]);
    }
    for (const [state, reinits] of byState) {
      const valueOr = (otherwise: Expr): Expr =>
        reinits.reduce((earlier, { reached, value }) => select(reached, value, earlier), otherwise);
      const jump: Jump = [state, valueOr(variable(state))];
      const residual = sub(variable(state), valueOr(constant(model.variables.start[state])));
      if (this.pinned[state]) this.jumps.push(jump);
      else this.add({ residual, source: { at: reinits[0].at, owner: '' }, jump });
    }
  }

  private rateOfEliminated(index: number, at: Place): Expr {
    const { variables } = this.model;
    if (variables.has(index, PIECEWISE_CONSTANT)) return constant(0);
    if (this.elimination.isEliminated(index)) return timeDerivative(this.elimination.resolve(variable(index)));
    const name = variables.names[index];
    throw invalid(`This needs der(${name}), but ${name} is not a state`, at, 'State the condition on the states.');
  }

  /** Turns a condition that gives one free variable a number into its start value. */
  private pin(condition: InitialCondition): boolean {
    const leaves = postOrder([condition.residual]).filter(({ op }) => op === 'variable' || op === 'rate');
    const [leaf] = leaves;
    if (!leaf || !this.isFree(leaf.value)) return false;
    if (leaves.some(({ op, value }) => op === 'rate' || value !== leaf.value)) return false;
    const line = splitLinear(condition.residual, leaf);
    if (!line || isConstant(line.slope, 0)) return false;
    const value = evaluate(rootOf(line), { tables: this.model.builder.tables }) + 0;
    if (!Number.isFinite(value)) return false;

    const { start, names } = this.model.variables;
    if (!this.pinned[leaf.value]) start[leaf.value] = value;
    this.pinned[leaf.value] = 1;
    if (Math.abs(start[leaf.value] - value) <= AGREEMENT * Math.abs(value)) return true;
    throw this.contradiction(condition, `the initial value ${start[leaf.value]} of ${names[leaf.value]}`);
  }

  private contradiction(condition: InitialCondition, other: string): Error {
    const message = `The initial conditions conflict: ${this.describe(condition)} contradicts ${other}`;
    return fault('too-many-equations', message, condition.source.at, 'Remove one of the two, or its "fixed = true".');
  }
}

import {
  abs,
  EquationsBuilder,
  type Expr,
  GROUND,
  type InitialEquations,
  less,
  Matching,
  ONE,
  postOrder,
  sub,
  substitution,
  UNMATCHED,
  variable,
} from '@waverelax/model';
import { fault, listed, type Place } from '../diagnostics/faults.ts';
import { EquationStore } from '../flat/equation-store.ts';
import type { Assertion, FlatModel } from '../flat/flat-model.ts';
import { READS_RATE } from '../flat/pattern.ts';

import { boundedStart, Flag } from '../flat/variables.ts';
import type { Elimination } from './elimination.ts';
import { Emitter } from './emitter.ts';
import { homotopyPaths } from './homotopy-paths.ts';
import { incidence } from './incidence.ts';
import { AGREEMENT, type InitialCondition, type InitialConditions, type Jump } from './initial-conditions.ts';
import type { StateChoice } from './state-selection.ts';

/**
 * The algebraic system for the initial values (Modelica Language Specification 3.6, section 8.6): the equations of
 * the run with an unknown for each rate, the initial conditions, and start values for whatever those leave open.
 * Over the flat variables, the rate of variable v has the index `rateOffset + v`.
 */
export class InitialSystem {
  /** Conditions that the others leave no room for, but may imply. They can only be checked. */
  readonly surplus: Assertion[] = [];
  /** The variables that take their start value for want of any condition. */
  readonly defaulted = new Set<number>();
  private readonly jumps: Jump[];
  /** Those of the run, and every `pre` value. */
  private readonly unknowns: number[] = [];
  private readonly store: EquationStore;
  /** By equation, the residuals with `homotopy`. The store has their actual forms, which decide the matching. */
  private readonly blends = new Map<number, Expr>();
  private readonly rateOffset: number;
  private readonly rates: number[] = [];
  /** The equations of states that, with `initial()` true, speak of no rate. */
  private readonly ownConditions: InitialCondition[] = [];
  private readonly ownUnknowns: number[] = [];
  private readonly matching: Matching;

  constructor(
    private readonly model: FlatModel,
    private readonly elimination: Elimination,
    private readonly given: InitialConditions,
    choices: readonly StateChoice[],
  ) {
    this.rateOffset = model.variables.count;
    this.jumps = [...given.jumps];
    for (let index = 0; index < this.rateOffset; index++) {
      if (model.variables.isHeldUnknown(index) || elimination.hasRow(index)) this.unknowns.push(index);
    }
    this.store = new EquationStore(model.patterns);
    const open = this.addDetermined();
    const firstCondition = this.store.count;
    // Of start values that imply each other, those of the states in use are the better conditioned.
    const preferred = new Set(choices.flatMap((choice) => choice.chosenAtStart));
    const rank = ({ startOf, jump }: InitialCondition): number => {
      if (jump) return 3;
      return startOf === undefined ? 0 : 2 - Number(preferred.has(startOf));
    };
    const conditions = [...this.ownConditions, ...given.conditions].toSorted((a, b) => rank(a) - rank(b));
    for (const { residual, source } of conditions) this.add(residual, source.at);

    const firstDefault = this.store.count;
    const selectors = new Set(choices.flatMap((choice) => choice.states));
    const defaults = [...preferred, ...choices.flatMap((choice) => choice.candidates)];
    for (const index of open) if (!selectors.has(index)) defaults.push(index);
    defaults.sort((a, b) => this.claimToStart(b) - this.claimToStart(a));
    for (const index of defaults) this.addStartValue(index);

    const graph = incidence(this.store, () => true);
    this.matching = new Matching(graph, 2 * this.rateOffset);
    for (const [equation, index] of this.ownUnknowns.entries()) this.matching.pair(equation, index);
    for (const [k, condition] of conditions.entries()) {
      if (!this.matching.augmentIfPossible(firstCondition + k)) this.handleSurplus(condition, firstCondition + k);
    }
    for (const [k, index] of defaults.entries()) {
      if (this.matching.augmentIfPossible(firstDefault + k)) this.defaulted.add(index);
    }
  }

  /** Where not all can have their start values, a free parameter yields first and a discrete variable last. */
  private claimToStart(index: number): number {
    const { variables } = this.model;
    if (variables.has(index, Flag.held)) return variables.has(index, Flag.freeParameter) ? 0 : 3;
    return variables.has(index, Flag.hasStart) ? 2 : 1;
  }

  private withRateUnknowns(expr: Expr): Expr {
    return substitution((leaf) => (leaf.op === 'rate' ? variable(this.rateOffset + leaf.value) : leaf))(expr);
  }

  private add(residual: Expr, at: Place): void {
    const blended = this.withRateUnknowns(this.model.switches.withInitial(ONE, residual));
    const actual = this.model.homotopy.actual(blended);
    if (actual !== blended) this.blends.set(this.store.count, blended);
    this.store.add(actual, { at, owner: '' });
  }

  private addStartValue(index: number): void {
    const { variables } = this.model;
    const start = variables.symbolicStart.get(index) ?? boundedStart(variables.start[index]);
    this.add(this.elimination.resolve(sub(variable(index), start)), variables.origins[index].at);
  }

  /** Adds the equations whose unknown is known beforehand, and returns the variables still open. */
  private addDetermined(): number[] {
    const { model, elimination, given } = this;
    const { variables } = model;
    const needed = this.ratesNeeded();
    const open: number[] = [];
    for (const index of this.unknowns) {
      const { at } = variables.origins[index];
      const isState = elimination.isState[index] === 1;
      const condition = isState ? this.conditionInPlaceOfRate(index) : undefined;
      if (condition) {
        this.ownConditions.push({ residual: condition, source: { at, owner: '' } });
      } else if (elimination.hasRow(index) && (!isState || needed.has(index))) {
        this.add(elimination.residual(index), at);
        this.ownUnknowns.push(isState ? this.rateOffset + index : index);
      }
      if (isState && needed.has(index)) this.rates.push(index);
      const assignment = given.assigned.get(index);
      if (assignment) {
        this.add(assignment, at);
      } else if (given.equalsCurrent(index)) {
        this.add(sub(variable(index), variable(model.previousOf.get(index) as number)), at);
      } else if (given.pinned[index] || variables.has(index, Flag.internal)) {
        this.add(sub(variable(index), boundedStart(variables.start[index])), at);
      } else {
        if (given.isFree(index)) open.push(index);
        continue;
      }
      this.ownUnknowns.push(index);
    }
    return open;
  }

  /** As in `if initial() then x = 1; else der(x) = -x; end if`. */
  private conditionInPlaceOfRate(state: number): Expr | undefined {
    const { model, elimination } = this;
    const flag = model.switches.initialFlag;
    if (!flag || !model.equations.variablesOf(elimination.matching.equationOf[state]).includes(flag.value))
      return undefined;
    const residual = model.switches.withInitial(ONE, elimination.residual(state));
    return postOrder([residual]).some(({ op }) => op === 'rate') ? undefined : residual;
  }

  /** The states whose rate something reads besides their own equation. */
  private ratesNeeded(): Set<number> {
    const { unknownOf } = this.elimination.matching;
    const foreign = incidence(
      this.model.equations,
      (index, reads, equation) => (reads & READS_RATE) !== 0 && unknownOf[equation] !== index,
    );
    const needed = new Set(foreign.targets);
    const { conditions } = this.given;
    const blends = this.model.equations.sources.flatMap(({ blended }) =>
      blended ? [this.elimination.resolve(blended)] : [],
    );
    for (const { op, value } of postOrder([...conditions.map(({ residual }) => residual), ...blends])) {
      if (op === 'rate') needed.add(value);
    }
    return needed;
  }

  private handleSurplus(condition: InitialCondition, equation: number): void {
    const { variables } = this.model;
    const { residual, source, startOf, jump } = condition;
    if (jump) {
      this.jumps.push(jump);
      return;
    }
    const description = this.given.describe(condition);
    const repeated = startOf ?? this.store.variablesOf(equation).find((index) => this.given.assigned.has(index));
    if (repeated === undefined) {
      const read = listed(this.store.variablesOf(equation), (index) => this.nameOf(index));
      const message = `There are too many initial conditions: ${description} finds ${read} determined already`;
      throw fault('too-many-equations', message, source.at, 'Remove it, or a "fixed = true".');
    }
    const tolerance = AGREEMENT * Math.max(Math.abs(variables.start[repeated]), variables.nominal[repeated]);
    const message = `${description} contradicts the other initial conditions`;
    this.surplus.push({ violated: less(tolerance, abs(residual)), message, at: source.at });
  }

  private nameOf(index: number): string {
    const { names } = this.model.variables;
    return index < this.rateOffset ? names[index] : `der(${names[index - this.rateOffset]})`;
  }

  /** Makes a function that replaces modes by their relations, since the values that decide them are yet to be found. */
  private literalRelations(): (expr: Expr) => Expr {
    const open = new Set<number>();
    const replace: (expr: Expr) => Expr = substitution((leaf) => {
      const mode = leaf.op === 'variable' ? this.model.switches.modes.get(leaf.value) : undefined;
      if (!mode || open.has(leaf.value)) return leaf;
      open.add(leaf.value);
      const relation = replace(this.model.switches.withInitial(ONE, this.elimination.resolve(mode.value)));
      open.delete(leaf.value);
      return relation;
    });
    return replace;
  }

  private residualOf(index: number): Expr {
    const equation = this.matching.equationOf[index];
    if (equation !== UNMATCHED) return this.blends.get(equation) ?? this.store.residual(equation);
    const { at } = this.model.variables.origins[index % this.rateOffset];
    throw fault('too-few-equations', `No initial condition determines ${this.nameOf(index)}`, at);
  }

  /**
   * @param kept The unknowns of the run.
   * @param handedOver The values that some of them take once the equations are solved, as the flat model has them.
   * @param weight That of `homotopy`, if its path is to be followed.
   */
  build(
    kept: readonly number[],
    handedOver: ReadonlyMap<number, Expr>,
    tables: Float64Array,
    weight?: number,
  ): InitialEquations {
    const { model, rateOffset } = this;
    const { variables } = model;
    const all = [...new Set([...kept, ...this.unknowns]), ...this.rates.map((index) => rateOffset + index)];
    if (weight !== undefined) all.push(weight);
    const unknownOf = new Int32Array(2 * rateOffset).fill(GROUND);
    for (const [unknown, index] of all.entries()) unknownOf[index] = unknown;
    const emitter = new Emitter(model, new EquationsBuilder(), unknownOf);
    const literal = model.switches.modes.size > 0 ? this.literalRelations() : (expr: Expr): Expr => expr;
    const residuals: Expr[] = [];
    for (const [row, index] of all.entries()) {
      const written = index === weight ? variable(weight) : this.residualOf(index);
      const residual = model.switches.modes.has(index) ? written : literal(written);
      emitter.add(row, residual);
      if (weight !== undefined) residuals.push(residual);
    }
    const assignments = [...handedOver, ...this.jumps].map(([index, value]) => ({
      unknown: unknownOf[index],
      value: emitter.auxiliary(literal(this.withRateUnknowns(this.given.resolved(value, variables.origins[index].at)))),
    }));
    return {
      kind: 'equations',
      assignments,
      homotopy: weight === undefined ? undefined : homotopyPaths(residuals, all, unknownOf, unknownOf[weight]),
      equations: { ...emitter.builder.build(all.length), tables },
      unknowns: {
        names: all.map((index) => this.nameOf(index)),
        start: Float64Array.from(all, (index) => (index < rateOffset ? boundedStart(variables.start[index]) : 0)),
        nominal: Float64Array.from(all, (index) => variables.nominal[index % rateOffset] || 1),
      },
    };
  }
}

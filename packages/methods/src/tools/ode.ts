import { entryIndex } from '@waverelax/kernel';
import { type Equations, EquationsBuilder, type Expr, isConstant, rate, sub, variable } from '@waverelax/model';
import type { CompiledModel, Rows } from './compiled-model.ts';
import { ExplicitForm } from './explicit-form.ts';
import { ImplicitBlock, type Labels } from './implicit-block.ts';
import { invalidOption, unsuitable } from './refusals.ts';
import { indicesUpTo, indicesWhere } from './vectors.ts';

/** Some rows of a right-hand side, compiled. Arguments and results are indexed by state. */
export class Field {
  readonly rows: Int32Array;

  /** @param scale By state: the factor that turns a residual at rate zero into a slope. */
  constructor(
    readonly compiled: Rows,
    private readonly scale: Float64Array,
  ) {
    this.rows = compiled.unknowns;
  }

  /** Writes its own rows of `slopes`, and leaves the others. */
  evaluate(time: number, state: Float64Array, slopes: Float64Array): void {
    const { rows, scale, compiled } = this;
    compiled.load(state);
    const residuals = compiled.evaluateLoaded(time);
    for (let k = 0; k < rows.length; k++) slopes[rows[k]] = scale[rows[k]] * residuals[k];
  }

  /** The entries of `compiled.part.pattern` in ∂f/∂y, valid until the next evaluation. */
  jacobian(time: number, state: Float64Array): Float64Array {
    const { rows, scale, compiled } = this;
    compiled.load(state);
    const matrix = compiled.linearizeLoaded(time, 1, 0);
    const entries = compiled.part.pattern.rows;
    for (let entry = 0; entry < entries.length; entry++) matrix[entry] *= scale[rows[entries[entry]]];
    return matrix;
  }
}

/** A model as y' = f(t, y). The states are its differential unknowns; the algebraic ones are substituted. */
export class Ode implements Labels {
  readonly size: number;
  /** The unknown of each state. */
  readonly unknowns: Int32Array;
  readonly names: readonly string[];
  readonly nominal: Float64Array;
  readonly initial: Float64Array;
  /** The residuals c y' - c f(t, y), indexed by state. */
  readonly equations: Equations;
  readonly whole: Field;
  private readonly stateOfUnknown: Int32Array;
  private readonly scale: Float64Array;
  private readonly unitScale: Float64Array;
  private readonly slopes: Float64Array;
  private readonly algebraic: Int32Array;
  private readonly algebraicValues?: Rows;
  private form?: ExplicitForm;

  constructor(readonly model: CompiledModel) {
    const { system, context } = model;
    const { differential, isExplicit } = model.whole.part;
    this.unknowns = indicesWhere(model.size, (unknown) => differential[unknown]);
    this.algebraic = indicesWhere(model.size, (unknown) => !differential[unknown]);
    this.size = this.unknowns.length;
    if (this.size === 0) throw unsuitable('The model has no differential equation', 'Use --method auto.');
    this.stateOfUnknown = new Int32Array(model.size).fill(-1);
    for (const [state, unknown] of this.unknowns.entries()) this.stateOfUnknown[unknown] = state;
    this.names = Array.from(this.unknowns, (unknown) => system.unknowns.names[unknown]);
    this.nominal = Float64Array.from(this.unknowns, (unknown) => system.unknowns.nominal[unknown]);
    this.initial = Float64Array.from(this.unknowns, (unknown) => context.initial[unknown]);
    this.slopes = new Float64Array(this.size);
    this.unitScale = new Float64Array(this.size).fill(-1);

    if (isExplicit) {
      this.equations = system.equations;
      const masses = model.whole.jacobian(context.start, context.initial, this.slopes, 0, 1);
      this.scale = this.initial.map((_, i) => -1 / masses[entryIndex(model.whole.part.pattern, i, i)]);
    } else {
      const results = this.expressions();
      this.equations = this.equationsOf(Array.from(this.unknowns, (unknown) => results[unknown]));
      this.scale = this.unitScale;
      this.algebraicValues = this.compileValues(Array.from(this.algebraic, (unknown) => results[unknown]));
    }
    [this.whole] = this.fields([indicesUpTo(this.size)]);
  }

  /** The states among some unknowns, in ascending order. It is an error if there are unknowns but no state. */
  statesOf(unknowns: readonly number[]): Int32Array {
    const states = Int32Array.from(unknowns, (unknown) => this.stateOfUnknown[unknown]).filter((state) => state >= 0);
    if (states.length > 0 || unknowns.length === 0) return states.sort();
    const name = this.model.system.unknowns.names[unknowns[0]];
    throw invalidOption(`${name} is not a state`, 'Name a variable that appears under der().');
  }

  /** By unknown: the slope of a state or the value of an algebraic one, over states and the `kept` stand-ins. */
  expressions(kept?: ReadonlyMap<number, Expr>): Expr[] {
    this.form ??= new ExplicitForm(this.model.system, this.model.whole.part.differential);
    return this.form.inlined((unknown) => variable(this.stateOfUnknown[unknown]), kept);
  }

  /** Sets of rows of f, so that a fast step evaluates only the fast ones. */
  fields(sets: readonly ArrayLike<number>[]): Field[] {
    return this.model.compile(sets, this.equations).map((rows) => new Field(rows, this.scale));
  }

  /** Sets of rows of another right-hand side, such as a term of f. By default, its rows that are not zero. */
  fieldsOf(slopes: readonly Expr[], sets: readonly ArrayLike<number>[] = [nonzeroRows(slopes)]): Field[] {
    return this.model.compile(sets, this.equationsOf(slopes)).map((rows) => new Field(rows, this.unitScale));
  }

  /** Solves weight (y - base) = g(t, y), for the right-hand side g with these slopes. */
  implicitOf(slopes: readonly Expr[]): ImplicitBlock {
    return this.implicitBlocks(slopes, [nonzeroRows(slopes)])[0];
  }

  implicitBlocks(slopes: readonly Expr[], sets: readonly ArrayLike<number>[]): ImplicitBlock[] {
    // Compiled apart from any field, whose work array of rates must stay zero.
    return this.model.compile(sets, this.equationsOf(slopes)).map((rows) => new ImplicitBlock(rows, this));
  }

  /** Expressions over the states, to be read with `auxiliaries`. */
  compileValues(values: readonly Expr[]): Rows {
    const builder = new EquationsBuilder();
    const rows = values.map(() => builder.addAuxiliary());
    for (const [k, value] of values.entries()) builder.add(rows[k], value);
    return this.model.compileAuxiliaries(rows, this.build(builder));
  }

  /** All unknowns and the rates of the states, for a result row. This does not count as evaluations. */
  read(state: Float64Array, time: number, values: Float64Array, rates: Float64Array): void {
    const { unknowns, algebraic, slopes, model } = this;
    const { evaluations } = model;
    this.whole.evaluate(time, state, slopes);
    model.evaluations = evaluations;
    for (let i = 0; i < unknowns.length; i++) {
      values[unknowns[i]] = state[i];
      rates[unknowns[i]] = slopes[i];
    }
    if (!this.algebraicValues) return;
    const results = this.algebraicValues.auxiliaries(time, state, slopes);
    for (let k = 0; k < algebraic.length; k++) values[algebraic[k]] = results[k];
  }

  private equationsOf(slopes: readonly Expr[]): Equations {
    const builder = new EquationsBuilder();
    for (const [state, slope] of slopes.entries()) builder.add(state, sub(rate(state), slope));
    return this.build(builder);
  }

  build(builder: EquationsBuilder): Equations {
    return { ...builder.build(this.size), tables: this.model.system.equations.tables };
  }
}

export const nonzeroRows = (slopes: readonly Expr[]): Int32Array =>
  indicesWhere(slopes.length, (state) => !isConstant(slopes[state], 0));

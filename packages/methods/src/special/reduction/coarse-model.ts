import {
  add,
  EquationsBuilder,
  type Expr,
  mul,
  rate,
  sub,
  substitution,
  sum,
  variable,
  WaverelaxError,
} from '@waverelax/model';
import { addScaled, Bdf, Collocation, dot, radauIIA } from '@waverelax/numerics';
import { numberOption } from '../../tools/options.ts';
import { rounded } from '../../tools/refusals.ts';
import { AdaptiveRun, problemOf, type RowsProblem } from '../structure/adaptive-run.ts';
import type { ReducedModel } from './projection.ts';
import { defaultShift, krylovReducer, MAX_ORDER, podReducer, type Snapshot } from './reducers.ts';
import type { ReducibleModel } from './reducible-model.ts';

/** Linear states are the cheaper, since no nonlinear terms go with them. */
const DEFAULT_ORDER = { linear: 24, nonlinear: 12 };
const DEFAULT_TRAINING_SHARE = 0.05;
const TRAINING_SNAPSHOTS = 100;
const TRAINING_TOLERANCE = 1e-4;
const NO_ROWS = { times: [], visit(): void {} };

/**
 * A reduced model as a cheap map between states of the full one. What lies outside its basis counts as having decayed.
 * A linear model is reduced by Arnoldi's method, and any other by POD of a rough solution over the run's first part.
 */
export class ReducedPropagator {
  private readonly reduced: ReducedModel;
  private readonly run: AdaptiveRun;
  private readonly problem: RowsProblem;

  /** @param steps How many it takes in one call. They are fixed, which keeps the map smooth. */
  constructor(
    private readonly reducible: ReducibleModel,
    private readonly steps: number,
  ) {
    const { model } = reducible.condensed;
    const { context } = model;
    const wanted =
      numberOption(context, 'order', { least: 1, most: MAX_ORDER, whole: true }) ??
      DEFAULT_ORDER[reducible.isLinear ? 'linear' : 'nonlinear'];
    const reducer = reducible.isLinear
      ? krylovReducer(reducible, wanted, defaultShift(context))
      : podReducer(reducible, wanted, this.train());
    const order = Math.min(wanted, reducer.highestOrder);
    this.reduced = reducer.reduce(order);
    context.explain(`The coarse propagator is the model reduced to ${order} states.`);
    // As one shape, so that all rows share the sampled terms.
    const builder = new EquationsBuilder();
    const states = [...this.reduced.basis.keys()];
    builder.addInstance({ variableCount: order, parameterCount: 0, outputs: this.residuals() }, states, [], states);
    this.problem = problemOf(model, builder, new Float64Array(order).fill(1));
    this.run = new AdaptiveRun(model, this.problem, new Collocation(this.problem, order, radauIIA(2)), String);
  }

  get evaluations(): number {
    return this.reducible.condensed.model.evaluations;
  }

  propagate(values: Float64Array, from: number, to: number): Float64Array | undefined {
    const { condensed } = this.reducible;
    const { basis } = this.reduced;
    const distance = condensed.initial.map((start, k) => values[condensed.unknowns[k]] - start);
    this.problem.fixedStep = (to - from) / this.steps;
    const state = Float64Array.from([...basis.map((vector) => dot(vector, distance)), this.problem.fixedStep]);
    try {
      this.run.advance(state, from, to, NO_ROWS);
    } catch (thrown) {
      if (thrown instanceof WaverelaxError && thrown.kind === 'numerics') return undefined;
      throw thrown;
    }
    const end = condensed.initial.slice();
    for (const [k, vector] of basis.entries()) addScaled(end, state[k], vector);
    return condensed.expand(to, end, distance.fill(0)).values.slice();
  }

  private train(): Snapshot[] {
    const { model, residuals, unknowns, initial, names } = this.reducible.condensed;
    const { context, system } = model;
    const span = context.stop - context.start;
    const length =
      numberOption(context, 'training', { least: 1e-9 * span, most: span }) ?? DEFAULT_TRAINING_SHARE * span;
    context.explain(`A rough solution over a time of ${rounded(length)} trains the reduced model.`);
    const nominal = Float64Array.from(unknowns, (unknown) => system.unknowns.nominal[unknown]);
    const builder = new EquationsBuilder();
    for (const [row, residual] of residuals.entries()) builder.add(row, residual);
    const problem = problemOf(model, builder, nominal);
    problem.rtol = Math.max(context.rtol, TRAINING_TOLERANCE);
    problem.atol = problem.atol.map((atol) => (atol * problem.rtol) / context.rtol);

    const spacing = length / TRAINING_SNAPSHOTS;
    const times = Array.from({ length: TRAINING_SNAPSHOTS }, (_, k) => context.start + (k + 1) * spacing);
    const snapshots: Snapshot[] = [];
    const run = new AdaptiveRun(model, problem, new Bdf(problem, problem.size), (unknown) => names[unknown]);
    run.advance(Float64Array.from([...initial, spacing]), context.start, context.start + length, {
      times,
      visit: (sample, values) => snapshots.push({ time: times[sample], values: values.slice() }),
    });
    return snapshots;
  }

  private residuals(): Expr[] {
    const { initial } = this.reducible.condensed;
    const { basis, stateColumns, terms } = this.reduced;
    const combined = (columns: readonly Float64Array[], row: number): Expr =>
      sum(columns.map((column, k) => mul(column[row], variable(k))));
    const lift = substitution((leaf) =>
      leaf.op === 'variable' ? add(initial[leaf.value], combined(basis, leaf.value)) : leaf,
    );
    return basis.map((_, row) => {
      const driven = sum(terms.map(({ expr, column }) => mul(column[row], lift(expr))));
      return sub(rate(row), add(combined(stateColumns, row), driven));
    });
  }
}

import { WaverelaxError } from '@waverelax/model';
import { Bdf, maxNorm } from '@waverelax/numerics';
import type { Advance, Method, MethodContext, Propagator, RowSink } from '../../contracts/method.ts';
import { splitStates } from '../../splits/components.ts';
import { CompiledModel } from '../../tools/compiled-model.ts';
import { chooseStep } from '../../tools/fixed-steps.ts';
import { Ode } from '../../tools/ode.ts';
import { numberOption } from '../../tools/options.ts';
import { invalidOption, unsuitable } from '../../tools/refusals.ts';
import { ceiling, total, vectors } from '../../tools/vectors.ts';
import { AdaptiveRun, RowsProblem } from '../structure/adaptive-run.ts';
import { scalarOption } from '../structure/signals.ts';
import { LeastSquares, type Shadow, type Trajectory } from './least-squares.ts';
import { MultirateGrid } from './multirate-grid.ts';
import { ParametricField } from './parametric-field.ts';

const DEFAULT_DILATION_WEIGHT = 10;
/** Of the matrix that is factored, which has a dense block for each coarse step. */
const MAX_MATRIX_ENTRIES = 3e7;

export const SHADOWING: Method = {
  name: 'shadowing',
  order: '2',
  needs: 'an ODE with long-time statistics, a parameter, and an objective or a target',
  source: 'Bae and Moin; Wang, Hu and Blonigan 2014',
  takes: ['step', 'ratio', 'fast'],
  options: {
    parameter: 'The parameter to vary',
    objective: "The variable whose time average, and that average's derivative by the parameter, the report gives",
    target: 'Another value of the parameter: the results are then the nearest trajectory for that value',
    settle: 'A time at the start that is left out, for the solution to reach its attractor (default 0)',
    alpha: `The price of stretching time (default ${DEFAULT_DILATION_WEIGHT})`,
  },
  create: (context) => new ShadowingRun(context),
};

/** Integrates a reference, and then solves one boundary value problem over all of it. */
class ShadowingRun implements Propagator {
  readonly initialState = new Float64Array(0);
  readonly grain = Number.POSITIVE_INFINITY;
  private readonly field: ParametricField;
  private readonly grid: MultirateGrid;
  private readonly times: Float64Array;
  private readonly leastSquares: LeastSquares;
  private readonly target?: number;

  constructor(private readonly context: MethodContext) {
    const ode = new Ode(new CompiledModel(context));
    const field = new ParametricField(ode, scalarOption(context, 'objective'));
    this.target = numberOption(context, 'target');
    if (!field.objective && this.target === undefined) {
      throw unsuitable('shadowing needs something to find', 'Give --option objective=NAME, or --option target=VALUE.');
    }
    const { start, stop, ratio = 1 } = context;
    const first = start + (numberOption(context, 'settle', { least: 0 }) ?? 0);
    if (first >= stop) throw invalidOption('The option settle leaves nothing of the run');
    if (ratio === 1 && context.fast.length > 0) throw invalidOption('--fast needs a --ratio above 1');

    const fast = new Set(ratio > 1 ? splitStates(ode).fast : field.states);
    const steps = ratio * ceiling((stop - first) / chooseStep(context));
    if (steps * field.size ** 2 > MAX_MATRIX_ENTRIES) {
      const message = `${steps} steps of ${field.size} states are too many to shadow at once`;
      throw new WaverelaxError('limit-exceeded', message, { hint: 'Lengthen --step, or shorten the run.' });
    }
    const isFine = Array.from(field.states, (state) => fast.has(state));
    this.field = field;
    this.grid = new MultirateGrid(isFine, ratio, steps);
    this.times = Float64Array.from({ length: steps + 1 }, (_, node) => first + ((stop - first) * node) / steps);
    const alpha = numberOption(context, 'alpha', { least: 1e-12 }) ?? DEFAULT_DILATION_WEIGHT;
    this.leastSquares = new LeastSquares(field, this.grid, this.times, alpha);
    if (this.target !== undefined) {
      context.warn(`From time ${first} on, the results are a shadow: they do not continue the model's start values.`);
    }
  }

  advance(state: Float64Array, from: number, to: number, rows: RowSink): Advance {
    const { field, leastSquares, target, grid } = this;
    const { model } = field.ode;
    model.beginWindow();
    const firstShadowRow =
      target === undefined ? rows.times.length : rows.times.findIndex((time) => time >= this.times[0]);
    const { reference, steps } = this.integrateReference(from, to, rows, firstShadowRow);
    // The boundary value problem lies across the breakpoints, not between two.
    model.earliest = Number.NEGATIVE_INFINITY;
    model.latest = Number.POSITIVE_INFINITY;

    const findings: Record<string, number> = { equations: grid.equationCount };
    if (field.objective) {
      findings.average = leastSquares.average(field.objective, reference);
      findings.sensitivity = leastSquares.sensitivity(field.objective, reference);
    }
    if (target !== undefined) {
      const shadow = leastSquares.shadow(reference, target);
      if (field.objective) findings.targetAverage = leastSquares.average(field.objective, shadow);
      findings.iterations = shadow.iterations;
      findings.residual = shadow.residual;
      findings.startShift = maxNorm(shadow.nodes[0].map((value, i) => value - reference.nodes[0][i]));
      findings.timeStretch = total([...shadow.lengths]) / total([...reference.lengths]) - 1;
      this.recordShadow(shadow, rows, firstShadowRow);
    }
    return { state, steps: steps + grid.steps, evaluations: model.evaluations, findings };
  }

  /** One pass yields the grid's nodes and the first `rowCount` result rows. */
  private integrateReference(
    from: number,
    to: number,
    rows: RowSink,
    rowCount: number,
  ): { reference: Trajectory; steps: number } {
    const { field, times, context } = this;
    const { model, unknowns } = field.ode;
    const { names, nominal } = context.system.unknowns;
    const problem = new RowsProblem(model.whole, nominal);
    const run = new AdaptiveRun(model, problem, new Bdf(problem, problem.size), (unknown) => names[unknown]);

    const nodes = vectors(times.length, field.size);
    const wanted = [...times, ...rows.times.subarray(0, rowCount)];
    const order = [...wanted.keys()].sort((a, b) => wanted[a] - wanted[b]);
    const length = (times[times.length - 1] - times[0]) / this.grid.steps;
    const steps = run.advance(Float64Array.from([...context.initial, length]), from, to, {
      times: order.map((k) => wanted[k]),
      visit(sample, values, rates) {
        const k = order[sample];
        model.checkAssertions(wanted[k], values, rates);
        if (k >= times.length) rows.record(k - times.length, values, rates);
        else for (const [component, state] of field.states.entries()) nodes[k][component] = values[unknowns[state]];
      },
    });
    const lengths = new Float64Array(this.grid.steps).fill(length);
    return { reference: { nodes, lengths, parameter: field.parameter }, steps };
  }

  /** Rows keep the reference's clock, also where the shadow's runs faster or slower. */
  private recordShadow({ nodes, parameter }: Shadow, rows: RowSink, firstRow: number): void {
    const { field, times, grid } = this;
    const read = field.reader(parameter);
    const components = new Float64Array(field.size);
    for (let row = firstRow; row < rows.times.length; row++) {
      const position = (grid.steps * (rows.times[row] - times[0])) / (times[grid.steps] - times[0]);
      const step = Math.min(Math.floor(position), grid.steps - 1);
      for (let i = 0; i < field.size; i++) {
        components[i] = nodes[step][i] + (position - step) * (nodes[step + 1][i] - nodes[step][i]);
      }
      const { values, rates } = read(rows.times[row], components);
      rows.record(row, values, rates);
    }
  }
}

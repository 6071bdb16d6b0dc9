import { WaverelaxError } from '@waverelax/model';
import type { Advance, Method, MethodContext, Propagator, RowSink } from '../../contracts/method.ts';
import { BreakpointSchedule } from '../../tools/breakpoints.ts';
import { choiceOption, numberOption } from '../../tools/options.ts';
import { rounded } from '../../tools/refusals.ts';
import { InterfaceIteration, type IterationSettings } from '../two-sides/interface-iteration.ts';
import { LinearRates } from '../two-sides/linear-rates.ts';
import { SUBSTEP_OPTIONS, substepCounts } from '../two-sides/sides.ts';
import { estimateErrors, refined, totalError } from './estimator.ts';
import { GoalProblem } from './goal-problem.ts';
import { Mesh, quadraturePoints } from './mesh.ts';
import { MultirateSolution } from './multirate-solution.ts';

const DEFAULT_MACRO_STEPS = 40;
const MAX_REFINEMENTS = 60;
/** The solution and its adjoint are kept whole. A step counts as this many values more, for its bookkeeping. */
const MAX_STORED_VALUES = 2e7;
const STEP_OVERHEAD = 100;

export const DWR_MULTIRATE: Method = {
  name: 'dwr-multirate',
  order: '2',
  needs: 'a linear model in two sides, and a variable whose integral is the goal',
  source: 'Soszyńska and Richter 2021',
  takes: ['step', 'ratio', 'fast'],
  options: {
    goal: 'The variable whose integral over the run is wanted to within --rtol',
    refinements: 'Stop after this many refinements of the steps, even short of --rtol; 0 only estimates the error',
    ...SUBSTEP_OPTIONS,
    solver: 'For the interface: shooting (default) or relaxation',
    damping: "The share of a sweep's change that relaxation takes (default 0.7)",
    interfaceTolerance: 'A change of the interface that counts as none (default: near rounding)',
  },
  create: (context) => new GoalOrientedRun(context),
};

/** Solves the whole run again and again, refining each side's steps where they spoil the goal. */
class GoalOrientedRun implements Propagator {
  readonly initialState = new Float64Array(0);
  readonly grain = Number.POSITIVE_INFINITY;
  private readonly problem: GoalProblem;
  private readonly iteration: IterationSettings;
  private readonly refinements?: number;
  private readonly firstCounts: readonly number[];

  constructor(private readonly context: MethodContext) {
    this.problem = new GoalProblem(context);
    this.refinements = numberOption(context, 'refinements', { least: 0, most: MAX_REFINEMENTS, whole: true });
    this.iteration = {
      solver: choiceOption(context, 'solver', ['shooting', 'relaxation']),
      damping: numberOption(context, 'damping', { least: 1e-3, most: 1 }) ?? 0.7,
      tolerance: numberOption(context, 'interfaceTolerance', { least: 0 }),
    };

    const { start, stop, step } = context;
    const substeps = substepCounts(context);
    let count = step === undefined ? DEFAULT_MACRO_STEPS : Math.max(1, Math.ceil((stop - start) / step - 1e-9));
    if (substeps.some((each) => (each * count) % 2 === 1)) count++;
    if (step !== undefined && Math.abs(count * step - (stop - start)) > 1e-9 * step) {
      context.explain(`The first macro step is ${rounded((stop - start) / count)}: steps must fill the run in pairs.`);
    }
    this.firstCounts = substeps.map((each) => each * count);
    this.checkSize(this.firstCounts, 'Lengthen --step.');
  }

  advance(state: Float64Array, from: number, to: number, rows: RowSink): Advance {
    const { problem, context } = this;
    const { model } = problem.condensed;
    model.beginWindow();
    const breakpoints = new BreakpointSchedule(context);
    let meshes = this.firstCounts.map((count) => Mesh.uniform(from, to, count));
    let steps = 0;
    for (let refinements = 0; ; refinements++) {
      const points = quadraturePoints(meshes, (time) => breakpoints.after(time));
      const solution = new MultirateSolution(problem, meshes, points);
      const iteration = new InterfaceIteration(this.iteration);
      solution.solveForward(iteration);
      const goal = solution.solveAdjoint(new InterfaceIteration({ ...this.iteration, tolerance: undefined }));
      const indicators = estimateErrors(solution);
      const [fastError, slowError] = indicators.map(totalError);
      const [fastSteps, slowSteps] = meshes.map((mesh) => mesh.stepCount);
      steps += fastSteps + slowSteps;

      // The sides' errors may cancel by chance, which is nothing to rely on.
      const bound = Math.abs(fastError) + Math.abs(slowError);
      if (!Number.isFinite(bound + goal)) throw new WaverelaxError('not-converged', 'The goal is not finite');
      if (bound <= this.allowedError(goal) || refinements === this.refinements) {
        this.record(solution, rows);
        const goalError = fastError + slowError;
        const findings = { goal, goalError, fastSteps, slowSteps, refinements, sweeps: iteration.sweeps };
        return { state, steps, evaluations: model.evaluations, findings };
      }
      const hint = `The goal is ${goal} with an error of about ${rounded(bound)}. Loosen --rtol, or set refinements.`;
      if (refinements === MAX_REFINEMENTS) {
        throw new WaverelaxError('not-converged', `${refinements} refinements did not reach the tolerance`, { hint });
      }
      meshes = refined(meshes, indicators);
      const counts = meshes.map((mesh) => mesh.stepCount);
      this.checkSize(counts, hint);
    }
  }

  private allowedError(goal: number): number {
    const { rtol, atol, start, stop } = this.context;
    return rtol * Math.max(Math.abs(goal), atol * (stop - start));
  }

  private checkSize(counts: readonly number[], hint: string): void {
    const [fast, slow] = counts.map((count, side) => count * (this.problem.sides[side].length + STEP_OVERHEAD));
    if (fast + slow <= MAX_STORED_VALUES) return;
    const message = `${counts[0] + counts[1]} steps of this model are too many to keep for the adjoint`;
    throw new WaverelaxError('limit-exceeded', message, { hint });
  }

  private record(solution: MultirateSolution, rows: RowSink): void {
    const { problem } = this;
    const { meshes } = solution;
    const rates = new LinearRates(problem.condensed, problem.form, meshes[0].lengths[0]);
    const steps = [0, 0];
    for (const [row, time] of rows.times.entries()) {
      for (const [side, mesh] of meshes.entries()) {
        while (steps[side] + 1 < mesh.stepCount && mesh.nodes[steps[side] + 1] <= time) steps[side]++;
      }
      const values = problem.joined(solution.valuesAt(time, steps));
      problem.condensed.record(rows, row, values, rates.at(time, values));
    }
  }
}

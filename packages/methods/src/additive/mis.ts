import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { refuseTooMany } from '../splits/local-steps.ts';
import { fieldSpeeds } from '../splits/speeds.ts';
import { splitFast } from '../splits/terms.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { chooseStep, FixedSteps } from '../tools/fixed-steps.ts';
import { type Field, nonzeroRows, Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { unknownsListed } from '../tools/options.ts';
import { invalidOption } from '../tools/refusals.ts';
import { addScaled, addScaledAt, ceiling, complement, largest, total, vectors } from '../tools/vectors.ts';
import { type FastSolver, ForwardBackward, RungeKuttaSolver } from './fast-solvers.ts';
import { CF3, KW3, MIS3A, MIS3S, type MisTable, RK2, RK3 } from './mis-tables.ts';

/** Wensch, Knoth and Galant 2009: each stage solves the fast part, driven by a constant made of slow slopes. */
class MisStepper extends OdeStepper {
  /** Where each stage ends, and where it starts, as shares of the step. */
  private readonly ends = [0];
  private readonly starts = [0];
  private readonly slopes: Float64Array[];
  /** Each stage less y[n]. */
  private readonly increments: Float64Array[];
  private readonly stage: Float64Array;
  /** The states that the fast part neither reads nor changes. */
  private readonly coasting: Int32Array;

  constructor(
    ode: Ode,
    private readonly table: MisTable,
    private readonly slow: Field,
    private readonly solver: FastSolver,
    private readonly substeps: readonly number[],
  ) {
    super(ode);
    const { alpha, beta, gamma } = table;
    const alongEnds = (row: readonly number[]): number => total(row.map((weight, j) => weight * this.ends[j]));
    for (const [r, row] of beta.entries()) {
      this.starts.push(alongEnds(alpha[r]));
      this.ends.push(alongEnds(alpha[r]) + alongEnds(gamma[r]) + total(row));
    }
    this.slopes = vectors(beta.length, ode.size);
    this.increments = vectors(beta.length, ode.size);
    this.stage = new Float64Array(ode.size);
    this.coasting = complement(ode.size, solver.rows);
  }

  step(state: Float64Array, time: number, length: number): void {
    const { slopes, increments, stage, solver, starts, ends } = this;
    const { alpha, beta, gamma } = this.table;
    const { forcing } = solver;
    stage.set(state);
    for (let r = 0; r < beta.length; r++) {
      this.slow.evaluate(time + ends[r] * length, stage, slopes[r]);
      for (let k = 0; k < stage.length; k++) increments[r][k] = stage[k] - state[k];
      stage.set(state);
      forcing.fill(0);
      solver.weight = 0;
      for (let j = 0; j <= r; j++) {
        addScaled(stage, alpha[r][j], increments[j]);
        addScaled(forcing, gamma[r][j] / length, increments[j]);
        addScaled(forcing, beta[r][j], slopes[j]);
        solver.weight += beta[r][j];
      }
      addScaledAt(this.coasting, stage, length, forcing);
      solver.origin = time + starts[r + 1] * length;
      solver.pace = ends[r + 1] - starts[r + 1];
      const count = this.substeps[r];
      for (let k = 0; k < count; k++) solver.step(stage, (k * length) / count, length / count);
    }
    state.set(stage);
  }
}

function chooseSubsteps(context: MethodContext, table: MisTable, step: number, fastSpeed: number): number[] {
  const { options, ratio } = context;
  const shares = table.beta.map(total);
  if (options.substeps === undefined) {
    if (ratio !== undefined) return shares.map((share) => ceiling(share * ratio));
    refuseTooMany(step, 1 / fastSpeed);
    return shares.map((share, r) => Math.max(table.substeps[r], ceiling(share * step * fastSpeed)));
  }
  if (ratio !== undefined) throw invalidOption('Give --ratio or the option substeps, not both');
  const counts = String(options.substeps).split(',').map(Number);
  const fits = counts.length === 1 || counts.length === shares.length;
  if (!fits || !counts.every((count) => Number.isInteger(count) && count > 0)) {
    throw invalidOption(`The option substeps must be one whole number or ${shares.length}, not ${options.substeps}`);
  }
  return shares.map((_, r) => counts[r % counts.length]);
}

function create(context: MethodContext, table: MisTable): Propagator {
  const ode = new Ode(new CompiledModel(context));
  const split = splitFast(ode, context.fastTerms);
  const [slow] = ode.fieldsOf(split.slow);
  const [fast] = ode.fieldsOf(split.fast);
  const step = chooseStep(context, () => largest(fieldSpeeds(ode, slow)));
  const substeps = chooseSubsteps(context, table, step, largest(fieldSpeeds(ode, fast)));

  const { velocities } = context.options;
  let solver: FastSolver;
  if (velocities === undefined) {
    solver = new RungeKuttaSolver(ode.size, fast);
  } else {
    const first = new Set(ode.statesOf(unknownsListed(context, String(velocities))));
    const rows = nonzeroRows(split.fast);
    const groups = [rows.filter((row) => first.has(row)), rows.filter((row) => !first.has(row))];
    solver = new ForwardBackward(ode.size, ode.fieldsOf(split.fast, groups), first);
  }
  const kind = velocities === undefined ? 'classical Runge-Kutta' : 'forward-backward Euler';
  context.explain(`The stages take ${substeps.join(', ')} micro steps of ${kind}.`);
  return new FixedSteps(ode.model, step, new MisStepper(ode, table, slow, solver, substeps));
}

function misMethod(name: string, order: number, table: MisTable, source = 'Wensch, Knoth and Galant 2009'): Method {
  return {
    name,
    order: String(order),
    needs: 'an ODE with a cheap fast term, or fast components',
    source,
    takes: ['step', 'ratio', 'fastTerms', 'fast'],
    options: {
      substeps: 'micro steps in each stage, such as 3,4,6',
      velocities: 'states that go first in forward-backward Euler micro steps (order 1), in place of RK4',
    },
    create: (context) => create(context, table),
  };
}

export const MIS_METHODS: readonly Method[] = [
  misMethod('mis3a', 3, MIS3A),
  misMethod('mis3s', 3, MIS3S, 'after Wensch, Knoth and Galant 2009, with coefficients of our own'),
  misMethod('mis-kw3', 3, KW3),
  misMethod('mis-cf3', 3, CF3),
  misMethod('mis-rk2', 2, RK2),
  misMethod('mis-rk3', 2, RK3),
];

import { entryIndex } from '@waverelax/kernel';
import { type EquationsBuilder, WaverelaxError } from '@waverelax/model';
import { createLinearSolver, POLYNOMIAL_TERMS, type Problem, SparseProblem, type Stepper } from '@waverelax/numerics';
import { endWithin, polynomialSlope, polynomialValue } from '@waverelax/waveform';
import { BreakpointSchedule } from '../../tools/breakpoints.ts';
import type { CompiledModel, Rows } from '../../tools/compiled-model.ts';
import { indicesUpTo } from '../../tools/vectors.ts';

/** Compiled rows without inputs, as an integrator sees them. */
export class RowsProblem extends SparseProblem {
  private time = 0;

  constructor(
    private readonly rows: Rows,
    nominal: Float64Array,
  ) {
    const { part, kernels, model } = rows;
    super(kernels.values, kernels.rates, kernels.residuals, kernels.matrix, createLinearSolver(part.pattern));
    this.size = part.size;
    this.differential = Uint8Array.from(part.differential, Number);
    this.hasConstantJacobian = part.hasConstantJacobian;
    this.operations = part.operations;
    this.pattern = part.pattern;
    this.rtol = model.context.rtol;
    this.atol = nominal.map((scale) => model.context.atol * scale);
  }

  setTime(time: number): void {
    this.time = time;
  }

  evaluate(): void {
    this.rows.evaluateLoaded(this.time);
  }

  linearize(valueWeight: number, rateWeight: number): void {
    this.rows.linearizeLoaded(this.time, valueWeight, rateWeight);
  }

  diagonal(i: number): number {
    return this.matrix[entryIndex(this.pattern, i, i)];
  }
}

/** Residuals of a method's own making, over unknowns of these typical sizes. */
export function problemOf(model: CompiledModel, residuals: EquationsBuilder, nominal: Float64Array): RowsProblem {
  const equations = { ...residuals.build(nominal.length), tables: model.system.equations.tables };
  return new RowsProblem(model.compile([indicesUpTo(nominal.length)], equations)[0], nominal);
}

export interface Sampling {
  readonly times: ArrayLike<number>;
  visit(sample: number, values: Float64Array, rates: Float64Array): void;
  /** May change the values at a breakpoint. It is called on the near side, and what it returns on the far side. */
  crossBreakpoint?(time: number, values: Float64Array): () => void;
}

/** Drives a stepper across a model's breakpoints, for methods that integrate equations of their own. */
export class AdaptiveRun {
  private readonly breakpoints: BreakpointSchedule;
  private readonly coefficients = new Float64Array(POLYNOMIAL_TERMS);
  private readonly values: Float64Array;
  private readonly rates: Float64Array;

  constructor(
    private readonly model: CompiledModel,
    private readonly problem: Problem,
    private readonly stepper: Stepper,
    private readonly nameOf: (unknown: number) => string,
  ) {
    this.breakpoints = new BreakpointSchedule(model.context);
    this.values = new Float64Array(problem.size);
    this.rates = new Float64Array(problem.size);
  }

  /** Advances `state`, which is the unknowns and then the length of the next step. Returns the number of steps. */
  advance(state: Float64Array, from: number, to: number, sampling: Sampling): number {
    const { model, problem, stepper, breakpoints } = this;
    const { size } = problem;
    const { times } = sampling;
    const { resolution } = breakpoints;
    problem.solver.reset();
    let steps = 0;
    let sample = 0;
    for (let time = from; time < to; time = stepper.time) {
      const isCrossing = time > model.context.start && breakpoints.isAt(time);
      if (isCrossing) breakpoints.enter(model, time - 4 * resolution);
      const complete = isCrossing ? sampling.crossBreakpoint?.(time, state) : undefined;
      const breakpoint = breakpoints.enter(model, time);
      complete?.();
      const limit = breakpoint < to - resolution ? breakpoint : to;
      problem.values.set(state.subarray(0, size));
      stepper.restart(time, state[size]);
      for (; stepper.time < limit; steps++) {
        if (!stepper.step(endWithin(stepper.time, stepper.proposedStep, limit), resolution)) throw this.failure();
        const isLast = stepper.time === to;
        for (; sample < times.length && (isLast || times[sample] < stepper.time - resolution); sample++) {
          this.interpolate(times[sample]);
          sampling.visit(sample, this.values, this.rates);
        }
      }
      for (let i = 0; i < size; i++) state[i] = stepper.value(i);
      state[size] = stepper.proposedStep;
    }
    return steps;
  }

  private interpolate(time: number): void {
    const { stepper, coefficients } = this;
    for (let i = 0; i < this.values.length; i++) {
      stepper.polynomial(i, coefficients, 0);
      this.values[i] = polynomialValue(coefficients, 0, time - stepper.time);
      this.rates[i] = polynomialSlope(coefficients, 0, time - stepper.time);
    }
  }

  private failure(): WaverelaxError {
    const { time, worstUnknown, wasSingular } = this.stepper;
    const where = `${this.nameOf(worstUnknown)} at time ${time}`;
    if (wasSingular) return new WaverelaxError('singular-system', `The equations are singular for ${where}`);
    return new WaverelaxError('step-too-small', `No step is short enough for ${where}`);
  }
}

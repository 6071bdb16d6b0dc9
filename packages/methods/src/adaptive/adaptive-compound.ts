import { endWithin } from '@waverelax/waveform';
import type { Advance, Propagator, RowSink } from '../contracts/method.ts';
import { BreakpointSchedule } from '../tools/breakpoints.ts';
import { addScaledAt, copyAt, vectors } from '../tools/vectors.ts';
import { ErrorNorm, longestStep, stepTooSmall } from './adaptive-steps.ts';
import { BdfControl, SAFETY } from './bdf-control.ts';
import type { BdfGrid } from './bdf-grid.ts';
import type { CompoundGrids } from './compound-grids.ts';
import { bestBalance } from './error-balance.ts';

/** What follows the grids in the state. */
const NEXT_STEP = 0;
const NEXT_FINE_STEP = 1;
const LONGEST_FINE_STEP = 2;
const BALANCE = 3;
const COMPOUND_STEPS = 4;
const FINE_STEPS = 5;
const MEMORY = 6;

/** An adapted balance stays this far from 0 and 1, and moves by this share of the way in a step. */
const BALANCE_MARGIN = 0.05;
const BALANCE_RELAXATION = 0.25;

/** BDF compound-fast with control of the coarse, the interface and the fine errors. */
export class AdaptiveCompound implements Propagator {
  readonly initialState: Float64Array;
  private readonly breakpoints: BreakpointSchedule;
  private control: BdfControl;
  private readonly norm: ErrorNorm;
  private readonly values: Float64Array;
  private readonly rates: Float64Array;
  private readonly response: Float64Array;
  private memory: Float64Array;
  private fineError = 0;
  private row = 0;

  /** @param balance The interface's share of the active tolerance. Without one it adapts. */
  constructor(
    private readonly grids: CompoundGrids,
    private readonly firstStep: number,
    private readonly balance: number | undefined,
  ) {
    const { context, system, size } = grids.model;
    this.breakpoints = new BreakpointSchedule(context);
    this.control = new BdfControl(this.breakpoints.resolution);
    this.norm = new ErrorNorm(context, system.unknowns.nominal);
    [this.values, this.rates, this.response] = vectors(3, size);
    this.initialState = grids.initialState(MEMORY);
    this.memory = grids.load(this.initialState);
    this.memory.set([firstStep, firstStep, firstStep, balance ?? 1 / 2]);
  }

  advance(initial: Float64Array, from: number, to: number, rows: RowSink): Advance {
    const { grids, breakpoints } = this;
    const { model, coarse } = grids;
    model.beginWindow();
    const state = initial.slice();
    const memory = grids.load(state);
    const before = memory[COMPOUND_STEPS] + memory[FINE_STEPS];
    this.memory = memory;
    this.control = new BdfControl(breakpoints.resolution);
    this.row = 0;
    this.recordUpTo(from, rows);
    while (coarse.time < to - breakpoints.resolution) {
      const limit = Math.min(breakpoints.enter(model, coarse.time), to);
      if (breakpoints.isAt(coarse.time)) this.restart();
      const interfaceError = this.takeCompoundStep(limit);
      const fineSteps = this.refine(coarse.time, rows);
      grids.merge();
      this.control.settle(coarse);
      if (this.balance === undefined) this.adaptBalance(fineSteps, interfaceError);
      memory[COMPOUND_STEPS]++;
      memory[FINE_STEPS] += fineSteps;
    }
    this.recordUpTo(Infinity, rows);
    grids.save(state);
    const findings = { compoundSteps: memory[COMPOUND_STEPS], fineSteps: memory[FINE_STEPS] };
    const steps = findings.compoundSteps + findings.fineSteps - before;
    return { state, steps, evaluations: model.evaluations, findings };
  }

  private restart(): void {
    const { memory, firstStep } = this;
    this.grids.forget();
    memory[NEXT_STEP] = Math.min(memory[NEXT_STEP], firstStep);
    memory[NEXT_FINE_STEP] = Math.min(memory[NEXT_FINE_STEP], firstStep);
  }

  /** Returns the interface error of the step that passed. */
  private takeCompoundStep(limit: number): number {
    const { grids, memory, control } = this;
    const { coarse, model } = grids;
    for (;;) {
      const length = Math.min(memory[NEXT_STEP], longestStep(model.context));
      const end = endWithin(coarse.time, length, limit);
      const isSolved = coarse.attempt(end, grids.active);
      const interfaceError = isSolved ? this.interfaceError(end) : Infinity;
      const latentError = isSolved ? this.norm.of(grids.latent, coarse.errors, coarse.values) : Infinity;
      const error = Math.max(latentError, interfaceError / memory[BALANCE]);
      memory[NEXT_STEP] = control.nextStep(coarse, end, error);
      if (control.accepts(coarse, end, error)) return interfaceError;
      this.failIfStuck(coarse, end, isSolved);
    }
  }

  /**
   * How far the interpolation error of the latent inputs moves the active unknowns in one fine step: the paper's scaled
   * estimate, found as the difference of two Newton steps. Unlike the paper's it also sees a constant capacitance.
   */
  private interfaceError(end: number): number {
    const { grids, values, rates, response } = this;
    const { coarse, fine, active } = grids;
    const inputs = grids.interface;
    if (inputs.length === 0) return 0;
    const length = end - coarse.time;
    const weight = 1 / Math.min(this.memory[LONGEST_FINE_STEP], length);
    copyAt(inputs, values, coarse.values);
    copyAt(inputs, rates, coarse.rates);
    copyAt(active, values, fine.newest);
    fine.block.improve(end, values, rates, weight, fine.newest);
    copyAt(active, response, values);

    addScaledAt(inputs, values, 1 / 4, coarse.errors);
    addScaledAt(inputs, rates, 1 / length, coarse.errors);
    copyAt(active, values, fine.newest);
    fine.block.improve(end, values, rates, weight, fine.newest);
    addScaledAt(active, response, -1, values);
    return this.norm.of(active, response, fine.newest);
  }

  /** Returns the number of fine steps. */
  private refine(limit: number, rows: RowSink): number {
    const { grids, memory, control } = this;
    const { fine, model } = grids;
    let steps = 0;
    memory[LONGEST_FINE_STEP] = 0;
    this.fineError = 0;
    while (fine.time < limit) {
      const end = endWithin(fine.time, memory[NEXT_FINE_STEP], limit);
      const length = end - fine.time;
      const isSolved = grids.attemptFine(end);
      const ownError = isSolved ? this.norm.of(grids.active, fine.errors, fine.values) : Infinity;
      const error = ownError / (1 - memory[BALANCE]);
      memory[NEXT_FINE_STEP] = control.nextStep(fine, end, error);
      if (!control.accepts(fine, end, error)) {
        this.failIfStuck(fine, end, isSolved);
        continue;
      }
      steps++;
      memory[LONGEST_FINE_STEP] = Math.max(memory[LONGEST_FINE_STEP], length);
      this.fineError = Math.max(this.fineError, ownError);
      this.recordUpTo(end, rows);
      control.settle(fine);
      if (!model.hasAssertions) continue;
      grids.read(end, this.values, this.rates);
      model.checkAssertions(end, this.values, this.rates);
    }
    return steps;
  }

  private failIfStuck(grid: BdfGrid, end: number, isSolved: boolean): void {
    if (!this.control.isStuck(grid, end)) return;
    const { names } = this.grids.model.system.unknowns;
    throw isSolved ? stepTooSmall(grid.time, names[this.norm.worst]) : grid.block.failure(end);
  }

  private adaptBalance(fineSteps: number, interfaceError: number): void {
    const { memory, grids } = this;
    const { coarse, fine } = grids;
    const best = bestBalance({
      order: coarse.order,
      fineOrder: fine.order,
      fineCost: (fineSteps * fine.block.rows.part.operations) / coarse.block.rows.part.operations,
      fineError: this.fineError / SAFETY,
      interfaceError: interfaceError / SAFETY,
    });
    const target = Math.min(Math.max(best, BALANCE_MARGIN), 1 - BALANCE_MARGIN);
    memory[BALANCE] += BALANCE_RELAXATION * (target - memory[BALANCE]);
  }

  private recordUpTo(time: number, rows: RowSink): void {
    for (; this.row < rows.times.length && rows.times[this.row] <= time; this.row++) {
      this.grids.read(rows.times[this.row], this.values, this.rates);
      rows.record(this.row, this.values, this.rates);
    }
  }
}

import { type BoxWindow, WaverelaxError } from '@waverelax/model';
import {
  Bdf,
  DormandPrince,
  Driver,
  LOG_ENTRY,
  NO_STEP,
  POLYNOMIAL_TERMS,
  ProbeGrid,
  StepLog,
} from '@waverelax/numerics';
import { isBefore, justAfter, justBefore, resolution, sameInstant } from '@waverelax/waveform';
import type { ModelExchange } from './model-exchange.ts';
import { OutputSearch } from './output-search.ts';
import { Columns, interpolate, type Node, Trace } from './trace.ts';

/** The Chebyshev-Lobatto points of degree 5, at which outputs are read within a step. */
const NODES = Array.from({ length: POLYNOMIAL_TERMS }, (_, k) => (1 - Math.cos((k * Math.PI) / 5)) / 2);
/** On an interval of length 1, the size of the last Chebyshev term of x^5. */
const LAST_TERM = 1 / 512;
const MAX_SPLITS = 10;

/** What carries over from one window to the next. */
export interface Pace {
  step: number;
  isStiff: boolean;
  nextEvent: number;
  isAfterEvent: boolean;
}

const differ = (a: readonly number[], b: readonly number[]): boolean => a.some((value, k) => value !== b[k]);

/** One solve of a model-exchange FMU over one window, with its time, state and step events. */
export class Integration extends Driver {
  readonly trace: Trace;
  stoppedAt?: number;
  private readonly columns: Columns;
  private readonly outputSearch: OutputSearch;
  private discreteInputs: number[] = [];
  private inputBreakpoint = 0;

  constructor(
    private readonly model: ModelExchange,
    private readonly window: BoxWindow,
    readonly pace: Pace,
  ) {
    const { problem, fmu } = model;
    const stepper = pace.isStiff ? new Bdf(problem, problem.size) : new DormandPrince(problem, problem.size);
    const span = fmu.run.stop - fmu.run.start;
    const probes = new ProbeGrid(fmu.run.recordFrom, fmu.run.interval);
    super(problem, stepper, new StepLog(0), problem.size, span, probes);
    this.columns = new Columns(fmu, window);
    this.outputSearch = new OutputSearch(probes, this.columns, (time) => this.moveTo(time));
    this.trace = new Trace(this.columns, window);
    const { from, to, grid = [] } = window;
    for (let at = 0; at < grid.length; at += LOG_ENTRY) this.log.append(grid[at], grid[at + 1]);
    this.follow(0, grid.length);
    this.begin(from, to, fmu.run.maxStep ?? span, true);
  }

  /** The steps taken, for the next sweep to repeat. In the log they follow those of the last. */
  get grid(): Float64Array {
    return this.log.entries.slice(this.window.grid?.length ?? 0, this.log.length);
  }

  /** What an event would change. The next window compares it with what it finds. */
  modes(): number[] {
    return [...this.model.problem.signs, ...this.discreteInputs];
  }

  /** @param lastModes Empty at the start of the run. */
  solve(lastModes: readonly number[]): void {
    const { pace } = this;
    const { problem, fmu } = this.model;
    const { from } = this.window;
    problem.setTime(from);
    this.readModel(justAfter(from));
    if (differ(lastModes, this.modes()) || !isBefore(from, pace.nextEvent)) this.handleEvent(true);
    this.stepper.restart(from, pace.step);
    if (this.stoppedAt === undefined && this.run() === NO_STEP) {
      const state = `State ${this.stepper.worstUnknown + 1} of the FMU ${fmu.box.name}`;
      throw new WaverelaxError('step-too-small', `${state} needs too small a step at time ${this.time}`);
    }
    pace.step = this.stepper.proposedStep;
    pace.isStiff ||= this.stepper.isStiff;
    this.trace.finish(this.columns.read(this.time, true));
  }

  protected lookAhead(horizon: number, leeway: number): number {
    return this.model.fmu.inputs.reach(this.time, horizon, leeway);
  }

  protected nextBreakpoint(): number {
    const { nextEvent } = this.pace;
    return isBefore(nextEvent, this.inputBreakpoint) ? nextEvent : this.inputBreakpoint;
  }

  /** Signs are read anew after every jump, so no guard is positive from the outset. */
  protected override locate(): number {
    const crossing = super.locate(false);
    // A time event at the end of the step would be lost if the FMU were stopped a rounding short of it.
    return sameInstant(this.stepper.time, crossing) ? this.stepper.time : crossing;
  }

  protected keepStep(end: number, hasCrossed: boolean): boolean {
    this.locator.load(this.stepper);
    this.record(this.time, end, 0);
    this.moveTo(end);
    const { needsEvent, terminates } = this.model.fmu.instance.completeStep();
    if (terminates) this.stoppedAt = end;
    return terminates || needsEvent || hasCrossed || !isBefore(end, this.pace.nextEvent);
  }

  protected fire(time: number, chatters: boolean): boolean {
    if (this.stoppedAt !== undefined) return false;
    if (chatters) {
      const message = `The events of the FMU ${this.model.fmu.box.name} follow each other without end at time ${time}`;
      throw new WaverelaxError('chattering', message);
    }
    this.time = time;
    this.moveTo(time);
    return this.handleEvent(true);
  }

  protected reportPileUp(guard: number, time: number): void {
    const events = `The events of indicator ${guard + 1} of the FMU ${this.model.fmu.box.name}`;
    throw new WaverelaxError('chattering', `${events} pile up at time ${time}, and no state of rest follows`);
  }

  protected passBreakpoint(): boolean {
    return this.handleEvent(false);
  }

  protected stiffen(): void {
    const { problem } = this.model;
    this.pace.isStiff = true;
    this.restartWith(new Bdf(problem, problem.size));
  }

  /** Puts the FMU at a time within the last step. */
  private moveTo(time: number): void {
    this.locator.moveTo(time);
    this.model.problem.store();
  }

  /** Outputs need not be as smooth as the states, so a step is split until polynomials follow them. */
  private record(start: number, end: number, splits: number): void {
    const { columns, trace, pace } = this;
    const hasRows = trace.hasRowBefore(end) || this.window.detail === 'all';
    if (!hasRows && this.window.exports.length === 0 && !this.window.detail) return;
    const nodes = NODES.map((share, k) => {
      const time = k === NODES.length - 1 ? end : start + share * (end - start);
      this.moveTo(time);
      return columns.read(time, hasRows);
    });
    const isRough = splits < MAX_SPLITS && end - start > 1000 * resolution(end) && !this.isResolved(nodes);
    if (isRough || this.outputSearch.findsMissed(nodes)) {
      const counted = isRough ? splits + 1 : 0;
      this.record(start, (start + end) / 2, counted);
      this.record((start + end) / 2, end, counted);
      return;
    }
    const [first, last] = [nodes[0], nodes[nodes.length - 1]];
    // In a step of a few roundings, the nodes fall on each other.
    trace.add(first, last, end - start > 100 * resolution(end) ? nodes : [first, last], pace.isAfterEvent);
    pace.isAfterEvent = false;
  }

  private isResolved(nodes: readonly Node[]): boolean {
    const { columns } = this;
    const coefficients = new Float64Array(POLYNOMIAL_TERMS);
    const { time, values } = nodes[nodes.length - 1];
    return values.every((value, column) => {
      interpolate(nodes, column, time, coefficients);
      const lastTerm = LAST_TERM * Math.abs(coefficients[5]) * (time - nodes[0].time) ** 5;
      return columns.scalars[column].isDiscrete || !(lastTerm > columns.tolerance(column, value));
    });
  }

  /**
   * Returns false if the FMU ends the run.
   * @param isOwn Whether the FMU called for it. The corners of inputs are not handed on, or loops would keep them for ever.
   */
  private handleEvent(isOwn: boolean): boolean {
    const { model, time, pace } = this;
    const { instance, inputs } = model.fmu;
    const side = time < this.window.to ? justAfter(time) : justBefore(time);
    instance.enterEventMode();
    inputs.setScalars(inputs.scalarsAt(time, side));
    const { nextEvent, terminates } = model.settle();
    // A time event that is announced for the instant just handled would never be left behind.
    pace.nextEvent = isBefore(time, nextEvent) ? nextEvent : Number.POSITIVE_INFINITY;
    pace.isAfterEvent ||= isOwn;
    if (isOwn) this.forgetGuide();
    if (terminates) this.stoppedAt = time;
    else this.readModel(side);
    return !terminates;
  }

  /** Reads all that holds until the next event or breakpoint, with the inputs as they are at the time `side`. */
  private readModel(side: number): void {
    const { problem, fmu } = this.model;
    problem.noteSigns();
    problem.load();
    this.discreteInputs = fmu.inputs.discreteLevelsAt(side);
    this.inputBreakpoint = fmu.inputs.nextBreakpoint(this.time, this.window.to);
  }
}

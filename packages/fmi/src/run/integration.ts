import { type BoxWindow, WaverelaxError } from '@waverelax/model';
import { Bdf, DormandPrince, POLYNOMIAL_TERMS, type Stepper } from '@waverelax/numerics';
import {
  endWithin,
  isBefore,
  justAfter,
  justBefore,
  polynomialValue,
  resolution,
  sameInstant,
  shortestStep,
} from '@waverelax/waveform';
import type { ModelExchange } from './model-exchange.ts';
import { Columns, interpolate, type Node, Trace } from './trace.ts';

/** Error control cannot see what an indicator or a function of time does between two steps. */
const FEWEST_STEPS = 200;
/** Indicators are tested at this many points of a step, so that one which comes and goes within it is seen. */
const PROBES = 4;
/** The first step after an event, as a share of the last. */
const STEP_AFTER_EVENT = 0.01;
/** So many events within this share of the run are taken never to end. */
const CHATTER = { events: 1000, span: 1e-6 };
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
export class Integration {
  readonly trace: Trace;
  /** The end and the order of each step, for the next sweep to repeat. */
  readonly log: number[] = [];
  steps = 0;
  stoppedAt?: number;
  private readonly columns: Columns;
  private readonly polynomials: Float64Array;
  private stepper!: Stepper;
  private time: number;
  private signs: number[] = [];
  private discreteInputs: number[] = [];
  private guide: ArrayLike<number>;
  private guideAt = 0;
  private burst = { since: Number.NEGATIVE_INFINITY, events: 0 };

  constructor(
    private readonly model: ModelExchange,
    private readonly window: BoxWindow,
    readonly pace: Pace,
  ) {
    this.columns = new Columns(model.fmu, window);
    this.trace = new Trace(this.columns, window);
    this.polynomials = new Float64Array(POLYNOMIAL_TERMS * model.problem.size);
    this.time = window.from;
    this.guide = window.grid ?? [];
  }

  /** What an event would change. The next window compares it with what it finds. */
  modes(): number[] {
    return [...this.signs, ...this.discreteInputs];
  }

  /** @param lastModes Empty at the start of the run. */
  run(lastModes: readonly number[]): void {
    const { model, pace } = this;
    const { inputs, instance } = model.fmu;
    const { from, to } = this.window;
    this.confine(from, to);
    model.problem.setTime(from);
    this.signs = model.signs();
    this.discreteInputs = inputs.discreteLevelsAt(justAfter(from));
    if (differ(lastModes, this.modes()) || !isBefore(from, pace.nextEvent)) this.handleEvent(true);
    else this.restart();

    let breakpoint = inputs.nextBreakpoint(from, to);
    while (this.time < to && this.stoppedAt === undefined) {
      const start = this.time;
      this.step(isBefore(pace.nextEvent, breakpoint) ? pace.nextEvent : breakpoint);
      const crossing = this.findCrossing(start);
      this.time = crossing ?? this.stepper.time;
      if (isBefore(start, this.time)) this.record(start, this.time, 0);
      this.moveTo(this.time);
      const { needsEvent, terminates } = instance.completeStep();
      const isOwnEvent = crossing !== undefined || needsEvent || !isBefore(this.time, pace.nextEvent);
      const isAtBreakpoint = !isBefore(this.time, breakpoint) && this.time < to;
      if (crossing !== undefined)
        pace.step = Math.max(STEP_AFTER_EVENT * (this.stepper.time - start), 100 * shortestStep(this.time));
      if (isAtBreakpoint) breakpoint = inputs.nextBreakpoint(this.time, to);
      if (terminates) this.stoppedAt = this.time;
      else if (isOwnEvent || isAtBreakpoint) this.handleEvent(isOwnEvent);
      else if (this.stepper.isStiff) this.restart();
    }
    this.trace.finish(this.columns.read(this.time, true));
  }

  private confine(start: number, limit: number): void {
    this.model.problem.earliest = justAfter(start);
    this.model.problem.latest = justBefore(limit);
  }

  /** Starts afresh from the FMU's states. */
  private restart(): void {
    const { problem } = this.model;
    const { pace } = this;
    pace.isStiff ||= this.stepper?.isStiff ?? false;
    if (!this.stepper || this.stepper.isStiff) {
      this.stepper = pace.isStiff ? new Bdf(problem, problem.size) : new DormandPrince(problem, problem.size);
    }
    problem.load();
    this.stepper.restart(this.time, pace.step);
  }

  /** Takes a step that ends at `limit` at the latest. It repeats one of the last sweep while that is accurate enough. */
  private step(limit: number): void {
    const { stepper, time, guide, pace } = this;
    const { inputs, run, box } = this.model.fmu;
    while (this.guideAt < guide.length && !isBefore(time, guide[this.guideAt])) this.guideAt += 2;
    const isGuided = this.guideAt < guide.length;
    const length = Math.min(pace.step, (run.stop - run.start) / FEWEST_STEPS);
    const planned = isGuided ? Math.min(guide[this.guideAt], limit) : endWithin(time, length, limit);
    const reach = inputs.reach(time, planned);
    // A repeated step heeded much the same inputs, so it may go somewhat further.
    const end = isGuided && planned - time <= 2 * (reach - time) ? planned : reach;

    this.confine(time, limit);
    if (isGuided) stepper.repeat(guide[this.guideAt + 1]);
    if (!stepper.step(sameInstant(end, limit) ? limit : end, shortestStep(time))) {
      const message = `State ${stepper.worstUnknown + 1} of the FMU ${box.name} needs too small a step at time ${time}`;
      throw new WaverelaxError('step-too-small', message);
    }
    if (isGuided && stepper.time !== guide[this.guideAt]) this.guide = [];
    this.steps++;
    this.log.push(stepper.time, stepper.usedOrder);
    pace.step = stepper.proposedStep;
    for (let i = 0; i < this.model.problem.size; i++) stepper.polynomial(i, this.polynomials, POLYNOMIAL_TERMS * i);
  }

  /** Puts the FMU at a time within the last step. */
  private moveTo(time: number): void {
    const { problem, fmu } = this.model;
    for (let i = 0; i < problem.size; i++) {
      problem.values[i] = polynomialValue(this.polynomials, POLYNOMIAL_TERMS * i, time - this.stepper.time);
    }
    problem.setTime(time);
    fmu.instance.exchange('SetContinuousStates', problem.states);
  }

  /** The first instant in the last step at which an indicator has changed its sign. */
  private findCrossing(start: number): number | undefined {
    const end = this.stepper.time;
    const hasCrossed = (time: number): boolean => {
      this.moveTo(time);
      return differ(this.model.signs(), this.signs);
    };
    for (let probe = 1, low = start; probe <= PROBES && this.signs.length > 0; probe++) {
      let high = probe === PROBES ? end : start + ((end - start) * probe) / PROBES;
      if (!hasCrossed(high)) {
        low = high;
        continue;
      }
      for (const precision = resolution(high) / 4; high - low > precision; ) {
        const middle = (low + high) / 2;
        if (hasCrossed(middle)) high = middle;
        else low = middle;
      }
      return sameInstant(high, end) ? end : high;
    }
    return undefined;
  }

  /** Outputs need not be as smooth as the states, so a step is split until polynomials follow them. */
  private record(start: number, end: number, splits: number): void {
    const { columns, trace, pace } = this;
    const hasRows = trace.hasRowBefore(end);
    if (!hasRows && this.window.exports.length === 0) return;
    const nodes = NODES.map((share, k) => {
      const time = k === NODES.length - 1 ? end : start + share * (end - start);
      this.moveTo(time);
      return columns.read(time, hasRows);
    });
    if (splits < MAX_SPLITS && end - start > 1000 * resolution(end) && !this.isResolved(nodes)) {
      this.record(start, (start + end) / 2, splits + 1);
      this.record((start + end) / 2, end, splits + 1);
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

  /** @param isOwn Whether the FMU called for it. The corners of inputs are not handed on, or loops would keep them for ever. */
  private handleEvent(isOwn: boolean): void {
    const { model, time, pace } = this;
    const { instance, inputs, run, box } = model.fmu;
    if (time - this.burst.since > CHATTER.span * (run.stop - run.start)) this.burst = { since: time, events: 0 };
    if (++this.burst.events > CHATTER.events) {
      throw new WaverelaxError(
        'chattering',
        `The events of the FMU ${box.name} follow each other without end at time ${time}`,
      );
    }
    const side = time < this.window.to ? justAfter(time) : justBefore(time);
    instance.enterEventMode();
    inputs.setScalars(inputs.scalarsAt(time, side));
    this.discreteInputs = inputs.discreteLevelsAt(side);
    const { nextEvent, terminates } = model.settle();
    // A time event that is announced for the instant just handled would never be left behind.
    pace.nextEvent = isBefore(time, nextEvent) ? nextEvent : Number.POSITIVE_INFINITY;
    pace.isAfterEvent ||= isOwn;
    if (terminates) {
      this.stoppedAt = time;
      return;
    }
    if (isOwn) this.guide = [];
    this.signs = model.signs();
    this.restart();
  }
}

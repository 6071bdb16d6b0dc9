import { Bdf } from '@waverelax/numerics/integrators/bdf';
import { DormandPrince } from '@waverelax/numerics/integrators/dormand-prince';
import type { Stepper } from '@waverelax/numerics/integrators/stepper';
import {
  endWithin,
  fixedWindowEnd,
  isBefore,
  justAfter,
  justBefore,
  sameInstant,
  shortestStep,
} from '@waverelax/waveform/time';
import { worstContraction } from '../../contracts/coupling.ts';
import { breakpointFrom, nextBreakpoint } from './breakpoints.ts';
import type { Configuration } from './configuration.ts';
import { EventLocator } from './event-locator.ts';
import { plugInBind } from './host.ts';
import { EVENT_FAILED, SINGULAR, SOLVED, STEP_TOO_SMALL } from './outcome.ts';
import { PlugInStepper } from './plug-in-stepper.ts';
import {
  BDF,
  DORMAND_PRINCE,
  FRESH,
  MOVING,
  QUIET,
  RECORD_INTEGRATOR,
  RECORD_LENGTH,
  RECORD_MOTION,
  RECORD_VALUES,
} from './record.ts';
import { LOG_ENTRY, StepLog } from './step-log.ts';
import { KEEPS_INTEGRATOR, READS_TIME, type Subsystem } from './subsystem.ts';
import type { SubsystemProblem } from './subsystem-problem.ts';
import { Trace } from './trace.ts';

/** The first step, as a share of the run. */
const FIRST_STEP = 1e-4;
/** The first step after an event, as a share of the last: short, since the guard may turn back at once. */
const STEP_AFTER_EVENT = 0.01;
/** Error control cannot see what a function of time or a guard does between two steps, so they get at least this many. */
const FEWEST_DRIVEN_STEPS = 200;
/** A subsystem is quiet if, moving as it did, it would drift by less than this share of its tolerance over the whole run. */
const QUIET_DRIFT = 0.3;

const GUIDED_LEEWAY = 2.0;

/** Integrates one subsystem over the window, on steps of its own. */
export class SubsystemSolver {
  readonly trace: Trace;
  readonly log: StepLog = new StepLog();
  /** How far the last solve came, and with what. */
  time: number = 0;
  stepper: Stepper;
  private readonly events: EventLocator;
  private readonly bdf: Stepper;
  private readonly dormandPrince: Stepper;
  private readonly plugIn: Stepper = new PlugInStepper();
  private integrator: i32 = BDF;
  private from: number = 0;
  private to: number = 0;
  private quietDrift: number = 0;
  private isQuiet: boolean = false;
  private maxStep: number = 0;
  private ownBreakpoint: number = 0;
  /** Whether the coming step begins at a breakpoint of the subsystem's own, which its readers must heed. */
  private isAtBreakpoint: boolean = false;
  /** The entries of the log still to be repeated. */
  private guide: i32 = 0;
  private guideEnd: i32 = 0;

  constructor(
    private readonly configuration: Configuration,
    readonly problem: SubsystemProblem,
    /** The records at the start of the window. */
    private readonly state: Float64Array,
  ) {
    problem.minStep = configuration.minStep;
    const bdf = new Bdf(problem, configuration.capacity);
    this.bdf = bdf;
    this.stepper = bdf;
    this.dormandPrince = new DormandPrince(problem, configuration.capacity);
    this.trace = new Trace(configuration);
    this.events = new EventLocator(problem, configuration.capacity);
  }

  beginWindow(from: number, to: number): void {
    const { allowsLatency, coupling, span } = this.configuration;
    this.from = from;
    this.to = to;
    this.quietDrift = allowsLatency ? (QUIET_DRIFT * (1 - worstContraction(coupling)) * (to - from)) / span : 0;
    this.log.length = 0;
    this.trace.beginWindow(from, to);
  }

  /** Makes the next solve repeat the steps in this part of the log, for as long as they are accurate enough. */
  follow(start: i32, end: i32): void {
    this.guide = start;
    this.guideEnd = end;
  }

  /** Leaves the outputs in their channels' `next`. */
  solve(subsystem: Subsystem): i32 {
    this.begin(subsystem);
    let mayHaveJumped = true;
    let beginsSmoothly = true;
    while (this.time < this.to) {
      if (this.stepper.isStiff && !subsystem.has(KEEPS_INTEGRATOR)) this.restart(BDF);
      const { stepper, time } = this;
      const breakpoint = subsystem.fixedStep > 0 ? this.stepOnGrid(subsystem.fixedStep) : this.step();
      if (stepper.time === time) return stepper.wasSingular ? SINGULAR : STEP_TOO_SMALL;

      const event =
        subsystem.eventCount > 0 ? this.events.locate(stepper, time, mayHaveJumped) : Number.POSITIVE_INFINITY;
      // An event at the very end is left to the next window, which finds its guard positive.
      const fires = isBefore(event, this.to);
      if (event <= stepper.time) this.isQuiet = false;
      if (time === this.from && (stepper.jumped || (fires && !isBefore(time, event)))) beginsSmoothly = false;
      if (!fires || isBefore(time, event)) this.keepStep(subsystem, fires ? event : stepper.time);
      mayHaveJumped = fires || this.time === breakpoint;
      if (fires) {
        if (!this.events.fire(event)) return EVENT_FAILED;
        this.restartAfterEvent(subsystem, stepper.time - time);
      } else if (this.time === breakpoint && this.time < this.to) {
        this.passBreakpoint(subsystem);
        this.restart(this.integrator);
      }
    }
    if (beginsSmoothly) this.trace.sampleStart(subsystem.sampled, this.state, subsystem.offset + RECORD_VALUES);
    if (this.isQuiet) this.trace.flatten(subsystem);
    return SOLVED;
  }

  /** Writes the subsystem's record for the end of the window, after its solve. */
  save(subsystem: Subsystem, records: Float64Array): void {
    const { stepper, isQuiet, state } = this;
    const { size, stateSize, offset } = subsystem;
    const values = offset + RECORD_VALUES;
    const history = values + stateSize;
    // A quiet subsystem keeps its values, but loses none of the charge that has reached it.
    for (let i = 0; i < stateSize; i++)
      records[values + i] = isQuiet && i < size ? state[values + i] : stepper.value(i);
    records[history] = stepper.proposedStep;
    const end = isQuiet ? history + 1 : stepper.save(records, history);
    records[offset + RECORD_LENGTH] = end - offset;
    records[offset + RECORD_INTEGRATOR] = this.integrator;
    records[offset + RECORD_MOTION] = isQuiet ? QUIET : MOVING;
  }

  private use(integrator: i32): void {
    this.integrator = integrator;
    if (integrator === BDF) {
      this.stepper = this.bdf;
    } else if (integrator === DORMAND_PRINCE) {
      this.stepper = this.dormandPrince;
    } else {
      this.stepper = this.plugIn;
      plugInBind(integrator, this.problem.subsystem.index);
    }
  }

  private begin(subsystem: Subsystem): void {
    const { problem, state, from } = this;
    const { span, maxStep } = this.configuration;
    const { size, stateSize, offset } = subsystem;
    const motion = state[offset + RECORD_MOTION] as i32;
    const history = offset + RECORD_VALUES + stateSize;
    problem.bind(subsystem);
    this.trace.beginSolve(subsystem);
    this.time = from;
    this.isQuiet = this.quietDrift > 0;
    const isDriven = subsystem.has(READS_TIME) || subsystem.eventCount > 0;
    this.maxStep = isDriven ? Math.min(span / FEWEST_DRIVEN_STEPS, maxStep) : maxStep;

    this.use(motion === FRESH ? subsystem.firstIntegrator : (state[offset + RECORD_INTEGRATOR] as i32));
    const known = motion === FRESH ? size : stateSize;
    for (let i = 0; i < known; i++) problem.setState(i, state[offset + RECORD_VALUES + i]);
    if (known < stateSize) problem.findCharges(from);
    if (motion === FRESH) this.stepper.restart(from, FIRST_STEP * span);
    else if (motion === MOVING) this.stepper.resume(from, state, history);
    else this.stepper.wake(from, state[history]);

    this.isAtBreakpoint = false;
    this.ownBreakpoint = breakpointFrom(subsystem, from);
    this.passBreakpoint(subsystem);
    if (this.isAtBreakpoint || problem.inputs.breaksAtStart) this.restart(this.integrator);
  }

  private passBreakpoint(subsystem: Subsystem): void {
    this.problem.earliest = justAfter(this.time);
    if (isBefore(this.time, this.ownBreakpoint)) return;
    this.isAtBreakpoint = true;
    this.ownBreakpoint = nextBreakpoint(subsystem, this.time);
  }

  private restart(integrator: i32): void {
    const { problem, stepper } = this;
    for (let i = 0; i < problem.stateSize; i++) problem.setState(i, stepper.value(i));
    this.use(integrator);
    this.stepper.restart(this.time, stepper.proposedStep);
  }

  private restartAfterEvent(subsystem: Subsystem, lastStep: number): void {
    this.passBreakpoint(subsystem);
    this.isAtBreakpoint = true;
    this.guide = this.guideEnd;
    this.stepper.restart(this.time, Math.max(STEP_AFTER_EVENT * lastStep, 100 * shortestStep(this.time)));
  }

  /** Takes one step, unless none will do. Returns the breakpoint or window end that it must not pass. */
  private step(): number {
    const { problem, stepper, time } = this;
    const { entries } = this.log;
    while (this.guide < this.guideEnd && !isBefore(time, entries[this.guide])) this.guide += LOG_ENTRY;
    const isGuided = this.guide < this.guideEnd;
    const length = isGuided ? entries[this.guide] - time : Math.min(stepper.proposedStep, this.maxStep);

    // The earlier solve heeded much the same inputs, so its steps get some leeway.
    const reach = problem.inputs.lookAhead(time, time + (isGuided ? 1.01 : 2) * length, isGuided ? GUIDED_LEEWAY : 1);
    const limit = this.confineStep();
    let end = Math.min(isGuided ? entries[this.guide] : endWithin(time, length, limit), limit);
    if (isBefore(reach, end)) end = reach;
    if (sameInstant(end, limit)) end = limit;

    if (isGuided) stepper.repeat(entries[this.guide + 1] as i32);
    stepper.step(end, shortestStep(time));
    if (isGuided && stepper.time !== entries[this.guide]) this.guide = this.guideEnd;
    return limit;
  }

  /** A fixed step ends on a multiple of its length from the start, unless a breakpoint or the window's end comes first. */
  private stepOnGrid(length: number): number {
    const { time } = this;
    this.problem.inputs.lookAhead(time, time + 2 * length, Number.POSITIVE_INFINITY);
    const limit = this.confineStep();
    this.stepper.step(fixedWindowEnd(this.configuration.start, time, length, limit), shortestStep(time));
    return limit;
  }

  /** Keeps evaluations before the next breakpoint. Returns it, or the window's end if that comes first. */
  private confineStep(): number {
    const { problem, to } = this;
    const breakpoint = Math.min(this.ownBreakpoint, problem.inputs.breakpoint);
    problem.latest = isBefore(to, breakpoint) ? to : justBefore(Math.min(breakpoint, to));
    return isBefore(breakpoint, to) ? breakpoint : to;
  }

  private keepStep(subsystem: Subsystem, end: number): void {
    const { stepper, state, quietDrift } = this;
    this.trace.keepStep(subsystem, stepper, this.time, end, this.isAtBreakpoint || stepper.jumped);
    this.log.append(end, stepper.usedOrder);
    this.isAtBreakpoint = false;
    this.time = end;
    for (let i = 0; this.isQuiet && i < subsystem.size; i++) {
      const start = state[subsystem.offset + RECORD_VALUES + i];
      const relative = quietDrift * subsystem.rtol + 4 * Number.EPSILON;
      this.isQuiet = Math.abs(stepper.value(i) - start) <= relative * Math.abs(start) + quietDrift * subsystem.atol[i];
    }
  }
}

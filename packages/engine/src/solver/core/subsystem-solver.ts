import { Driver, FIRST_STEP, NO_STEP, STOPPED } from '@waverelax/numerics/driver/driver';
import { ProbeGrid } from '@waverelax/numerics/driver/probes';
import { LOG_ENTRY, StepLog } from '@waverelax/numerics/driver/step-log';
import { Bdf } from '@waverelax/numerics/integrators/bdf';
import { DormandPrince } from '@waverelax/numerics/integrators/dormand-prince';
import type { Stepper } from '@waverelax/numerics/integrators/stepper';
import { fixedWindowEnd, isBefore, shortestStep } from '@waverelax/waveform/time';
import { Coupling, worstContraction } from '../../contracts/coupling.ts';
import { breakpointFrom, nextBreakpoint } from './breakpoints.ts';
import type { Configuration } from './configuration.ts';
import { GainMeter } from './gain-meter.ts';
import { fireEvent, hostedBind, reportPileUp } from './host.ts';
import { HostedStepper } from './hosted-stepper.ts';
import { EVENT_FAILED, SINGULAR, SOLVED, STEP_TOO_SMALL } from './outcome.ts';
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
import { SmoothBox } from './smooth-box.ts';
import { KEEPS_INTEGRATOR, READS_TIME, type Subsystem } from './subsystem.ts';
import type { SubsystemProblem } from './subsystem-problem.ts';
import { Trace } from './trace.ts';

/** A subsystem is quiet if, moving as it did, it would drift by less than this share of its tolerance over the whole run. */
const QUIET_DRIFT = 0.3;
/** Pages that are never written cost nothing, but growing would copy the log into fresh ones again and again. */
const USUAL_STEPS = 1 << 20;

/** Integrates one subsystem over the window, on steps of its own. */
export class SubsystemSolver extends Driver {
  readonly trace: Trace;
  readonly gains: GainMeter;
  private measuresGain: boolean = false;
  readonly box: SmoothBox;
  private readonly bdf: Stepper;
  private readonly dormandPrince: Stepper;
  private readonly hosted: Stepper = new HostedStepper();
  private integrator: i32 = BDF;
  private from: number = 0;
  private to: number = 0;
  private quietDrift: number = 0;
  private isQuiet: boolean = false;
  private beginsSmoothly: boolean = false;
  private ownBreakpoint: number = 0;
  /** Whether the coming step begins at a breakpoint of the subsystem's own, which its readers must heed. */
  private isAtBreakpoint: boolean = false;

  constructor(
    private readonly configuration: Configuration,
    readonly problem: SubsystemProblem,
    /** The records at the start of the window. */
    private readonly state: Float64Array,
  ) {
    const { capacity, span, recordFrom, interval } = configuration;
    const bdf = new Bdf(problem, capacity);
    super(problem, bdf, new StepLog(USUAL_STEPS), capacity, span, new ProbeGrid(recordFrom, interval));
    this.bdf = bdf;
    problem.minStep = configuration.minStep;
    this.dormandPrince = new DormandPrince(problem, capacity);
    this.box = new SmoothBox(problem);
    this.trace = new Trace(configuration, state);
    this.gains = new GainMeter(problem, capacity, configuration.rtol);
  }

  beginWindow(from: number, to: number): void {
    const { allowsLatency, coupling, span } = this.configuration;
    this.from = from;
    this.to = to;
    this.quietDrift = allowsLatency ? (QUIET_DRIFT * (1 - worstContraction(coupling)) * (to - from)) / span : 0;
    this.log.length = 0;
    this.trace.beginWindow(from, to);
  }

  /** Leaves the outputs in their channels' `next`. */
  solve(subsystem: Subsystem): i32 {
    this.start(subsystem);
    const outcome = this.run();
    if (outcome === NO_STEP) return this.stepper.wasSingular ? SINGULAR : STEP_TOO_SMALL;
    if (outcome === STOPPED) return EVENT_FAILED;
    if (this.beginsSmoothly) this.trace.sampleStart(subsystem.sampled, this.state, subsystem.offset + RECORD_VALUES);
    if (this.isQuiet) this.trace.flatten(subsystem);
    return SOLVED;
  }

  /** Last of all, after a solve that began at this place in the log. */
  measureGain(logStart: i32): void {
    if (!this.measuresGain) return;
    const { entries, length } = this.log;
    // The last step may have been cut short by the window's end, so the one before it counts too.
    const at = length - 3 * LOG_ENTRY;
    const lastSteps = this.to - (at >= logStart ? entries[at] : this.from);
    this.gains.endSolve(this.to - this.from, lastSteps, this.integrator === DORMAND_PRINCE);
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
      this.stepper = this.hosted;
      hostedBind(integrator, this.problem.subsystem.index);
    }
  }

  private start(subsystem: Subsystem): void {
    const { problem, state, from } = this;
    const { span, maxStep } = this.configuration;
    const { size, stateSize, offset } = subsystem;
    const motion = state[offset + RECORD_MOTION] as i32;
    const history = offset + RECORD_VALUES + stateSize;
    problem.bind(subsystem);
    this.box.reset();
    this.trace.beginSolve(subsystem);
    const { coupling } = this.configuration;
    const mayLoop = subsystem.inputs.length > 0 && subsystem.outputs.length > 0;
    this.measuresGain = mayLoop && coupling !== Coupling.OneWay && coupling !== Coupling.Weak;
    this.gains.beginSolve();
    this.beginsSmoothly = true;
    this.isQuiet = this.quietDrift > 0;
    const isDriven = subsystem.has(READS_TIME) || subsystem.eventCount > 0;
    this.begin(from, this.to, maxStep, isDriven);

    this.use(motion === FRESH ? subsystem.firstIntegrator : (state[offset + RECORD_INTEGRATOR] as i32));
    const known = motion === FRESH ? size : stateSize;
    for (let i = 0; i < known; i++) problem.setState(i, state[offset + RECORD_VALUES + i]);
    if (known < stateSize) problem.findCharges(from);
    if (motion === FRESH) this.stepper.restart(from, FIRST_STEP * span);
    else if (motion === MOVING) this.stepper.resume(from, state, history);
    else this.stepper.wake(from, state[history]);

    this.isAtBreakpoint = false;
    this.ownBreakpoint = breakpointFrom(subsystem, from);
    this.passBreakpoint();
    if (this.isAtBreakpoint || problem.inputs.breaksAtStart) this.restartWith(this.stepper);
  }

  /** A fixed step ends on a multiple of its length from the start, unless a breakpoint or the window's end comes first. */
  protected override step(): number {
    const { time } = this;
    const { fixedStep } = this.problem.subsystem;
    if (fixedStep <= 0) return super.step();
    this.lookAhead(time + 2 * fixedStep, Number.POSITIVE_INFINITY);
    const limit = this.confineStep();
    this.stepper.step(fixedWindowEnd(this.configuration.start, time, fixedStep, limit), shortestStep(time));
    return limit;
  }

  /** Probes do not count as work, so that the plan of a run does not depend on its output interval. */
  protected override trustedUntil(crossing: number): number {
    const { stepper, time } = this;
    const { interval } = this.configuration;
    const length = stepper.time - time;
    if (length > interval && this.box.covers(stepper, time, length / interval)) return stepper.time;
    const { evaluations, linearizations } = this.problem;
    const trusted = super.trustedUntil(crossing);
    this.problem.evaluations = evaluations;
    this.problem.linearizations = linearizations;
    return trusted;
  }

  protected lookAhead(horizon: number, leeway: number): number {
    const { time, problem } = this;
    const { onsetEnd, onsetStep } = this.configuration;
    problem.growsUnseen = time < onsetEnd;
    return problem.inputs.lookAhead(time, problem.growsUnseen ? Math.min(horizon, time + onsetStep) : horizon, leeway);
  }

  protected nextBreakpoint(): number {
    return Math.min(this.ownBreakpoint, this.problem.inputs.breakpoint);
  }

  protected passBreakpoint(): boolean {
    if (!isBefore(this.time, this.ownBreakpoint)) {
      this.isAtBreakpoint = true;
      this.ownBreakpoint = nextBreakpoint(this.problem.subsystem, this.time);
    }
    return true;
  }

  protected stiffen(): void {
    if (this.problem.subsystem.has(KEEPS_INTEGRATOR)) return;
    this.integrator = BDF;
    this.restartWith(this.bdf);
  }

  protected fire(time: number, chatters: boolean): boolean {
    this.isQuiet = false;
    if (this.time === this.from) this.beginsSmoothly = false;
    this.passBreakpoint();
    this.isAtBreakpoint = true;
    // The host reads the guards and the assigned values. Evaluating them may overwrite the charges.
    this.locator.guardAt(time);
    this.locator.moveTo(time);
    return fireEvent(this.problem.subsystem.index, time, chatters);
  }

  protected reportPileUp(guard: i32, time: number): void {
    reportPileUp(this.problem.subsystem.index, guard, time);
  }

  protected keepStep(end: number, hasCrossed: boolean): boolean {
    const { stepper, state, quietDrift } = this;
    const { subsystem } = this.problem;
    this.trace.keepStep(subsystem, stepper, this.time, end, this.isAtBreakpoint || stepper.jumped);
    if (this.measuresGain && this.integrator !== DORMAND_PRINCE) {
      const isFirst = this.time === this.from && state[subsystem.offset + RECORD_MOTION] === FRESH;
      this.gains.watch(stepper.time - this.time, isFirst || this.isAtBreakpoint);
    }
    this.isAtBreakpoint = false;
    if (stepper.jumped && this.time === this.from) this.beginsSmoothly = false;
    if (hasCrossed) this.isQuiet = false;
    for (let i = 0; this.isQuiet && i < subsystem.size; i++) {
      const start = state[subsystem.offset + RECORD_VALUES + i];
      const relative = quietDrift * subsystem.rtol + 4 * Number.EPSILON;
      this.isQuiet = Math.abs(stepper.value(i) - start) <= relative * Math.abs(start) + quietDrift * subsystem.atol[i];
    }
    return false;
  }
}

import { WaverelaxError } from '@waverelax/model';
import type { Stepper } from '@waverelax/numerics';
import {
  endWithin,
  fixedWindowEnd,
  isBefore,
  justAfter,
  justBefore,
  nextBreakpoint,
  resolution,
  sameInstant,
  shortestStep,
} from '@waverelax/waveform';
import { subsystemCount } from '../plan/plan.ts';
import type { ProgramData } from '../tasks/program.ts';
import { EventLocator } from './event-locator.ts';
import { INTEGRATORS, integratorNamed, NON_STIFF_INTEGRATOR, STIFF_INTEGRATOR } from './integrators.ts';
import { MOTION, RECORD } from './state.ts';
import { LOG_ENTRY, StepLog } from './step-log.ts';
import type { CompiledShard, Subsystem } from './subsystem.ts';
import { SubsystemProblem } from './subsystem-problem.ts';
import { Trace } from './trace.ts';

/** The first step, as a share of the run. */
const FIRST_STEP = 1e-4;
/** The first step after an event, as a share of the last: short, since the guard may turn back at once. */
const STEP_AFTER_EVENT = 0.01;
/** Error control cannot see what a function of time or a guard does between two steps, so they get at least this many. */
const FEWEST_DRIVEN_STEPS = 200;
/** A subsystem is quiet if, moving as it did, it would drift by less than this share of its tolerance over the whole run. */
const QUIET_DRIFT = 0.3;

/** Integrates one subsystem over the window, on steps of its own. */
export class SubsystemSolver {
  readonly problem: SubsystemProblem;
  readonly trace: Trace;
  readonly log = new StepLog();
  /** How far the last solve came, and whether it stayed where it began. */
  time = 0;
  isQuiet = false;
  private readonly events: EventLocator;
  private readonly steppers: Stepper[] = [];
  private readonly span: number;
  private stepper: Stepper;
  private integrator = STIFF_INTEGRATOR;
  private from = 0;
  private to = 0;
  private state: Float64Array = new Float64Array(0);
  private quietDrift = 0;
  private maxStep = 0;
  private ownBreakpoint = 0;
  /** Whether the coming step begins at a breakpoint of the subsystem's own, which its readers must heed. */
  private isAtBreakpoint = false;
  /** The entries of the log still to be repeated. */
  private guide = 0;
  private guideEnd = 0;

  constructor(
    private readonly program: ProgramData,
    shard: CompiledShard,
  ) {
    this.span = program.settings.stop - program.settings.start;
    this.problem = new SubsystemProblem(program, shard);
    this.trace = new Trace(program, shard.sampledCount);
    this.events = new EventLocator(this.problem, this.span);
    this.stepper = this.stepperFor(STIFF_INTEGRATOR);
  }

  beginWindow(from: number, to: number, state: Float64Array, rowTimes: Float64Array): void {
    const { plan } = this.program;
    this.from = from;
    this.to = to;
    this.state = state;
    const mayRest = subsystemCount(plan.partition) > 1;
    this.quietDrift = mayRest ? (QUIET_DRIFT * (1 - plan.worstRate) * (to - from)) / this.span : 0;
    this.log.length = 0;
    this.trace.beginWindow(from, to, rowTimes);
  }

  /** Makes the next solve repeat the steps in this part of the log, for as long as they are accurate enough. */
  follow(start: number, end: number): void {
    this.guide = start;
    this.guideEnd = end;
  }

  /** Solves from the record at `offset` of the window's state, and leaves the outputs in their channels' `next`. */
  solve(subsystem: Subsystem, offset: number): WaverelaxError | undefined {
    const unsuitable = this.begin(subsystem, offset);
    if (unsuitable) return unsuitable;
    const hasEvents = subsystem.events.length > 0;
    let mayHaveJumped = true;
    while (this.time < this.to) {
      if (this.stepper.isStiff && !subsystem.settings?.method) this.restart(STIFF_INTEGRATOR);
      const { stepper, time } = this;
      const breakpoint = this.step();
      if (stepper.time === time) return this.stepFailure(subsystem);

      const event = hasEvents ? this.events.locate(stepper, time, mayHaveJumped) : Number.POSITIVE_INFINITY;
      // An event at the very end is left to the next window, which finds its guard positive.
      const fires = isBefore(event, this.to);
      if (event <= stepper.time) this.isQuiet = false;
      if (!fires || isBefore(time, event)) this.keepStep(subsystem, offset, fires ? event : stepper.time);
      mayHaveJumped = fires || this.time === breakpoint;
      if (fires) {
        const failure = this.events.fire(event, subsystem.unknowns);
        if (failure) return failure;
        this.restartAfterEvent(subsystem, stepper.time - time);
      } else if (this.time === breakpoint && this.time < this.to) {
        this.passBreakpoint(subsystem);
        this.restart(this.integrator);
      }
    }
    if (this.isQuiet) this.trace.flatten(subsystem);
    return undefined;
  }

  /** Writes the record for the end of the window, after a solve from the record at `offset`. */
  save(offset: number, records: Float64Array, at: number): void {
    const { stepper, problem, isQuiet } = this;
    const values = at + RECORD.values;
    for (let i = 0; i < problem.size; i++)
      records[values + i] = isQuiet ? this.state[offset + RECORD.values + i] : stepper.value(i);
    records[values + problem.size] = stepper.proposedStep;
    const end = isQuiet ? values + problem.size + 1 : stepper.save(records, values + problem.size);
    records[at + RECORD.length] = end - at;
    records[at + RECORD.integrator] = this.integrator;
    records[at + RECORD.motion] = isQuiet ? MOTION.quiet : MOTION.moving;
  }

  private stepperFor(integrator: number): Stepper {
    this.steppers[integrator] ??= INTEGRATORS[integrator].create(this.problem, this.problem.capacity);
    return this.steppers[integrator];
  }

  private begin(subsystem: Subsystem, offset: number): WaverelaxError | undefined {
    const { problem, state, from } = this;
    const { part, events } = subsystem;
    const motion = state[offset + RECORD.motion];
    const history = offset + RECORD.values + part.size;
    problem.bind(subsystem);
    this.events.bind(events);
    this.trace.beginSolve(subsystem);
    this.time = from;
    this.isQuiet = this.quietDrift > 0;
    const drivenStep = part.readsTime || events.length > 0 ? this.span / FEWEST_DRIVEN_STEPS : this.span;
    this.maxStep = Math.min(drivenStep, this.program.settings.maxStep ?? drivenStep);

    this.integrator = motion === MOTION.fresh ? firstIntegrator(subsystem) : state[offset + RECORD.integrator];
    if (INTEGRATORS[this.integrator].isExplicit && !part.isExplicit) return this.notExplicit(subsystem);
    this.stepper = this.stepperFor(this.integrator);
    for (let i = 0; i < part.size; i++) problem.values[i] = state[offset + RECORD.values + i];
    if (motion === MOTION.fresh) this.stepper.restart(from, FIRST_STEP * this.span);
    else if (motion === MOTION.moving) this.stepper.resume(from, state, history);
    else this.stepper.wake(from, state[history]);

    this.isAtBreakpoint = false;
    this.ownBreakpoint = firstBreakpoint(subsystem, from - 2 * resolution(from));
    this.passBreakpoint(subsystem);
    if (this.isAtBreakpoint || problem.inputs.breaksAtStart) this.restart(this.integrator);
    return undefined;
  }

  private passBreakpoint(subsystem: Subsystem): void {
    this.problem.earliest = justAfter(this.time);
    if (isBefore(this.time, this.ownBreakpoint)) return;
    this.isAtBreakpoint = true;
    this.ownBreakpoint = firstBreakpoint(subsystem, this.time);
  }

  private restart(integrator: number): void {
    const { problem, stepper } = this;
    for (let i = 0; i < problem.size; i++) problem.values[i] = stepper.value(i);
    this.integrator = integrator;
    this.stepper = this.stepperFor(integrator);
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
    if (problem.fixedStep !== undefined) return this.stepOnGrid(problem.fixedStep);
    const { entries } = this.log;
    while (this.guide < this.guideEnd && !isBefore(time, entries[this.guide])) this.guide += LOG_ENTRY;
    const isGuided = this.guide < this.guideEnd;
    const length = isGuided ? entries[this.guide] - time : Math.min(stepper.proposedStep, this.maxStep);

    const reach = problem.inputs.lookAhead(time, time + 2 * length);
    const limit = this.confineStep();
    let end = isGuided ? Math.min(entries[this.guide], limit) : endWithin(time, length, limit);
    // The earlier solve heeded much the same inputs, so its steps get some leeway.
    if (reach < end && (!isGuided || reach - time < 0.5 * length)) end = reach;
    if (sameInstant(end, limit)) end = limit;

    if (isGuided) stepper.repeat(entries[this.guide + 1]);
    stepper.step(end, shortestStep(time));
    if (isGuided && stepper.time !== entries[this.guide]) this.guide = this.guideEnd;
    return limit;
  }

  /** A fixed step ends on a multiple of its length from the start, unless a breakpoint or the window's end comes first. */
  private stepOnGrid(length: number): number {
    const { time } = this;
    this.problem.inputs.lookAhead(time, time + 2 * length);
    const limit = this.confineStep();
    this.stepper.step(fixedWindowEnd(this.program.settings.start, time, length, limit), shortestStep(time));
    return limit;
  }

  /** Keeps evaluations before the next breakpoint. Returns it, or the window's end if that comes first. */
  private confineStep(): number {
    const { problem, to } = this;
    const breakpoint = Math.min(this.ownBreakpoint, problem.inputs.breakpoint);
    problem.latest = isBefore(to, breakpoint) ? to : justBefore(Math.min(breakpoint, to));
    return isBefore(breakpoint, to) ? breakpoint : to;
  }

  private keepStep(subsystem: Subsystem, offset: number, end: number): void {
    const { stepper, problem, state } = this;
    this.trace.keepStep(subsystem, stepper, this.time, end, this.isAtBreakpoint || stepper.jumped);
    this.log.append(end, stepper.usedOrder);
    this.isAtBreakpoint = false;
    this.time = end;
    for (let i = 0; this.isQuiet && i < problem.size; i++) {
      const start = state[offset + RECORD.values + i];
      const allowed =
        (this.quietDrift * problem.rtol + 4 * Number.EPSILON) * Math.abs(start) + this.quietDrift * problem.atol[i];
      this.isQuiet = Math.abs(stepper.value(i) - start) <= allowed;
    }
  }

  private stepFailure({ unknowns }: Subsystem): WaverelaxError {
    const name = this.program.system.unknowns.names[unknowns[this.stepper.worstUnknown]];
    if (this.stepper.wasSingular) {
      return new WaverelaxError('singular-system', `At time ${this.time}, the equations do not determine ${name}`, {
        hint: 'Look for a division by zero, an argument outside its domain, a floating node or a loop of sources.',
      });
    }
    return new WaverelaxError('step-too-small', `At time ${this.time}, no step is short enough to follow ${name}`, {
      hint: 'It may grow without bound or leave the domain of a function there.',
    });
  }

  private notExplicit({ unknowns }: Subsystem): WaverelaxError {
    const subject = `The subsystem of ${this.program.system.unknowns.names[unknowns[0]]}`;
    return new WaverelaxError(
      'unsuitable-method',
      `${subject} is no explicit ODE, which ${INTEGRATORS[this.integrator].name} needs`,
    );
  }
}

function firstIntegrator({ part, settings }: Subsystem): number {
  if (settings?.method) return integratorNamed(settings.method);
  return part.isExplicit ? NON_STIFF_INTEGRATOR : STIFF_INTEGRATOR;
}

function firstBreakpoint({ breakpoints }: Subsystem, after: number): number {
  let first = Number.POSITIVE_INFINITY;
  for (let k = 0; k < breakpoints.length; k++) first = Math.min(first, nextBreakpoint(breakpoints[k], after));
  return first;
}

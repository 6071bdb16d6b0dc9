import { endWithin, isBefore, justAfter, justBefore, sameInstant, shortestStep } from '@waverelax/waveform/time';
import type { Stepper } from '../integrators/stepper.ts';
import { EventLocator } from './event-locator.ts';
import type { HybridProblem } from './hybrid-problem.ts';
import { PileUp } from './pile-up.ts';
import { DefectSearch, GuardSearch, type ProbeGrid } from './probes.ts';
import { LOG_ENTRY, type StepLog } from './step-log.ts';

// How a `run` ended.
export const REACHED_END = 0;
export const NO_STEP = 1;
export const STOPPED = 2;

/** The first step, as a share of the run. */
export const FIRST_STEP = 1e-4;
/** However few the result rows, equations with a function of time or a guard get at least this many steps. */
const FEWEST_DRIVEN_STEPS = 200;
/** The first step after an event, as a share of the last: short, since the guard may turn back at once. */
const STEP_AFTER_EVENT = 0.01;
/** An earlier solve heeded much the same inputs, so its steps may go this many times as far as new ones. */
const GUIDED_LEEWAY = 2.0;
/** Rounding may make a step this much longer than was meant. */
const ROUNDED_UP = 1.000001;
/** Events chatter if a burst of them, beyond a few for each guard, falls within this share of the run. */
const BURST_SPAN = 1e-7;
const BURST_EVENTS = 200;
const BURST_EVENTS_EACH = 10;

/**
 * Takes a stepper through a window: ends steps at breakpoints, locates and fires events, and restarts after both.
 * It cuts short a step that has passed over a pulse.
 * A subclass says what its inputs do, what an event changes, and where results go.
 */
export abstract class Driver {
  /** How far the solve has come. */
  time: number = 0;
  protected readonly locator: EventLocator;
  private readonly guardSearch: GuardSearch;
  private readonly defectSearch: DefectSearch;
  private readonly pileUp: PileUp;
  private end: number = 0;
  /** Steps aim at no more than the first, and never pass the second. */
  private longStep: number = 0;
  private maxStep: number = 0;
  /** Where a probe has found something that a step passed over. A step must end there. */
  private missed: number = 0;
  /** The entries of the log still to be repeated. */
  private guide: i32 = 0;
  private guideEnd: i32 = 0;
  private burstStart: number = 0;
  private burstSize: i32 = 0;

  /**
   * @param capacity The largest `stateSize` that the equations will have.
   * @param span The length of the whole run.
   */
  constructor(
    private readonly equations: HybridProblem,
    public stepper: Stepper,
    readonly log: StepLog,
    capacity: i32,
    private readonly span: number,
    grid: ProbeGrid,
  ) {
    const locator = new EventLocator(equations, capacity);
    this.locator = locator;
    this.guardSearch = new GuardSearch(grid, equations, locator);
    this.defectSearch = new DefectSearch(grid, equations, locator, stepper);
    this.pileUp = new PileUp(equations, locator, span);
  }

  /**
   * How far towards `horizon` a step may go without passing over anything that an input does.
   * @param leeway How many times as far as usual it may go.
   */
  protected abstract lookAhead(horizon: number, leeway: number): number;
  /** The next time at which the equations or their inputs break, as far as `lookAhead` has seen. */
  protected abstract nextBreakpoint(): number;
  /**
   * Records the last step from `time` to `end`. Returns whether the model itself calls for an event there.
   * @param hasCrossed Whether a guard turns positive there.
   */
  protected abstract keepStep(end: number, hasCrossed: boolean): boolean;
  /** Leaves the state after the event in the equations. Returns false to stop the solve, as it must if events chatter. */
  protected abstract fire(time: number, chatters: boolean): boolean;
  /** Called before the solve stops because the events of a guard have piled up, and no rest has followed. */
  protected abstract reportPileUp(guard: i32, time: number): void;
  /** Called at a breakpoint, with the state in the equations. Returns false to stop the solve. */
  protected abstract passBreakpoint(): boolean;
  /** Called when the stepper finds the equations stiff. It may `restartWith` another. */
  protected abstract stiffen(): void;

  /** Makes the next solve repeat the steps in this part of the log, for as long as they are accurate enough. */
  follow(start: i32, end: i32): void {
    this.guide = start;
    this.guideEnd = end;
  }

  /**
   * The subclass then starts its stepper, and calls `run`.
   * @param isDriven Whether the equations read time or have guards.
   */
  protected begin(from: number, to: number, maxStep: number, isDriven: boolean): void {
    this.time = from;
    this.end = to;
    this.longStep = isDriven ? Math.min(this.span / FEWEST_DRIVEN_STEPS, maxStep) : maxStep;
    this.maxStep = maxStep;
    this.missed = from;
    this.pileUp.reset();
    this.burstStart = Number.NEGATIVE_INFINITY;
    this.equations.earliest = justAfter(from);
    this.equations.latest = justBefore(to);
  }

  protected run(): i32 {
    let mayHaveJumped = true;
    while (this.time < this.end) {
      if (this.stepper.isStiff) this.stiffen();
      const { stepper, time } = this;
      const limit = this.step();
      if (stepper.time === time) return NO_STEP;

      const hasGuards = this.equations.guardCount > 0;
      let crossing = hasGuards ? this.locate(mayHaveJumped) : Number.POSITIVE_INFINITY;
      const trusted = this.equations.mayHidePulses ? this.trustedUntil(crossing) : stepper.time;
      if (trusted < stepper.time) crossing = Number.POSITIVE_INFINITY;
      const hasCrossed = crossing <= stepper.time;
      // A crossing at the very end is left to the next window, which finds its guard positive.
      let fires = isBefore(crossing, this.end);
      const reached = fires ? crossing : trusted;
      if (hasGuards && this.isLost(reached, fires)) return STOPPED;
      if (!fires || isBefore(time, crossing)) {
        if (this.keepStep(reached, hasCrossed)) fires = true;
        this.log.append(reached, stepper.usedOrder);
        this.time = reached;
      }

      mayHaveJumped = fires || this.time === limit;
      if (fires) {
        if (!this.fire(reached, this.isChattering(reached))) return STOPPED;
        const shortStep = Math.max(STEP_AFTER_EVENT * (stepper.time - time), 100 * shortestStep(this.time));
        this.forgetGuide();
        if (isBefore(this.time, this.pileUp.leapsEnd)) this.restartAfterJump(this.pileUp.leap);
        else this.restartAfterJump(hasCrossed ? shortStep : stepper.proposedStep);
      } else if (reached < stepper.time) {
        this.locator.moveTo(reached);
        this.forgetGuide();
        stepper.restart(reached, this.missed - reached);
      } else if (this.time === limit && limit < this.end) {
        this.loadState();
        if (!this.passBreakpoint()) return STOPPED;
        this.restartAfterJump(stepper.proposedStep);
      }
    }
    return REACHED_END;
  }

  /** The first instant of the last step at which a guard is positive, or Infinity. */
  protected locate(mayHaveJumped: boolean): number {
    const { locator, guardSearch, stepper, time } = this;
    locator.load(stepper);
    if (mayHaveJumped && locator.guardAt(time) > 0) return time;
    if (isBefore(time, this.pileUp.leapsEnd)) {
      return locator.guardAt(stepper.time) > 0 ? stepper.time : Number.POSITIVE_INFINITY;
    }
    const positive = locator.firstPositive(time);
    const earlier = guardSearch.firstWithin(justAfter(time), Math.min(positive, stepper.time));
    if (earlier < positive) return locator.narrow(guardSearch.lastClear, earlier);
    if (positive === Number.POSITIVE_INFINITY) return positive;
    return locator.narrow(Math.max(locator.lastNegative, guardSearch.lastClear), positive);
  }

  /** The end of the last step, or an earlier time if it has passed over something before the `crossing` of a guard. */
  protected trustedUntil(crossing: number): number {
    const { defectSearch, stepper } = this;
    const missed = defectSearch.firstMissed(stepper, this.time, crossing);
    if (missed === Number.POSITIVE_INFINITY) return stepper.time;
    this.missed = missed;
    return defectSearch.lastClear;
  }

  /** Whether the step up to `reached` shows that events have piled up, and that the solution has left them behind. */
  private isLost(reached: number, fires: boolean): boolean {
    const { pileUp } = this;
    pileUp.lookUntil(reached);
    // Events that quicken come to an end by themselves, so they do not count as chatter.
    if (fires && reached > this.time && pileUp.noteCrossing(reached)) this.burstSize = 0;
    if (pileUp.lostGuard >= 0) this.reportPileUp(pileUp.lostGuard, pileUp.lostAt);
    return pileUp.lostGuard >= 0;
  }

  /** Takes one step, unless none will do. Returns the breakpoint or window end that it must not pass. */
  protected step(): number {
    const { stepper, time } = this;
    const { entries } = this.log;
    while (this.guide < this.guideEnd && !isBefore(time, entries[this.guide])) this.guide += LOG_ENTRY;
    const isGuided = this.guide < this.guideEnd;
    const longest = isBefore(time, this.pileUp.leapsEnd) ? this.pileUp.leap : this.longStep;
    const length = isGuided ? entries[this.guide] - time : Math.min(stepper.proposedStep, longest);

    const reach = this.lookAhead(time + (isGuided ? 1.01 : 2) * length, isGuided ? GUIDED_LEEWAY : 1);
    const limit = this.confineStep();
    let end = Math.min(isGuided ? entries[this.guide] : endWithin(time, length, limit), limit);
    if (end - time > ROUNDED_UP * this.maxStep) end = (time + end) / 2;
    if (isBefore(reach, end)) end = reach;
    if (isBefore(time, this.missed) && isBefore(this.missed, end)) end = this.missed;
    if (sameInstant(end, limit)) end = limit;

    if (isGuided) stepper.repeat(entries[this.guide + 1] as i32);
    stepper.step(end, shortestStep(time));
    if (isGuided && stepper.time !== entries[this.guide]) this.forgetGuide();
    return limit;
  }

  /** Keeps evaluations before the next breakpoint. Returns it, or the window's end if that comes first. */
  protected confineStep(): number {
    const { end } = this;
    const breakpoint = this.nextBreakpoint();
    this.equations.latest = isBefore(end, breakpoint) ? end : justBefore(Math.min(breakpoint, end));
    return isBefore(breakpoint, end) ? breakpoint : end;
  }

  /** Starts afresh from where the stepper stands. */
  protected restartWith(next: Stepper): void {
    this.loadState();
    next.restart(this.time, this.stepper.proposedStep);
    this.stepper = next;
  }

  protected forgetGuide(): void {
    this.guide = this.guideEnd;
  }

  private loadState(): void {
    const { equations, stepper } = this;
    for (let i = 0; i < equations.stateSize; i++) equations.setState(i, stepper.value(i));
  }

  private restartAfterJump(step: number): void {
    this.equations.earliest = justAfter(this.time);
    this.stepper.restart(this.time, step);
  }

  /** Counts an event, and returns whether there have been too many in too short a time. */
  private isChattering(time: number): boolean {
    if (time - this.burstStart > BURST_SPAN * this.span) {
      this.burstStart = time;
      this.burstSize = 0;
    }
    return ++this.burstSize > BURST_EVENTS + BURST_EVENTS_EACH * this.equations.guardCount;
  }
}

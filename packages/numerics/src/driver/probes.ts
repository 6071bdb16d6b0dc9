// Error control sees the equations at a few instants of a step. Probes look at those in between, on a fixed grid.
import type { Stepper } from '../integrators/stepper.ts';
import type { EventLocator } from './event-locator.ts';
import type { HybridProblem } from './hybrid-problem.ts';

/** With two, whatever lasts one output interval has a probe well inside it. */
const PROBES_PER_INTERVAL = 2;
/** A sound step's defect comes to a few tolerances. Beyond this many, it has passed over something. */
export const LARGEST_DEFECT = 30.0;
/** As a share of the spacing. A step's own error estimate stands for a probe this near to its ends. */
const NEAR_END = 0.01;

/** The instants of the result rows, at which and between which the probes lie. */
export class ProbeGrid {
  constructor(
    readonly origin: number,
    readonly interval: number,
  ) {}
}

/** Seeks the first probe within a step at which something is amiss. It bisects, and passes over what is proved clear. */
export abstract class ProbeSearch {
  /** Of the last search: the last instant before its result at which nothing was amiss. */
  lastClear: number = 0;
  /** So many probes cost no more than a proof. */
  protected cheapProbes: number = Number.POSITIVE_INFINITY;
  protected spacing: number;

  constructor(protected readonly grid: ProbeGrid) {
    this.spacing = grid.interval / PROBES_PER_INTERVAL;
  }

  protected abstract isAmiss(time: number): boolean;

  /** Whether it is certain that no probe between two instants is needed. */
  protected isClear(_from: number, _to: number): boolean {
    return false;
  }

  /** The first such probe between two instants, or Infinity. */
  firstWithin(from: number, to: number): number {
    const { origin } = this.grid;
    const { spacing } = this;
    this.lastClear = from;
    return this.search(Math.floor((from - origin) / spacing) + 1, Math.ceil((to - origin) / spacing) - 1, from, to);
  }

  /** The probes from `first` to `last` are those between `from` and `to`. */
  private search(first: number, last: number, from: number, to: number): number {
    const { origin } = this.grid;
    const { spacing } = this;
    if (last - first + 1 <= this.cheapProbes) {
      for (let probe = first; probe <= last; probe++) {
        if (this.failsAt(origin + probe * spacing)) return origin + probe * spacing;
      }
      return Number.POSITIVE_INFINITY;
    }
    if (this.isClear(from, to)) return Number.POSITIVE_INFINITY;
    const middle = Math.floor((first + last) / 2);
    const time = origin + middle * spacing;
    const earlier = this.search(first, middle - 1, from, time);
    if (earlier < Number.POSITIVE_INFINITY) return earlier;
    return this.failsAt(time) ? time : this.search(middle + 1, last, time, to);
  }

  private failsAt(time: number): boolean {
    if (this.isAmiss(time)) return true;
    this.lastClear = time;
    return false;
  }
}

/** Finds a guard that turns positive and back within the step that the locator has loaded. */
export class GuardSearch extends ProbeSearch {
  constructor(
    grid: ProbeGrid,
    private readonly problem: HybridProblem,
    private readonly locator: EventLocator,
  ) {
    super(grid);
    this.cheapProbes = problem.probesPerGuardBound;
  }

  protected isAmiss(time: number): boolean {
    return this.locator.guardAt(time) > 0;
  }

  protected override isClear(from: number, to: number): boolean {
    return this.problem.rulesOutEvents(from, to);
  }
}

/** Finds where a step's polynomials do not satisfy the equations: their defect (Enright 1989) shows a pulse or a kink. */
export class DefectSearch extends ProbeSearch {
  private length: number = 0;
  private isLoaded: boolean = false;

  constructor(
    grid: ProbeGrid,
    private readonly problem: HybridProblem,
    private readonly locator: EventLocator,
    private stepper: Stepper,
  ) {
    super(grid);
  }

  /** The first probe before `end` that fails in the step just taken from `start`, or Infinity. */
  firstMissed(stepper: Stepper, start: number, end: number): number {
    const { interval } = this.grid;
    const spacing = this.problem.readsTime ? interval / PROBES_PER_INTERVAL : interval;
    if (stepper.time - start <= spacing) return Number.POSITIVE_INFINITY;
    this.spacing = spacing;
    this.stepper = stepper;
    this.length = stepper.time - start;
    this.isLoaded = this.problem.guardCount > 0;
    this.cheapProbes = this.problem.probesPerBound;
    const from = start + NEAR_END * spacing;
    const to = Math.min(end, stepper.time - NEAR_END * spacing);
    return this.firstWithin(from, to);
  }

  protected isAmiss(time: number): boolean {
    const { locator, stepper } = this;
    if (!this.isLoaded) locator.load(stepper);
    this.isLoaded = true;
    return locator.defectAt(time, stepper, this.length) > LARGEST_DEFECT;
  }

  protected override isClear(from: number, to: number): boolean {
    return this.problem.rulesOutPulses(from, to);
  }
}

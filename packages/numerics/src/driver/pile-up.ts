import type { EventLocator } from './event-locator.ts';
import type { HybridProblem } from './hybrid-problem.ts';

/** A period has shrunk if the one two crossings earlier was longer by this factor. */
const SHRINKING = 1.0001;
/** Events pile up once a run of such factors multiplies to this. Each counts only so much, as a glitch is no pile-up. */
const LEAST_SHRINKAGE = 200;
const LARGEST_FACTOR = 6.0;
/** Nor do they while their period is above this share of the run. */
const LONGEST_PERIOD = 1e-3;
/** Rounding disturbs the last few periods, so a run survives this many that have not shrunk. */
const MOST_LAPSES = 2;
/** As a share of the time. Rounding would keep a shorter period going for ever. */
const SHORTEST_PERIOD = 1e-9;
/** In periods. */
const LEAP = 2;
/** A guard that has fallen silent is looked at three times: after so many periods, and each time this much later. */
const FIRST_LOOK = 4;
const LOOK_RATIO = 8;
/** As a share of the run. Before the second look, a runaway must have had time to show above the tolerance. */
const SHORTEST_WAIT = 2e-4;
/** A guard that has not grown by this much at the second look is at rest. */
const LEAST_GROWTH = 4;
/** One that then grows this many times faster than time has run away. A ramp with a ripple does not. */
const RUNAWAY = 3;

/** When one guard has crossed zero. Its period spans two crossings, since a condition that turns on also turns off. */
class Crossings {
  last: number = 0;
  beforeLast: number = 0;
  period: number = 0;
  lastPeriod: number = 0;
  /** Of the run of shrinking periods, and whether the last was one. */
  shrinkage: number = 1;
  lapses: i32 = 0;
  hasShrunk: boolean = false;
  hasLeapt: boolean = false;
  /** When the guard is next looked at, and how often it has been. */
  nextLook: number = 0;
  looks: i32 = 0;
  /** At the last look: its size, and the time since it crossed. */
  size: number = 0;
  wait: number = 0;

  forget(): void {
    this.last = Number.NEGATIVE_INFINITY;
    this.beforeLast = Number.NEGATIVE_INFINITY;
    this.period = Number.POSITIVE_INFINITY;
    this.lastPeriod = Number.POSITIVE_INFINITY;
    this.shrinkage = 1;
    this.lapses = 0;
    this.hasLeapt = false;
    this.nextLook = Number.POSITIVE_INFINITY;
  }

  add(time: number, span: number): void {
    const period = time - this.beforeLast;
    this.hasShrunk = this.lastPeriod > SHRINKING * period && this.lastPeriod < Number.POSITIVE_INFINITY;
    if (this.hasShrunk) {
      this.shrinkage *= Math.min(this.lastPeriod / period, LARGEST_FACTOR);
    } else if (this.shrinkage < LEAST_SHRINKAGE || ++this.lapses > MOST_LAPSES) {
      this.shrinkage = 1;
      this.lapses = 0;
    }
    this.lastPeriod = this.period;
    this.period = period;
    this.beforeLast = this.last;
    this.last = time;
    const pilesUp = this.shrinkage >= LEAST_SHRINKAGE && period < LONGEST_PERIOD * span;
    this.nextLook = pilesUp ? time + FIRST_LOOK * period : Number.POSITIVE_INFINITY;
    this.looks = 0;
  }
}

/**
 * Watches for events that pile up before one instant, as the bounces of a ball do. The last of them are too close to
 * be told apart. If the guard then stays near zero, the model has come to rest. If it runs away, the solution is lost.
 */
export class PileUp {
  /** Until `leapsEnd`, steps are this long and guards count only at their ends. That lets a model notice its rest. */
  leap: number = 0;
  leapsEnd: number = 0;
  /** The guard whose events have piled up with no rest to follow; else -1. */
  lostGuard: i32 = -1;
  lostAt: number = 0;
  private nextLook: number = 0;
  private isBlank: boolean = true;
  private readonly crossings: Crossings[] = [];

  /** @param span The length of the whole run. */
  constructor(
    private readonly problem: HybridProblem,
    private readonly locator: EventLocator,
    private readonly span: number,
  ) {}

  /** Call at the start of each solve. */
  reset(): void {
    this.leapsEnd = Number.NEGATIVE_INFINITY;
    this.nextLook = Number.POSITIVE_INFINITY;
    this.lostGuard = -1;
    this.isBlank = true;
  }

  /** Notes the guards that cross at a time in the locator's step. Returns whether they are on their way to a pile-up. */
  noteCrossing(time: number): boolean {
    const { problem, crossings } = this;
    if (time <= this.leapsEnd + this.leap / 2) return false;
    while (crossings.length < problem.guardCount) crossings.push(new Crossings());
    for (let k = 0; this.isBlank && k < problem.guardCount; k++) crossings[k].forget();
    this.isBlank = false;

    let quickens = false;
    this.locator.guardAt(time);
    for (let k = 0; k < problem.guardCount; k++) {
      const own = crossings[k];
      if (!(problem.guard(k) > 0)) continue;
      if (own.hasLeapt && time - own.last < LOOK_RATIO * FIRST_LOOK * own.period) this.lose(k);
      own.hasLeapt = false;
      own.add(time, this.span);
      if (own.hasShrunk && own.shrinkage >= LEAST_SHRINKAGE) quickens = true;
      if (own.nextLook === Number.POSITIVE_INFINITY) continue;
      this.nextLook = Math.min(this.nextLook, own.nextLook);
      if (own.period > SHORTEST_PERIOD * Math.abs(time)) continue;
      own.hasLeapt = true;
      this.leap = LEAP * own.period;
      this.leapsEnd = own.nextLook;
    }
    return quickens;
  }

  /** Looks at the guards that have fallen silent, within the locator's step up to `time`. */
  lookUntil(time: number): void {
    if (time < this.nextLook) return;
    this.nextLook = Number.POSITIVE_INFINITY;
    for (let k = 0; k < this.problem.guardCount; k++) {
      const own = this.crossings[k];
      while (own.nextLook <= time) this.look(k, own);
      this.nextLook = Math.min(this.nextLook, own.nextLook);
    }
  }

  private look(guard: i32, own: Crossings): void {
    const { problem, span } = this;
    this.locator.guardAt(own.nextLook);
    const size = Math.abs(problem.guard(guard));
    const wait = own.nextLook - own.last;
    const look = ++own.looks;
    if (look === 2 && !(size > LEAST_GROWTH * own.size)) {
      own.forget();
    } else if (look < 3) {
      own.size = size;
      own.wait = wait;
      own.nextLook = own.last + Math.max(LOOK_RATIO * wait, SHORTEST_WAIT * span);
    } else {
      // Events that came down to rounding were no ripple, so after them a steady drift counts too.
      const drifts = own.hasLeapt && (size * span) / wait > Math.sqrt(problem.rtol);
      if (drifts || size * own.wait > RUNAWAY * own.size * wait) this.lose(guard);
      own.forget();
    }
  }

  private lose(guard: i32): void {
    this.lostGuard = guard;
    this.lostAt = this.crossings[guard].last;
  }
}

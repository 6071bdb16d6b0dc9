import { type Graph, reversed } from '@waverelax/model';
import { Coupling } from '../contracts/coupling.ts';
import { type Arrangement, directArrangement, membersOf, partitionByOwner, subsystemCount } from '../contracts/plan.ts';
import { isPartitionForced } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import { dependenciesOf } from '../partition/dependencies.ts';
import type { Remedy } from './fallback.ts';

/** A smaller model is solved whole sooner than it is compiled again. */
const FEWEST_UNKNOWNS = 2000;
/** The same holds for a window with less counted work than this for each unknown, in nanoseconds. */
const LEAST_COST = 2000;
/** The zone is this many times the unknowns that moved, and is worth having up to this share of the model. */
const ZONE_FACTOR = 3;
const LARGEST_SHARE = 0.45;
/** A zone is kept while it holds this many times the unknowns that moved, around them. */
const KEPT_FACTOR = 2.4;
/** An unknown moved if, going on like that, it would drift by this share of its tolerance over the run. */
const DRIFT = 1e-4;
/** Far below the absolute tolerance, since the leading tail of a front can decide its speed. */
const SMALLEST_VALUE = 1e-20;

export interface WindowEnds {
  readonly from: number;
  readonly to: number;
  readonly before: Float64Array;
  readonly after: Float64Array;
  readonly cost: number;
  /** Whether the first subsystem has turned to BDF. */
  readonly isStiff: boolean;
}

/**
 * Follows the activity in a tightly coupled model: the unknowns that move, with a margin, are one subsystem, and all
 * others are a second that rests (after Verhoeven, Tasić, Beelen, ter Maten and Mattheij 2008). The two are relaxed
 * like any others, so a zone that turns out too small costs time, never accuracy.
 */
export class ActiveSet {
  private readers?: Graph;

  constructor(private readonly setup: Setup) {}

  appliesTo(arrangement: Arrangement): boolean {
    const { system, settings } = this.setup;
    const isLeftOpen = settings.method === 'auto' && settings.window === undefined && !isPartitionForced(settings);
    const isWhole = subsystemCount(arrangement.plan.partition) === 1 || arrangement.hasActiveSet === true;
    return isLeftOpen && isWhole && system.equations.size >= FEWEST_UNKNOWNS && system.events.length === 0;
  }

  /** A better arrangement for the window after this one, if there is one. */
  after(arrangement: Arrangement, ends: WindowEnds): Remedy | undefined {
    const { system } = this.setup;
    const { size } = system.equations;
    const moved = this.moved(ends);
    const decided = (reason: string, next: Arrangement): Remedy => ({
      decision: { kind: 'partition', time: ends.to, reason },
      windowFactor: 1,
      arrangement: next,
    });
    if (ZONE_FACTOR * moved.length > LARGEST_SHARE * size) {
      return arrangement.hasActiveSet
        ? decided('Too much of the model moves: solving it whole again.', directArrangement(system))
        : undefined;
    }
    if (moved.length === 0 || (!arrangement.hasActiveSet && ends.cost < LEAST_COST * size)) return undefined;

    const zone = this.around(moved, ZONE_FACTOR);
    if (arrangement.hasActiveSet) {
      const present = new Set(membersOf(arrangement.plan.partition, 0));
      if (this.around(moved, KEPT_FACTOR).every((unknown) => present.has(unknown))) return undefined;
    }
    const owners = new Int32Array(size).fill(1);
    for (const unknown of zone) owners[unknown] = 0;
    // An explicit method at its stability limit stirs up noise, and would not let the others rest.
    const overrides = { 0: ends.isStiff ? { method: 'bdf' } : {}, 1: { method: 'bdf' } };
    const plan = {
      partition: partitionByOwner(owners, 2),
      readsNewest: true,
      coupling: Coupling.Unknown,
      overrides,
    };
    const reason = `Only ${moved.length} unknowns move. Stepping a zone of ${zone.length} around them, while the others rest.`;
    return decided(reason, { method: 'gauss-seidel', plan, bounds: [0, 2], hasActiveSet: true });
  }

  private moved({ from, to, before, after }: WindowEnds): number[] {
    const { system, settings } = this.setup;
    const share = (DRIFT * (to - from)) / (settings.stop - settings.start);
    const relative = share * settings.rtol + 8 * Number.EPSILON;
    const absolute = share * settings.atol * SMALLEST_VALUE;
    const moved: number[] = [];
    for (let i = 0; i < after.length; i++) {
      if (Math.abs(after[i] - before[i]) > relative * Math.abs(after[i]) + absolute * system.unknowns.nominal[i])
        moved.push(i);
    }
    return moved;
  }

  /** The unknowns and their nearest readers, breadth first, up to `factor` times as many. */
  private around(unknowns: readonly number[], factor: number): number[] {
    this.readers ??= reversed(dependenciesOf(this.setup.system).reads);
    const { size, starts, targets } = this.readers;
    const zone = [...unknowns];
    const isInZone = new Uint8Array(size);
    for (const unknown of zone) isInZone[unknown] = 1;
    const wanted = Math.floor(factor * unknowns.length);
    for (let next = 0; next < zone.length; next++) {
      for (let k = starts[zone[next]]; k < starts[zone[next] + 1] && zone.length < wanted; k++) {
        if (!isInZone[targets[k]]) zone.push(targets[k]);
        isInZone[targets[k]] = 1;
      }
    }
    return zone;
  }
}

import { type System, WaverelaxError } from '@waverelax/model';
import { type Arrangement, directArrangement, ownersOf, partitionByOwner, subsystemCount } from '../contracts/plan.ts';
import { tolerancesOf } from '../contracts/program.ts';
import { mayChangePartition } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import type { ShardFailure } from '../contracts/shard-task.ts';
import type { Point } from '../partition/loops/algebraic-loop.ts';
import { bestOrders, describeLoops, type RatedLoop, rateLoops } from '../partition/loops/analysis.ts';
import { diverges } from '../partition/loops/sweep-radius.ts';
import { listNames } from '../partition/named-partition.ts';
import { merged, withPartition } from '../partition/rearrange.ts';
import { askedAccelerator, cutAtFeedback, withAskedAcceleration, withAutomaticAcceleration } from './acceleration.ts';
import type { CoupledArrangement } from './coupling.ts';

/**
 * A loop hands the error of every step on undamped, and it differs from sweep to sweep with the steps. So its subsystems
 * are integrated more finely than the sweeps are judged, as far as rounding allows. Without smoothing it builds up.
 */
const LOOP_TIGHTENING = { smoothed: 0.02, raw: 0.003 };
const TIGHTEST_RTOL = 1e-13;

/** From this radius on, plain sweeps would take dozens to gain the digits of a usual tolerance. */
const SLOW_RADIUS = 0.7;
const MAX_EXTRA_SWEEPS = 400;

const digits = (radius: number | undefined): number => Number(radius?.toPrecision(3));

function nameOf(system: System, [worst, ...others]: readonly RatedLoop[]): string {
  const more = others.length > 0 ? ` (the worst of ${others.length + 1})` : '';
  return `The algebraic loop through ${listNames(system, worst.unknowns)}${more}`;
}

function verdictOn(system: System, loops: readonly RatedLoop[]): string {
  const { radius } = loops[0];
  return radius === undefined
    ? `${nameOf(system, loops)} is cut so that a subsystem's index exceeds 1, or its equations are singular`
    : `${nameOf(system, loops)} has a spectral radius of ${digits(radius)}`;
}

const pairsIn = (loops: readonly RatedLoop[]): number[] =>
  loops.flatMap(({ unknowns }) => unknowns.flatMap((unknown) => [unknowns[0], unknown]));

/** Plans around the algebraic loops that an arrangement cuts, as far as the user's choices allow. */
class LoopPlanner {
  loops: RatedLoop[] = [];

  constructor(
    private readonly setup: Setup,
    public arrangement: Arrangement,
  ) {
    this.use(arrangement);
  }

  private use(arrangement: Arrangement): void {
    const { system, settings, initial } = this.setup;
    this.arrangement = arrangement;
    this.loops = rateLoops(system, arrangement.plan, { time: settings.start, values: initial });
  }

  /** The subsystems of a loop change places among themselves. Those that are to be merged anyway stay. */
  reorder(): void {
    const { system, report } = this.setup;
    const { partition } = this.arrangement.plan;
    const orders = bestOrders(this.loops, this.arrangement.plan);
    const positions = Int32Array.from({ length: subsystemCount(partition) }, (_, subsystem) => subsystem);
    const improved: RatedLoop[] = [];
    let newRadius = 0;
    for (const [k, loop] of this.loops.entries()) {
      const best = orders[k];
      if (!best || best.radius === loop.radius || diverges(best.radius)) continue;
      for (const [turn, member] of best.order.entries()) positions[loop.subsystems[member]] = loop.subsystems[turn];
      improved.push(loop);
      newRadius = Math.max(newRadius, best.radius);
    }
    if (improved.length === 0) return;
    const reason = `${verdictOn(system, improved)}. Another order brings it down to ${digits(newRadius)}.`;
    report.decisions.push({ kind: 'reorder', reason });
    const owners = ownersOf(partition).map((subsystem) => positions[subsystem]);
    this.use(withPartition(system, this.arrangement, partitionByOwner(owners, positions.length)));
  }

  /** Returns whether there was anything to merge. */
  merge(): boolean {
    const { system, settings, report } = this.setup;
    const isAccelerated = askedAccelerator(settings) !== undefined;
    const hopeless = this.loops.filter(({ radius }) => radius === undefined || (diverges(radius) && !isAccelerated));
    if (hopeless.length === 0) return false;
    const arrangement = merged(system, this.arrangement, pairsIn(hopeless));
    const remedy = arrangement
      ? 'Merging its subsystems'
      : 'Merging its subsystems leaves one, which is solved directly';
    report.decisions.push({ kind: 'merge', reason: `${verdictOn(system, hopeless)}. ${remedy}.` });
    this.use(arrangement ?? directArrangement(system));
    return true;
  }

  accelerate(): void {
    const { system, settings, report } = this.setup;
    this.arrangement = withAskedAcceleration(system, settings, this.arrangement, report.decisions);
    const singular = this.loops.filter(({ radius }) => radius === undefined);
    if (singular.length > 0) report.warnings.push(verdictOn(system, singular));
    const slow = this.loops.filter(({ radius = 0 }) => radius >= SLOW_RADIUS);
    if (slow.length === 0 || this.arrangement.accelerator) return;
    const accelerated = withAutomaticAcceleration(system, settings, this.arrangement);
    const verdict = `${verdictOn(system, slow)}, so plain sweeps ${diverges(slow[0].radius) ? 'diverge' : 'are slow'}`;
    if (accelerated) report.decisions.push({ kind: 'accelerate', reason: `${verdict}. Accelerating them by iqn-ils.` });
    else report.warnings.push(verdict);
    this.arrangement = accelerated ?? this.arrangement;
  }

  /** Smoothing works between shards, so plain sweeps in shards of the user's choice go without. */
  smooth(): void {
    const { system, settings } = this.setup;
    const { arrangement } = this;
    const smoothed = this.loops.flatMap(({ algebraicUnknowns }) => algebraicUnknowns);
    if (smoothed.length === 0 || (settings.shards !== undefined && !arrangement.accelerator)) return;
    const cut = arrangement.accelerator ? arrangement : cutAtFeedback(system, settings, arrangement);
    if (cut) this.arrangement = { ...cut, smoothed };
  }

  /** Windows shrink when they use most of their sweeps, which across a loop would be in vain. */
  allowSweeps(): void {
    const { arrangement, loops } = this;
    const { radius = 1 } = loops[0] ?? {};
    if (arrangement.accelerator) return;
    if (diverges(radius)) {
      this.arrangement = { ...arrangement, diverges: loops.some((loop) => diverges(loop.radius)) };
      return;
    }
    const { rtol } = tolerancesOf({ settings: this.setup.settings, plan: arrangement.plan });
    const extraSweeps = Math.min(Math.ceil(Math.log(rtol) / Math.log(radius)), MAX_EXTRA_SWEEPS);
    this.arrangement = { ...arrangement, extraSweeps };
  }

  tighten(): void {
    const { plan, smoothed } = this.arrangement;
    const { rtol, atol } = tolerancesOf({ settings: this.setup.settings, plan });
    const factor = Math.min(1, Math.max(LOOP_TIGHTENING[smoothed ? 'smoothed' : 'raw'], TIGHTEST_RTOL / rtol));
    const overrides = { ...plan.overrides };
    for (const { subsystems, algebraicUnknowns } of this.loops) {
      for (const subsystem of algebraicUnknowns.length > 0 ? subsystems : []) {
        const own = overrides[subsystem];
        overrides[subsystem] = { ...own, rtol: own?.rtol ?? factor * rtol, atol: own?.atol ?? factor * atol };
      }
    }
    this.arrangement = { ...this.arrangement, plan: { ...plan, overrides } };
  }
}

export function planAroundLoops(setup: Setup, given: Arrangement): CoupledArrangement {
  const planner = new LoopPlanner(setup, given);
  if (mayChangePartition(setup.settings)) {
    // A merge sorts the subsystems anew, and with them the loops that remain.
    do planner.reorder();
    while (planner.merge());
  }
  planner.accelerate();
  planner.smooth();
  planner.allowSweeps();
  planner.tighten();
  const { arrangement, loops } = planner;
  return { arrangement, describeCoupling: () => describeLoops(setup.system, arrangement.plan, loops) };
}

/** The failure of a window, put down to the loops that diverge at its start if there are any. */
export function blameDivergingLoops(
  system: System,
  { plan, accelerator }: Arrangement,
  point: Point,
  failure: ShardFailure,
): ShardFailure {
  const diverging = rateLoops(system, plan, point).filter(({ radius }) => diverges(radius));
  if (diverging.length === 0) return failure;
  const outcome = accelerator ? `, which ${accelerator} does not overcome` : ', so the sweeps diverge in any window';
  const advice = accelerator === 'iqn-ils' ? '' : ' use --acceleration iqn-ils,';
  const error = new WaverelaxError(
    'algebraic-loop',
    `${verdictOn(system, diverging)} at time ${point.time}${outcome}`,
    {
      hint: `Take the best order that "waverelax plan" shows,${advice} or put the loop in one subsystem.`,
    },
  );
  return { ...failure, error: error.toData(), offenders: pairsIn(diverging) };
}

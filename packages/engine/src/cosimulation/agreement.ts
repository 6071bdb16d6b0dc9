import { type System, WaverelaxError } from '@waverelax/model';
import { createLinearSolver, densePattern } from '@waverelax/numerics';
import type { Settings } from '../contracts/settings.ts';
import { listNames } from '../partition/named-partition.ts';

/** The share of their tolerance to which the parts must agree. */
const AGREEMENT = 1e-3;
const NEWTON_STEPS = 25;
/** Of a finite difference, relative to the size of the value. */
const INCREMENT = 1e-6;
/**
 * A Newton step so many times its residual comes from rounding in a singular Jacobian. It would lead to values so large
 * that any disagreement is within their tolerance.
 */
const MAX_AMPLIFICATION = 1e8;

/** One part of a system, which finds its initial values from those that it reads. */
export interface Starter {
  readonly reads: readonly number[];
  readonly writes: readonly number[];
  solve(given: Float64Array): Float64Array | Promise<Float64Array>;
}

/** Solves the parts in turn. A part is left alone while what it reads stays the same. */
class Passes {
  readonly values: Float64Array;
  /** A part may fail on first guesses that others go on to correct. */
  readonly failures = new Map<Starter, WaverelaxError>();
  private readonly last = new Map<Starter, { given: Float64Array; found?: Float64Array }>();

  constructor(
    system: System,
    private readonly starters: readonly Starter[],
  ) {
    this.values = system.unknowns.start.slice();
  }

  async pass(): Promise<void> {
    const { values } = this;
    for (const starter of this.starters) {
      const given = Float64Array.from(starter.reads, (unknown) =>
        Number.isFinite(values[unknown]) ? values[unknown] : 0,
      );
      const last = this.last.get(starter);
      const isSame = last?.given.every((value, k) => value === given[k]);
      const found = isSame ? last?.found : await this.solve(starter, given);
      this.last.set(starter, { given, found });
      if (found) for (const [k, unknown] of starter.writes.entries()) values[unknown] = found[k];
    }
  }

  private async solve(starter: Starter, given: Float64Array): Promise<Float64Array | undefined> {
    this.failures.delete(starter);
    try {
      return await starter.solve(given);
    } catch (thrown) {
      if (!(thrown instanceof WaverelaxError && thrown.kind === 'numerics')) throw thrown;
      this.failures.set(starter, thrown);
      return undefined;
    }
  }

  /** How a pass changes some unknowns, when it begins with these values of them. */
  async changeFrom(unknowns: readonly number[], point: Float64Array): Promise<Float64Array> {
    for (const [k, unknown] of unknowns.entries()) this.values[unknown] = point[k];
    await this.pass();
    return point.map((value, k) => this.values[unknowns[k]] - value);
  }
}

/**
 * Initial values on which all parts agree. As many passes as there are parts settle every chain. What still moves
 * then is in an algebraic loop, and goes to Newton's method, which does not need the loop to contract.
 */
export async function agree(system: System, settings: Settings, starters: readonly Starter[]): Promise<Float64Array> {
  const passes = new Passes(system, starters);
  const { values, failures } = passes;
  const { nominal } = system.unknowns;
  const shared = [...new Set(starters.flatMap(({ reads }) => reads))];
  const inLoop = new Set<number>();
  let moving: number[] = [];
  for (let pass = 0; pass <= starters.length + NEWTON_STEPS; pass++) {
    const before = values.slice();
    await passes.pass();
    moving = shared.filter((unknown) => {
      const tolerance = settings.rtol * Math.abs(values[unknown]) + settings.atol * nominal[unknown];
      const isSame = Object.is(values[unknown], before[unknown]);
      return !(isSame || Math.abs(values[unknown] - before[unknown]) <= AGREEMENT * tolerance);
    });
    if (moving.length === 0) break;
    if (pass <= starters.length) continue;
    for (const unknown of moving) inLoop.add(unknown);
    await newtonStep(passes, [...inLoop], nominal);
  }
  for (const failure of failures.values()) throw failure;
  const culprits = [...moving, ...shared.filter((unknown) => !Number.isFinite(values[unknown]))];
  if (culprits.length === 0) return values;
  const message = `The components do not come to agree on finite initial values of ${listNames(system, culprits)}`;
  throw new WaverelaxError('initialization-failed', message, {
    hint: 'If these form an algebraic loop, it may have no solution, or need better start values.',
  });
}

async function newtonStep(passes: Passes, unknowns: readonly number[], nominal: Float64Array): Promise<void> {
  const size = unknowns.length;
  const point = Float64Array.from(unknowns, (unknown) => passes.values[unknown]);
  const change = await passes.changeFrom(unknowns, point);
  const jacobian = new Float64Array(size * size);
  for (let column = 0; column < size; column++) {
    const increment = INCREMENT * (Math.abs(point[column]) + nominal[unknowns[column]]);
    const moved = await passes.changeFrom(unknowns, point.with(column, point[column] + increment));
    for (let row = 0; row < size; row++) jacobian[column * size + row] = (moved[row] - change[row]) / increment;
  }
  const solver = createLinearSolver(densePattern(size));
  if (!solver.factor(jacobian)) return;
  const sizeOf = (vector: Float64Array): number =>
    Math.max(...vector.map((value, k) => Math.abs(value) / (Math.abs(point[k]) + nominal[unknowns[k]])));
  const residual = sizeOf(change);
  solver.solve(change);
  if (sizeOf(change) > MAX_AMPLIFICATION * residual) return;
  for (const [k, unknown] of unknowns.entries()) passes.values[unknown] = point[k] - change[k];
}

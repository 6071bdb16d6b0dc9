import type { OperatingPoint } from '@waverelax/model';
import type { AlgebraicFailure } from '../algebraic/algebraic-solver.ts';
import { gminStepping, plainNewton, pseudoTransient, sourceStepping } from './continuation.ts';
import { DeviceLimiting } from './device-limiting.ts';
import { findLatches } from './latches.ts';
import { NodeLimiting } from './node-limiting.ts';
import { SteadyNewton, type SteadyProblem } from './steady-newton.ts';
import { GroupSweeps } from './sweeps.ts';

// Numbers of unknowns.
const SMALL_CIRCUIT = 50;
const LARGEST_GATE = 4;
const LARGEST_SPICE_ITERATION = 20_000;

/** Chooses among the ways to a solution, and compiles each only when it is reached. */
export class SteadySolver {
  private readonly sweeps: GroupSweeps | undefined;
  private whole: SteadyNewton | undefined;
  private spice: { devices: DeviceLimiting; newton: SteadyNewton } | undefined;
  private isFirstSolve = true;

  /** The first solution, if sweeps have shown that it is the only one. */
  private unique: Float64Array | undefined;

  constructor(private readonly problem: SteadyProblem) {
    const { groups, flows } = problem.system.structure;
    if (groups && flows && !problem.jump) this.sweeps = new GroupSweeps(problem, groups, flows);
  }

  /** The nodes of each latch that could rest in another state than it has in the solution `x`. */
  latchesAt(x: Float64Array): number[][] {
    const { sweeps, problem, unique } = this;
    const isKnown = unique?.every((value, unknown) => value === x[unknown]);
    return sweeps && problem.point.semiconductors.size > 0 && !isKnown ? findLatches(problem, sweeps, x) : [];
  }

  /**
   * A latch has several operating points, and users expect the one that SPICE finds. So its iteration goes first,
   * unless sweeps can show quickly that there is only one, as they can for plain logic gates.
   */
  solve(x: Float64Array): AlgebraicFailure | undefined {
    const { system, point } = this.problem;
    const { groups } = system.structure;
    const guess = x.slice();
    if (this.problem.jump) return this.solveWhole(x, guess);
    const { isFirstSolve } = this;
    this.isFirstSolve = false;
    const mayFollowSpice = point.semiconductors.size > 0 && x.length <= LARGEST_SPICE_ITERATION;
    const spiceFirst = mayFollowSpice && (this.spice !== undefined || !groups || !isPlainLogic(groups, point));
    if (spiceFirst && this.solveAsSpice(x, guess, isFirstSolve)) return undefined;

    if (this.sweeps) {
      const isSolved = this.sweeps.solve(x);
      const isInDoubt = mayFollowSpice && !spiceFirst && (!isSolved || (isFirstSolve && !this.isUnique(x)));
      if ((isInDoubt && this.solveAsSpice(x, guess, isFirstSolve)) || isSolved) return undefined;
    }
    return this.solveWhole(x, guess);
  }

  private isUnique(x: Float64Array): boolean {
    if (this.latchesAt(x).length === 0) this.unique = x.slice();
    return this.unique !== undefined;
  }

  /** Changes `x` only if it succeeds. */
  private solveAsSpice(x: Float64Array, guess: Float64Array, isFirstSolve: boolean): boolean {
    if (!this.spice) {
      const devices = new DeviceLimiting(this.problem);
      this.spice = { devices, newton: new SteadyNewton(this.problem, devices) };
    }
    const { devices, newton } = this.spice;
    return [plainNewton, gminStepping].some((method) => {
      const trial = guess.slice();
      devices.prepare(isFirstSolve);
      const isSolved = method(newton, 0, trial);
      if (isSolved) x.set(trial);
      return isSolved;
    });
  }

  private solveWhole(x: Float64Array, guess: Float64Array): AlgebraicFailure | undefined {
    const { problem } = this;
    this.whole ??= new SteadyNewton(problem, new NodeLimiting(problem, [Int32Array.from(x.keys())]));
    const atRest = guess.map((value, unknown) => (problem.isHeld[unknown] ? value : 0));
    const attempts = [
      { method: plainNewton, from: x.slice() },
      { method: gminStepping, from: guess },
      { method: sourceStepping, from: atRest },
      { method: pseudoTransient, from: guess },
    ];
    let failure: AlgebraicFailure | undefined;
    for (const { method, from } of attempts) {
      x.set(from);
      if (method(this.whole, 0, x)) return undefined;
      failure ??= this.whole.failure;
    }
    return failure;
  }
}

/** Whether a circuit is large, and no group can hold a latch: each is too small, or its gates are all driven by others. */
function isPlainLogic(groups: Int32Array, { semiconductors, innerControls }: OperatingPoint): boolean {
  if (groups.length <= SMALL_CIRCUIT) return false;
  if (innerControls?.length === 0 && [...semiconductors.values()].every(([{ kind }]) => kind === 'mosfet')) return true;
  const sizes = new Int32Array(groups.length);
  for (const group of groups) sizes[group]++;
  return sizes.every((size) => size <= LARGEST_GATE);
}

import { Kernels } from '@waverelax/kernel';
import { type OperatingPoint, type System, WaverelaxError } from '@waverelax/model';
import type { AlgebraicFailure } from '../algebraic-solver.ts';
import { initializationError } from '../failure.ts';
import { gminStepping, plainNewton, pseudoTransient, sourceStepping } from './continuation.ts';
import { DeviceLimiting } from './device-limiting.ts';
import { type Jump, SteadyNewton, type SteadyProblem } from './newton.ts';
import { NodeLimiting } from './node-limiting.ts';
import { GroupSweeps } from './sweeps.ts';

/** Switches that have not settled by then make an oscillator, which has no steady state to start from. */
const MOST_SWITCHING_ROUNDS = 50;
/** As shares of the run. In too short a step, rounding hides the resistors behind the capacitors. */
const SHORTEST_JUMP = 1e-10;
const LONGEST_JUMP = 1e-7;
// Numbers of unknowns.
const SMALL_CIRCUIT = 50;
const LARGEST_GATE = 4;
const LARGEST_SPICE_ITERATION = 20_000;

/** The state in which a circuit starts at `time`, with its switches settled. */
export function solveOperatingPoint(system: System, time: number): Float64Array {
  const point = system.initialization;
  if (point.kind !== 'operating-point') throw new WaverelaxError('internal', 'The system is not a circuit');
  if (point.charges) return shareCharges(system, point, point.charges, time);
  if (point.neutrality) {
    const equations = { ...system.equations, blocks: [...system.equations.blocks, point.neutrality] };
    return solveOperatingPoint({ ...system, equations, initialization: { ...point, neutrality: undefined } }, time);
  }
  return solveWithSwitches(system, point, time);
}

function solveWithSwitches(system: System, point: OperatingPoint, time: number, jump?: Jump): Float64Array {
  const { size } = system.equations;
  const isHeld = flags(size, point.held);
  const solver = new SteadySolver({ system, point, time, isNode: flags(size, point.nodes), isHeld, jump });
  const x = (jump?.before ?? system.unknowns.start).slice();

  if (!jump && (point.hinted.length > 0 || [...point.semiconductors.values()].flat().some(({ isOff }) => isOff))) {
    for (const unknown of point.hinted) isHeld[unknown] = 1;
    // A hint only chooses among solutions, so one that cannot be met is no fault.
    if (solver.solve(x)) x.set(system.unknowns.start);
    for (const unknown of point.hinted) isHeld[unknown] = 0;
  }
  const flipSwitches = switching(system, time);
  for (let round = 0; ; round++) {
    const failure = solver.solve(x);
    if (failure) throw operatingPointError(failure, system, time);
    if (round >= MOST_SWITCHING_ROUNDS || !flipSwitches(x)) return x;
  }
}

/** The first step takes the jump, with voltages and currents that are impulses. The second gives those after it. */
function shareCharges(system: System, point: OperatingPoint, charges: Float64Array, time: number): Float64Array {
  const { size } = system.equations;
  const { start = 0, stop = 1 } = system.experiment;
  const stepFrom = (before: Float64Array, added: Float64Array, length: number): Float64Array =>
    solveWithSwitches(system, point, time, { before, added, length });
  for (let share = SHORTEST_JUMP; ; share *= 100) {
    try {
      const step = share * (stop - start);
      return stepFrom(stepFrom(system.unknowns.start, charges, step), new Float64Array(size), step);
    } catch (error) {
      if (share >= LONGEST_JUMP) throw error;
    }
  }
}

function flags(size: number, members: Int32Array): Uint8Array {
  const isMember = new Uint8Array(size);
  for (const member of members) isMember[member] = 1;
  return isMember;
}

/** Chooses among the ways to a solution, and compiles each only when it is reached. */
class SteadySolver {
  private sweeps: GroupSweeps | undefined;
  private whole: SteadyNewton | undefined;
  private spice: { devices: DeviceLimiting; newton: SteadyNewton } | undefined;
  private isFirstSolve = true;

  constructor(private readonly problem: SteadyProblem) {}

  /**
   * A latch has several operating points, and users expect the one that SPICE finds. So its iteration goes first,
   * unless sweeps can show quickly that there is only one, as they can for plain logic gates.
   */
  solve(x: Float64Array): AlgebraicFailure | undefined {
    const { system, point } = this.problem;
    const { groups, flows } = system.structure;
    const guess = x.slice();
    if (this.problem.jump) return this.solveWhole(x, guess);
    const { isFirstSolve } = this;
    this.isFirstSolve = false;
    const mayFollowSpice = point.semiconductors.size > 0 && x.length <= LARGEST_SPICE_ITERATION;
    const spiceFirst = mayFollowSpice && (this.spice !== undefined || !groups || !isPlainLogic(groups, point));
    if (spiceFirst && this.solveAsSpice(x, guess, isFirstSolve)) return undefined;

    if (groups && flows) {
      this.sweeps ??= new GroupSweeps(this.problem, groups, flows);
      const isSolved = this.sweeps.solve(x);
      const isInDoubt = mayFollowSpice && !spiceFirst && (!isSolved || (isFirstSolve && this.sweeps.hasOtherState(x)));
      if ((isInDoubt && this.solveAsSpice(x, guess, isFirstSolve)) || isSolved) return undefined;
    }
    return this.solveWhole(x, guess);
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
function isPlainLogic(groups: Int32Array, { semiconductors, hasInnerControl }: OperatingPoint): boolean {
  if (groups.length <= SMALL_CIRCUIT) return false;
  if (hasInnerControl === false && [...semiconductors.values()].every(([{ kind }]) => kind === 'mosfet')) return true;
  const sizes = new Int32Array(groups.length);
  for (const group of groups) sizes[group]++;
  return sizes.every((size) => size <= LARGEST_GATE);
}

/** Makes a function that fires every event that is due, and says whether there was one. */
function switching({ equations, events }: System, time: number): (x: Float64Array) => boolean {
  if (events.length === 0) return () => false;
  const auxiliaries = events.flatMap(({ guard, assignments }) => [guard, ...assignments.map(({ value }) => value)]);
  const kernels = new Kernels(equations, [{ unknowns: [], auxiliaries }]);
  const [part] = kernels.parts;
  return (x) => {
    kernels.values.set(part.inputs.map((unknown) => x[unknown]));
    kernels.evaluateAuxiliaries(part, time);
    let hasFired = false;
    let next = 0;
    for (const { assignments } of events) {
      const isDue = kernels.residuals[next++] > 0 && assignments.length > 0;
      if (isDue) for (const [k, { unknown }] of assignments.entries()) x[unknown] = kernels.residuals[next + k];
      next += assignments.length;
      hasFired ||= isDue;
    }
    return hasFired;
  };
}

function operatingPointError(failure: AlgebraicFailure, { unknowns }: System, time: number): WaverelaxError {
  if (failure.kind === 'singular' || failure.kind === 'not-finite') {
    return initializationError(failure, (unknown) => unknowns.names[unknown], time);
  }
  const message = `No operating point was found at time ${time}: ${unknowns.names[failure.unknowns[0]]} does not settle`;
  const hint = 'Give .nodeset values near the solution, or start from .ic values with "uic" on the .tran card.';
  return new WaverelaxError('initialization-failed', message, { hint });
}

import { Kernels } from '@waverelax/kernel';
import { type System, WaverelaxError } from '@waverelax/model';
import type { AlgebraicFailure } from './algebraic-solver.ts';
import { initializationError } from './failure.ts';
import { gminStepping, plainNewton, pseudoTransient, sourceStepping } from './operating-point-continuation.ts';
import { SteadyNewton, type SteadyProblem } from './operating-point-newton.ts';
import { GroupSweeps } from './operating-point-sweeps.ts';

/** Switches that have not settled by then make an oscillator, which has no steady state to start from. */
const MOST_SWITCHING_ROUNDS = 50;

/** The DC operating point of a circuit at `time`, with its switches settled. */
export function solveOperatingPoint(system: System, time: number): Float64Array {
  const point = system.initialization;
  if (point.kind !== 'operating-point') throw new WaverelaxError('internal', 'The system is not a circuit');
  const { size } = system.equations;
  const isHeld = flags(size, point.held);
  const solver = new SteadySolver({ system, point, time, isNode: flags(size, point.nodes), isHeld });
  const x = system.unknowns.start.slice();

  if (point.hinted.length > 0) {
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

function flags(size: number, members: Int32Array): Uint8Array {
  const isMember = new Uint8Array(size);
  for (const member of members) isMember[member] = 1;
  return isMember;
}

/** Tries the cheap ways first, and compiles each only when it is reached. */
class SteadySolver {
  private sweeps: GroupSweeps | undefined;
  private whole: SteadyNewton | undefined;

  constructor(private readonly problem: SteadyProblem) {}

  solve(x: Float64Array): AlgebraicFailure | undefined {
    const { problem } = this;
    const { groups, flows } = problem.system.structure;
    const guess = x.slice();
    if (groups && flows) {
      this.sweeps ??= new GroupSweeps(problem, groups, flows);
      if (this.sweeps.solve(x)) return undefined;
    }

    this.whole ??= new SteadyNewton(problem, [Int32Array.from(x, (_, unknown) => unknown)]);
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

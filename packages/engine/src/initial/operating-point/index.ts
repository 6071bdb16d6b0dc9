import { Kernels } from '@waverelax/kernel';
import { type OperatingPoint, type System, WaverelaxError } from '@waverelax/model';
import type { AlgebraicFailure } from '../algebraic/algebraic-solver.ts';
import { initializationError } from '../algebraic/failure.ts';
import { latchWarning } from './latches.ts';
import type { Jump } from './steady-newton.ts';
import { SteadySolver } from './steady-solver.ts';

/** Switches that have not settled by then make an oscillator, which has no steady state to start from. */
const MOST_SWITCHING_ROUNDS = 50;
/** As shares of the run. In too short a step, rounding hides the resistors behind the capacitors. */
const SHORTEST_JUMP = 1e-10;
const LONGEST_JUMP = 1e-7;

type Warn = (warning: string) => void;

/** The state in which a circuit starts at `time`, with its switches settled. */
export function solveOperatingPoint(system: System, time: number, warn?: Warn): Float64Array {
  const point = system.initialization;
  if (point.kind !== 'operating-point') throw new WaverelaxError('internal', 'The system is not a circuit');
  if (point.charges) return shareCharges(system, point, point.charges, time);
  if (point.neutrality) {
    const equations = { ...system.equations, blocks: [...system.equations.blocks, point.neutrality] };
    return solveOperatingPoint(
      { ...system, equations, initialization: { ...point, neutrality: undefined } },
      time,
      warn,
    );
  }
  return solveWithSwitches(system, point, time, { warn });
}

function solveWithSwitches(
  system: System,
  point: OperatingPoint,
  time: number,
  { jump, warn }: { jump?: Jump; warn?: Warn },
): Float64Array {
  const { size } = system.equations;
  const isHeld = flags(size, point.held);
  const solver = new SteadySolver({ system, point, time, isNode: flags(size, point.nodes), isHeld, jump });
  const x = (jump?.before ?? system.unknowns.start).slice();

  const startsAnyOff = [...point.semiconductors.values()].some((devices) => devices.some(({ isOff }) => isOff));
  if (!jump && (point.hinted.length > 0 || startsAnyOff)) {
    for (const unknown of point.hinted) isHeld[unknown] = 1;
    // A hint only chooses among solutions, so one that cannot be met is no fault.
    if (solver.solve(x)) x.set(system.unknowns.start);
    for (const unknown of point.hinted) isHeld[unknown] = 0;
  }
  const flipSwitches = switching(system, time);
  for (let round = 0; ; round++) {
    const failure = solver.solve(x);
    if (failure) throw operatingPointError(failure, system, time);
    if (round >= MOST_SWITCHING_ROUNDS || !flipSwitches(x)) break;
  }

  if (warn && !startsAnyOff) {
    // A hint has chosen the state of its latch.
    for (const unknown of point.hinted) isHeld[unknown] = 1;
    const latches = solver.latchesAt(x);
    if (latches.length > 0) warn(latchWarning(latches, system.unknowns.names, x));
  }
  return x;
}

/** The first step takes the jump, with voltages and currents that are impulses. The second gives those after it. */
function shareCharges(system: System, point: OperatingPoint, charges: Float64Array, time: number): Float64Array {
  const { size } = system.equations;
  const { start = 0, stop = 1 } = system.experiment;
  const stepFrom = (before: Float64Array, added: Float64Array, length: number): Float64Array =>
    solveWithSwitches(system, point, time, { jump: { before, added, length } });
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

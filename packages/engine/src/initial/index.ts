import type { Equations, System, Unknowns } from '@waverelax/model';
import { AlgebraicSolver } from './algebraic/algebraic-solver.ts';
import { initializationError } from './algebraic/failure.ts';
import { ConsistencySolver, type Tolerances } from './consistency-solver.ts';
import { solveOperatingPoint } from './operating-point/index.ts';

export { prepareOnset } from './operating-point/onset.ts';
export { ConsistencySolver, type Tolerances };

/** The state in which a run starts at `time`, before any event has fired. */
export function initialValues(
  system: System,
  time: number,
  tolerances: Tolerances,
  warn?: (warning: string) => void,
): Float64Array {
  const { initialization } = system;
  switch (initialization.kind) {
    case 'start-values': {
      const state = system.unknowns.start.slice();
      new ConsistencySolver(system, tolerances).makeConsistent(time, state);
      return state;
    }
    case 'equations': {
      const { equations, unknowns } = initialization;
      return solveInitialEquations(equations, unknowns, time, tolerances).slice(0, system.equations.size);
    }
    case 'operating-point':
      return solveOperatingPoint(system, time, warn);
  }
}

function solveInitialEquations(
  equations: Equations,
  { names, start, nominal }: Unknowns,
  time: number,
  { rtol, atol }: Tolerances,
): Float64Array {
  const values = start.slice();
  const outcome = new AlgebraicSolver(equations).solve(time, values, { rtol, atol, nominal });
  if (outcome.kind !== 'solved') throw initializationError(outcome, (unknown) => names[unknown], time);
  return values;
}

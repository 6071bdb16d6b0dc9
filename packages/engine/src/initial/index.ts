import type { System } from '@waverelax/model';
import { ConsistencySolver, type Tolerances } from './consistency-solver.ts';
import { solveInitialEquations } from './initial-equations.ts';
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
      const state = solveInitialEquations(initialization, time, tolerances, warn).slice(0, system.equations.size);
      if (initialization.endsWithEvent) new ConsistencySolver(system, tolerances).makeConsistent(time, state);
      return state;
    }
    case 'operating-point':
      return solveOperatingPoint(system, time, warn);
  }
}

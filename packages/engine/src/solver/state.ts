import type { Partition } from '../contracts/plan.ts';
import { FRESH, RECORD_INTEGRATOR, RECORD_LENGTH, RECORD_MOTION, RECORD_VALUES } from './core/record.ts';

export const RECORD = {
  length: RECORD_LENGTH,
  integrator: RECORD_INTEGRATOR,
  motion: RECORD_MOTION,
  values: RECORD_VALUES,
} as const;

/** The state of subsystems `first` up to `end`, from the values of all unknowns. */
export function freshState(
  { unknowns, starts }: Partition,
  first: number,
  end: number,
  values: Float64Array,
): Float64Array {
  const state = new Float64Array(RECORD.values * (end - first) + starts[end] - starts[first]);
  for (let subsystem = first, at = 0; subsystem < end; subsystem++) {
    state[at + RECORD.length] = RECORD.values + starts[subsystem + 1] - starts[subsystem];
    state[at + RECORD.motion] = FRESH;
    at += RECORD.values;
    for (let k = starts[subsystem]; k < starts[subsystem + 1]; k++) state[at++] = values[unknowns[k]];
  }
  return state;
}

/** Copies the values in a state that begins with subsystem `first` into the values of all unknowns. */
export function readValues(
  { unknowns, starts }: Partition,
  first: number,
  state: Float64Array,
  values: Float64Array,
): void {
  for (let subsystem = first, at = 0; at < state.length; subsystem++, at += state[at + RECORD.length]) {
    const offset = at + RECORD.values - starts[subsystem];
    for (let k = starts[subsystem]; k < starts[subsystem + 1]; k++) values[unknowns[k]] = state[offset + k];
  }
}

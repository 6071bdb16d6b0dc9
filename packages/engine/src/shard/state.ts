import type { Partition } from '../plan/plan.ts';

/**
 * The state of a shard is the records of its subsystems, one after another, so shards can be cut anew between
 * windows. A record is this header, the values of the unknowns, and what its integrator saved.
 */
export const RECORD = { length: 0, integrator: 1, motion: 2, values: 3 } as const;

export const MOTION = {
  /** Only the values are known. */
  fresh: 0,
  /** The integrator's history follows the values. */
  moving: 1,
  /** It did not move in the last window. The length of its next step follows the values. */
  quiet: 2,
  /** Nor did its inputs, so it need not be solved until they do. */
  resting: 3,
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
    state[at + RECORD.motion] = MOTION.fresh;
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

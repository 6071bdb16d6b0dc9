// The state of a shard is the records of its subsystems, one after another, so shards can be cut anew between windows.
// A record is a header, the values of the unknowns, its charges if it has any, and what its integrator saved.

export const RECORD_LENGTH = 0;
export const RECORD_INTEGRATOR = 1;
export const RECORD_MOTION = 2;
export const RECORD_VALUES = 3;

/** Only the values are known. */
export const FRESH = 0;
/** The integrator's history follows the charges. */
export const MOVING = 1;
/** It did not move in the last window. The length of its next step follows the charges. */
export const QUIET = 2;
/** Nor did its inputs, so it need not be solved until they do. */
export const LATENT = 3;

/** The integrators of the core. Higher numbers run in the host. */
export const BDF = 0;
export const DORMAND_PRINCE = 1;

/** The public fields of a `Stepper`, which a hosted one reports after each step. */
export const REPORTED_FIELDS = 7;

/** The fields of a `LocalWindowsResult`. */
export const LOCAL_WINDOWS_FIELDS = 7;

// How a solve, or the sweeps of a window, ended.
export const SOLVED = 0;
export const STEP_TOO_SMALL = 1;
export const SINGULAR = 2;
export const EVENT_FAILED = 3;
export const STALLED = 4;

// The core compiles this file too.

/** What a plan knows of the coupling between its subsystems. */
export enum Coupling {
  /** Each reads only those before it, so one sweep is exact. */
  OneWay,
  /** There is feedback, but it is known to be weak in every state, as between logic gates. */
  Weak,
  /** There is feedback of any strength. */
  Unknown,
  /** An accelerator measures the contraction, so subsystems must answer even the smallest change of an input. */
  Accelerated,
}

/** Sweeps that assume an amplification of their change are still right if the true one is so many times larger. */
export const AMPLIFICATION_MARGIN = 4.0;

/** The slowest contraction of the sweeps to reckon with, while a waveform has not yet shown its own. */
export function worstContraction(coupling: Coupling): number {
  if (coupling === Coupling.OneWay) return 0;
  if (coupling === Coupling.Weak) return 0.5;
  return coupling === Coupling.Unknown ? 0.999 : 1 - 1e-10;
}

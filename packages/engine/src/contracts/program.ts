import type { Image } from '@waverelax/kernel';
import type { System } from '@waverelax/model';
import type { Detail } from '@waverelax/waveform';
import type { Plan } from './plan.ts';
import type { Settings } from './settings.ts';

/** The unknowns that are sampled at the result rows, from which the signals are computed. */
export interface Sampling {
  /** Ascending. */
  readonly unknowns: Int32Array;
  /** Whether each value is followed by its rate. */
  readonly withRates: boolean;
  /** What is kept of them between the rows. Default: nothing. */
  readonly detail?: Detail;
}

/** The doubles that each sampled unknown takes in a row. */
export const sampleWidth = (sampling: Sampling): number => (sampling.withRates ? 2 : 1);

/** In tolerances: a signal that moves by less shows only noise. A circuit's tolerance is meant for logic, and is far above that. */
export const noiseOf = ({ experiment }: System): number => (experiment.isCircuit ? 0.02 : 3);

/** What all tasks of a run share, until the plan changes. */
export interface ProgramData {
  readonly system: System;
  readonly settings: Settings;
  readonly plan: Plan;
  readonly sampling: Sampling;
  /** The one subsystem of a direct plan, compiled, if many workers would each have to do that. */
  readonly image?: Image;
}

/** Sweeps cannot tell a change much below this from rounding. */
const TIGHTEST_RTOL = 1e-12;

/** What subsystems and sweeps are held to. */
export function tolerancesOf({ settings: { rtol, atol }, plan }: Pick<ProgramData, 'settings' | 'plan'>): {
  rtol: number;
  atol: number;
} {
  const factor = Math.min(1, Math.max(plan.tightening ?? 1, TIGHTEST_RTOL / rtol));
  return { rtol: factor * rtol, atol: factor * atol };
}

/** Physical constants, rounded as BSIM rounds them: cards are fitted to these values. */
import { bandGap, type Temperatures } from '../../physics.ts';

export const CHARGE = 1.60219e-19;
export const VACUUM_PERMITTIVITY = 8.85418e-12;
export const SILICON_PERMITTIVITY = 1.03594e-10;
const VOLTS_PER_KELVIN = 8.617087e-5;

export interface Heat {
  /** Thermal voltages. */
  readonly vt: number;
  readonly vtNominal: number;
  /** T - Tnom, and T / Tnom - 1. */
  readonly warming: number;
  readonly relativeWarming: number;
  /** At the nominal temperature, per cubic centimetre. */
  readonly intrinsicDensity: number;
  readonly gapNominal: number;
  readonly gap: number;
}

export function heatAt({ nominal, actual }: Temperatures): Heat {
  const vtNominal = VOLTS_PER_KELVIN * nominal;
  const gapNominal = bandGap(nominal);
  return {
    vt: VOLTS_PER_KELVIN * actual,
    vtNominal,
    warming: actual - nominal,
    relativeWarming: actual / nominal - 1,
    intrinsicDensity: 1.45e10 * (nominal / 300.15) ** 1.5 * Math.exp(21.5565981 - gapNominal / (2 * vtNominal)),
    gapNominal,
    gap: bandGap(actual),
  };
}

/** HSPICE's fitted coefficients of temperature, which kits give in place of SPICE's physical laws. */

import type { Settings } from '../netlist/settings.ts';
import { type Depletion, depletionAt } from './junction.ts';
import { choiceOf } from './models.ts';
import type { Temperatures } from './physics.ts';

/** As a share of its nominal value. Heat would carry a low potential through zero. */
const LEAST_POTENTIAL = 0.1;

/** The factor on a parameter whose coefficients are `stem1` and `stem2`, as `tbf1` and `tbf2` are for `bf`. */
export function drift(settings: Settings, stem: string, { nominal, actual }: Temperatures): number {
  const rise = actual - nominal;
  return 1 + (settings.optional(stem, `${stem}1`) ?? 0) * rise + settings.number(`${stem}2`, 0) * rise ** 2;
}

/** A parameter whose coefficients bear its name after a `t`. */
export function drifted(settings: Settings, name: string, temperatures: Temperatures, fallback = 0): number {
  return settings.number(name, fallback) * drift(settings, `t${name}`, temperatures);
}

export interface NominalLayer extends Omit<Depletion, 'factor'> {
  /** With `tlevc=1`: the relative rise of the capacitance, and the fall of the potential in volts, for each kelvin. */
  readonly capacitanceSlope: number | undefined;
  readonly potentialSlope: number | undefined;
}

export function heatedLayer(settings: Settings, layer: NominalLayer, temperatures: Temperatures): Depletion {
  const { potential, grading, fc, capacitanceSlope = 0, potentialSlope = 0 } = layer;
  const physical = depletionAt(potential, grading, fc, temperatures);
  if (choiceOf(settings, 'tlevc', [0, 1]) === 0) return physical;
  const rise = temperatures.actual - temperatures.nominal;
  return {
    ...physical,
    potential: Math.max(potential - potentialSlope * rise, LEAST_POTENTIAL * potential),
    factor: 1 + capacitanceSlope * rise,
  };
}

/** Silicon and its dependence on temperature, as SPICE has them (Massobrio and Antognetti 1993, sections 1.5 and 4.7). */

export const ELECTRON_CHARGE = 1.6021766208e-19;
const BOLTZMANN = 1.38064852e-23;
const VACUUM_PERMITTIVITY = 8.854214871e-12;
export const SILICON_PERMITTIVITY = 11.7 * VACUUM_PERMITTIVITY;
export const OXIDE_PERMITTIVITY = 3.9 * VACUUM_PERMITTIVITY;
/** Per cubic metre, at 300 K. */
export const INTRINSIC_DENSITY = 1.45e16;
export const REFERENCE_TEMPERATURE = 300.15;
/** The thermal expansion of a junction's capacitance, per kelvin. */
const CAPACITANCE_EXPANSION = 4e-4;

/** In kelvins: the temperature at which a model was measured, and that at which it is used. */
export interface Temperatures {
  readonly nominal: number;
  readonly actual: number;
}

export const thermalVoltage = (kelvin: number): number => (BOLTZMANN * kelvin) / ELECTRON_CHARGE;

/** In electron volts (Varshni 1967). */
export const bandGap = (kelvin: number): number => 1.16 - (7.02e-4 * kelvin * kelvin) / (kelvin + 1108);

export function intrinsicDensity(kelvin: number): number {
  return INTRINSIC_DENSITY * Math.sqrt(saturationFactor(bandGap(kelvin), 3, { nominal: 300, actual: kelvin }));
}

/** A built-in or surface potential, carried from the nominal temperature to the actual one. */
export function scalePotential(potential: number, { nominal, actual }: Temperatures): number {
  const ratio = actual / nominal;
  const scaled =
    ratio * (potential - bandGap(nominal)) + bandGap(actual) - 3 * thermalVoltage(actual) * Math.log(ratio);
  // Heat would carry a low potential through zero, where no formula that uses it has a meaning.
  return Math.max(scaled, 0.1 * potential);
}

/** The factor on a junction's capacitance at zero bias. */
export function capacitanceFactor(potential: number, grading: number, { nominal, actual }: Temperatures): number {
  const reference = scalePotential(potential, { nominal, actual: REFERENCE_TEMPERATURE });
  const relativeToReference = (kelvin: number): number => {
    const potentialChange = scalePotential(potential, { nominal, actual: kelvin }) / reference - 1;
    return 1 + grading * (CAPACITANCE_EXPANSION * (kelvin - REFERENCE_TEMPERATURE) - potentialChange);
  };
  return relativeToReference(actual) / relativeToReference(nominal);
}

/** The factor on the saturation current of an ideal junction. */
export function saturationFactor(gap: number, exponent: number, { nominal, actual }: Temperatures): number {
  const ratio = actual / nominal;
  return Math.exp(((ratio - 1) * gap) / thermalVoltage(actual)) * ratio ** exponent;
}

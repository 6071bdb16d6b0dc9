/** The parameters that MOSFET levels 1 to 3 share (Vladimirescu and Liu 1980; Massobrio and Antognetti 1993, ch. 4). */
import type { Expr } from '@waverelax/model';
import type { Slots } from '../../../circuit/part.ts';
import { fault } from '../../../netlist/card.ts';
import type { Settings } from '../../../netlist/settings.ts';
import {
  bandGap,
  ELECTRON_CHARGE,
  INTRINSIC_DENSITY,
  intrinsicDensity,
  OXIDE_PERMITTIVITY,
  SILICON_PERMITTIVITY,
  scalePotential,
  type Temperatures,
  thermalVoltage,
} from '../../physics.ts';

/** In SI units, at the device's temperature, and with the signs of an n-channel device. */
export interface Process {
  readonly thermal: number;
  /** Capacitance per area; 0 if level 1 gives no thickness. */
  readonly oxide: number;
  readonly transconductance: number;
  readonly mobility: number;
  readonly nominalMobility: number;
  /** The surface potential at strong inversion. */
  readonly phi: number;
  readonly gamma: number;
  /** The threshold without the body's share: flat-band voltage plus `phi`. */
  readonly builtIn: number;
  /** The depth of a depletion layer per root volt; 0 if the doping is not given. */
  readonly depletionDepth: number;
  readonly lateralDiffusion: number;
  /** The built-in potential of the drain and source junctions. */
  readonly junctionPotential: number;
}

/** Terminal voltages as an n-channel device sees them, with drain and source swapped if need be so that vds >= 0. */
export interface Bias {
  readonly vgs: Expr;
  readonly vds: Expr;
  readonly vbs: Expr;
}

export interface Channel {
  /** From drain to source. */
  readonly current: Expr;
  /** The gate voltage above that at which strong inversion begins. */
  readonly overdrive: Expr;
  readonly saturationVoltage: Expr;
}

/** `beta` is the transconductance times the aspect ratio. Level 1 needs no more, and is given 0 for the others. */
export type Size = Slots<'beta' | 'length' | 'inverseLength' | 'inverseWidth'>;
export type ChannelModel = (bias: Bias, size: Size) => Channel;

const PER_SQUARE_CENTIMETRE = 1e4;
const PER_CUBIC_CENTIMETRE = 1e6;

export function readProcess(settings: Settings, level: number, polarity: number, temperatures: Temperatures): Process {
  const { nominal, actual } = temperatures;
  const thickness = settings.number('tox', level === 1 ? 0 : 1e-7);
  if (thickness < 0 || (thickness === 0 && level > 1))
    throw fault('invalid-model', 'tox must be positive', settings.placeOf('tox'));
  const oxide = thickness > 0 ? OXIDE_PERMITTIVITY / thickness : 0;
  const nominalMobility = (settings.optional('uo', 'u0') || 600) / PER_SQUARE_CENTIMETRE;
  const doping = settings.number('nsub', 0) * PER_CUBIC_CENTIMETRE;
  const intrinsic = level === 3 ? intrinsicDensity(nominal) : INTRINSIC_DENSITY;
  const isDoped = doping > 0 && oxide > 0;
  if (isDoped && doping <= intrinsic) {
    throw fault('invalid-model', 'nsub must exceed the intrinsic density of silicon', settings.placeOf('nsub'));
  }

  const phi = settings.positive(
    'phi',
    isDoped ? Math.max(0.1, 2 * thermalVoltage(nominal) * Math.log(doping / intrinsic)) : 0.6,
  );
  const gamma = settings.number(
    'gamma',
    isDoped ? Math.sqrt(2 * SILICON_PERMITTIVITY * ELECTRON_CHARGE * doping) / oxide : 0,
  );
  const flatBand = flatBandVoltage(settings, polarity, phi, oxide, nominal);
  const threshold =
    settings.optional('vto', 'vt0') ?? (isDoped ? flatBand + polarity * (gamma * Math.sqrt(phi) + phi) : 0);

  const heatedPhi = scalePotential(phi, temperatures);
  const drift = (polarity * (bandGap(nominal) - bandGap(actual)) + heatedPhi - phi) / 2;
  const slowing = (actual / nominal) ** -1.5;
  return {
    thermal: thermalVoltage(actual),
    oxide,
    transconductance: settings.number('kp', oxide > 0 ? nominalMobility * oxide : 2e-5) * slowing,
    mobility: nominalMobility * slowing,
    nominalMobility,
    phi: heatedPhi,
    gamma,
    builtIn: polarity * threshold - gamma * Math.sqrt(phi) + drift,
    depletionDepth: isDoped ? Math.sqrt((2 * SILICON_PERMITTIVITY) / (ELECTRON_CHARGE * doping)) : 0,
    lateralDiffusion: settings.number('ld', 0),
    junctionPotential: scalePotential(settings.positive('pb', 0.8), temperatures),
  };
}

/** `tpg` is 0 for an aluminium gate, 1 for silicon doped opposite to the body, and -1 for silicon doped like it. */
function flatBandVoltage(settings: Settings, polarity: number, phi: number, oxide: number, kelvin: number): number {
  const gateType = settings.number('tpg', 1);
  const midGap = 3.25 + bandGap(kelvin) / 2;
  const gate = gateType === 0 ? 3.2 : midGap - (polarity * gateType * bandGap(kelvin)) / 2;
  const body = midGap + (polarity * phi) / 2;
  return gate - body - (settings.number('nss', 0) * PER_SQUARE_CENTIMETRE * ELECTRON_CHARGE) / oxide;
}

/** The capacitance of fast surface states over that of the oxide. If it is 0, no current flows below threshold. */
export function surfaceStateRatio(settings: Settings, { oxide }: Process): number {
  return (ELECTRON_CHARGE * settings.number('nfs', 0) * PER_SQUARE_CENTIMETRE) / oxide;
}

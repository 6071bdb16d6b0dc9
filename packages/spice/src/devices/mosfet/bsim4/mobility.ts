/** How the vertical field and Coulomb scattering slow the carriers. */
import type { Expr } from '@waverelax/model';
import { ifNonZero } from '../../../circuit/part.ts';
import type { Inversion } from '../bsim/inversion.ts';
import { math } from '../bsim/notation.ts';
import type { Switches } from './equations.ts';
import type { Bsim4Slots } from './set-up.ts';

/**
 * The low-field mobility over the effective one, less 1.
 * @param vgstAtThreshold The effective overdrive at threshold, without drain or body bias.
 */
export function degradation(p: Bsim4Slots, switches: Switches, inversion: Inversion, vgstAtThreshold: Expr): Expr {
  const { mobmod } = switches;
  const { vgst, vth, body } = inversion;
  const depletion = math`(${p.polarity} > 0 ? 2 : 2.5) * ${p.depletionDrop}`;
  const linear = math`${p.ua} + ${p.uc} * ${body.vbs}`;
  const universal = (field: Expr): Expr => math`${linear} * exp(${p.eu} * log(${field}))`;
  if (mobmod === 3) {
    const screening = math`exp(-${p.ucs} * log(0.5 + 0.5 / ${vgstAtThreshold} * ${vgst}))`;
    return math`${universal(math`(${vgst} + ${depletion}) / (6e8 * ${p.toxe})`)} + ${p.ud} * ${screening}`;
  }

  // From 4 on, the models repeat those from 0 on, with the threshold replaced by a value that no bias changes.
  const reference = mobmod < 3 ? vth : depletion;
  const drive = math`${vgst} + ${mobmod < 2 ? math`2 * ${vth}` : depletion}`;
  const screening = switches.version < 46 ? drive : math`${vgst} + 2 * sqrt(${reference}^2 + 1e-4)`;
  // As in ngspice, version 4.5 has no Coulomb scattering beside the universal law.
  const strength = switches.version < 46 && mobmod === 2 ? 0 : p.ud;
  const coulomb = ifNonZero(strength, math`${p.ud} * ${p.toxe}^2 * (${reference} / ${screening})^2`);
  const field = math`${drive} / ${p.toxe}`;
  switch (mobmod % 4) {
    case 0:
      return math`${field} * (${linear} + ${p.ub} * ${field}) + ${coulomb}`;
    case 1:
      return math`${field} * (${p.ua} + ${p.ub} * ${field}) * (1 + ${p.uc} * ${body.vbs}) + ${coulomb}`;
    default:
      return math`${universal(field)} + ${coulomb}`;
  }
}

/** The parameters at a device's temperature. */
import type { Heat } from '../bsim/silicon.ts';
import type { Parameters } from './parameters.ts';

export function heated(p: Parameters, tempmod: number, { warming, relativeWarming }: Heat): Partial<Parameters> {
  const ratio = 1 + relativeWarming;
  const linear = (value: number, coefficient: number): number =>
    tempmod === 0 ? value + coefficient * relativeWarming : value * (1 + coefficient * warming);
  const scattering = (value: number, coefficient: number): number =>
    tempmod === 3 ? value * ratio ** coefficient : linear(value, coefficient);
  const resistance = (value: number): number => linear(value, p.prt);
  return {
    u0: p.u0 * ratio ** p.ute,
    ua: scattering(p.ua, p.ua1),
    ub: scattering(p.ub, p.ub1),
    uc: scattering(p.uc, p.uc1),
    ud: scattering(p.ud, p.ud1),
    ucs: p.ucs * ratio ** p.ucste,
    vsat: linear(p.vsat, -p.at),
    rdsw: resistance(p.rdsw),
    rdswmin: resistance(p.rdswmin),
    rsw: resistance(p.rsw),
    rswmin: resistance(p.rswmin),
    rdw: resistance(p.rdw),
    rdwmin: resistance(p.rdwmin),
    voff: p.voff * (1 + p.tvoff * warming),
    voffcv: p.voffcv * (1 + p.tvoffcv * warming),
    vfbsdoff: p.vfbsdoff * (1 + p.tvfbsdoff * warming),
    nfactor: p.nfactor + p.tnfactor * relativeWarming,
    eta0: p.eta0 + p.teta0 * relativeWarming,
  };
}

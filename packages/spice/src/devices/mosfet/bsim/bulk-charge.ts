/** The factor Abulk, by which the depletion charge grows along the channel. */
import type { Expr } from '@waverelax/model';
import type { Inversion } from './inversion.ts';
import { math } from './notation.ts';
import type { CommonSlots } from './parameters.ts';
import { easedAbove } from './smoothing.ts';

export interface BulkCharge {
  readonly forCurrent: Expr;
  readonly forCharges: Expr;
}

/**
 * @param bodySlope How fast the threshold rises with the potential of the channel.
 * @param ketac Takes the place of `keta` for the charges.
 */
export function bulkCharge(p: CommonSlots, { body, vgst }: Inversion, bodySlope: Expr, ketac: Expr): BulkCharge {
  const gateShare = math`${p.leff} / (${p.leff} + 2 * sqrt(${p.xj}) * ${body.rootDepth})`;
  const atThreshold = math`1 + ${bodySlope} * (${p.a0} * ${gateShare} + ${p.b0} / (${p.weff} + ${p.b1}))`;
  const driven = math`${atThreshold} - ${p.ags} * ${p.a0} * ${bodySlope} * ${gateShare}^3 * ${vgst}`;
  const bodyFactor = (keta: Expr): Expr => math`1 / ${easedAbove(math`1 + ${keta} * ${body.vbs}`, 0.1)}`;
  const forCurrent = bodyFactor(p.keta);
  const forCharges = ketac === p.keta ? forCurrent : bodyFactor(ketac);
  return {
    forCurrent: math`${easedAbove(driven, 0.1)} * ${forCurrent}`,
    forCharges: math`(1 + (${p.clc} / ${p.leffCV})^${p.cle}) * ${easedAbove(atThreshold, 0.1)} * ${forCharges}`,
  };
}

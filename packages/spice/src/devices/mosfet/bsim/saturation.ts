/** Velocity saturation, and the channel's conductance up to it (Sodini, Ko and Moll 1984). */
import type { Expr, Term } from '@waverelax/model';
import type { Numbers } from './card.ts';
import type { Inversion } from './inversion.ts';
import { math } from './notation.ts';
import type { CommonSlots } from './parameters.ts';
import { easedAbove, saturating, smoothMin, smoothRamp } from './smoothing.ts';

/** What carries the current. */
export interface Transport {
  /** The low-field mobility over the effective one, less 1. */
  readonly degradation: Expr;
  readonly abulk: Expr;
  /** The resistance of source and drain, where it is part of the channel. */
  readonly rds: Term;
  /** The capacitance per area between gate and channel. */
  readonly cox: Expr;
  /** A factor on the field of saturation, from the excess drain voltage and the usual EsatL. */
  readonly overshoot?: (excess: Expr, esatL: Expr, mobility: Expr) => Expr;
}

export interface Saturation {
  readonly abulk: Expr;
  /** The overdrive plus two thermal voltages. */
  readonly drive: Expr;
  readonly vdsat: Expr;
  /** The part of vds that lies over the unsaturated channel, and the rest. */
  readonly vdseff: Expr;
  readonly excess: Expr;
  /** The reciprocal of the voltage EsatL at which the whole channel would saturate. */
  readonly perEsatL: Expr;
  /** The factor by which velocity overshoot has raised EsatL. */
  readonly overshoot: Term;
  /** W Cox / L, and that times the mobility. */
  readonly sheet: Expr;
  readonly beta: Expr;
  /** The current over `vdseff`, before the effects of `excess`. */
  readonly conductance: Expr;
  /** The factor by which `rds` has lowered it. */
  readonly degeneration: Expr;
  /** The Early voltage at the onset of saturation. */
  readonly earlyVoltage: Expr;
}

export function boundedNonSaturation({ a1, a2 }: Numbers<'a1' | 'a2'>): Numbers<'a1' | 'a2'> {
  return a2 > 1 ? { a1: 0, a2: 1 } : { a1, a2: Math.max(a2, 0.01) };
}

/** The factor λ, which lets the current go on rising a little. */
function nonSaturation({ a1, a2 }: CommonSlots, vgst: Expr): Expr {
  const rising = math`${a2} + ${smoothMin(math`${a1} * ${vgst}`, math`1 - ${a2}`, 1e-4)}`;
  const falling = smoothRamp(math`${a2} - 1e-4 + ${a1} * ${vgst}`, math`4e-4 * ${a2}`);
  return math`${a1} > 0 ? ${rising} : ${a1} < 0 ? ${falling} : ${a2}`;
}

export function saturation(p: CommonSlots, { body, vgst, vds }: Inversion, transport: Transport): Saturation {
  const { abulk, rds } = transport;
  const width = easedAbove(math`${p.weff} - 2 * ${p.dwg} * ${vgst} - 2 * ${p.dwb} * ${body.rootRise}`, 2e-8);
  const slowing = easedAbove(math`1 + ${transport.degradation}`, 0.2);
  const mobility = math`${p.u0} / ${slowing}`;
  const usualEsatL = math`2 * ${p.vsat} * ${p.leff} / ${p.u0} * ${slowing}`;
  const drive = math`${vgst} + 2 * ${p.vt}`;
  const feedback = math`${p.vsat} * ${p.coxe} * ${width} * ${rds}`;
  const perLambda = math`1 / ${nonSaturation(p, vgst)}`;
  const shape = math`2 * ${perLambda} - 1`;

  // The smaller root of a v² - b v + c, in the form that also holds for a = 0.
  const bulkFeedback = math`${abulk} * ${feedback}`;
  const a = math`${abulk} * (${bulkFeedback} + (${perLambda} - 1))`;
  const b = math`${drive} * (${shape} + 3 * ${bulkFeedback}) + ${abulk} * ${usualEsatL}`;
  const c = math`${drive} * (${usualEsatL} + 2 * ${drive} * ${feedback})`;
  const vdsat = math`2 * ${c} / (${b} + sqrt(${b}^2 - 4 * ${a} * ${c}))`;
  const vdseff = saturating(vds, vdsat, p.delta);
  const excess = math`${vds} - ${vdseff}`;

  const overshoot = transport.overshoot?.(excess, usualEsatL, mobility) ?? 1;
  const esatL = math`${usualEsatL} * ${overshoot}`;
  const perEsatL = math`1 / ${esatL}`;
  const loss = math`0.5 * ${abulk} / ${drive}`;
  const sheet = math`${transport.cox} * ${width} / ${p.leff}`;
  const beta = math`${mobility} * ${sheet}`;
  const intrinsic = math`${beta} * ${vgst} * (1 - ${loss} * ${vdseff})`;
  const conductance = math`${intrinsic} / (1 + ${vdseff} * ${perEsatL} + ${intrinsic} * ${rds})`;
  const earlyVoltage = math`(${esatL} + ${vdsat} + 2 * ${feedback} * ${vgst} * (1 - ${loss} * ${vdsat}))
    / (${shape} + ${bulkFeedback})`;
  const degeneration = math`1 + ${rds} * ${conductance}`;
  return {
    abulk,
    drive,
    vdsat,
    vdseff,
    excess,
    perEsatL,
    overshoot,
    sheet,
    beta,
    conductance,
    degeneration,
    earlyVoltage,
  };
}

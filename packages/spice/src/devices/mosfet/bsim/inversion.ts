/** The gate's drive on the channel, from weak to strong inversion (Cheng and others 1997). */
import type { Expr, Term } from '@waverelax/model';
import { math } from './notation.ts';
import type { CommonSlots } from './parameters.ts';
import { CHARGE, SILICON_PERMITTIVITY } from './silicon.ts';
import { boundedExp, smoothMin, softPlus } from './smoothing.ts';
import type { Body, Threshold } from './threshold.ts';

/** The state of the channel at its source end. */
export interface Inversion extends Threshold {
  readonly body: Body;
  readonly vds: Expr;
  /** The gate voltage, less what the depletion of the gate takes. */
  readonly vgs: Expr;
  /** The effective overdrive: the inversion charge over the oxide's capacitance. */
  readonly vgst: Expr;
}

const BAND_GAP = 1.12;
/** The onset of depletion in a gate that has none. */
const NEVER = 1e30;

/** What is left of a gate voltage after the drop in a polysilicon gate. */
export function afterGateDepletion(p: CommonSlots, voltage: Expr): Expr {
  const onset = math`${p.ngate} > 1e18 ? (${p.ngate} < 1e25 ? ${p.vfb} + ${p.phi} : ${NEVER}) : ${NEVER}`;
  const scale = math`${1e6 * CHARGE * SILICON_PERMITTIVITY} * max(${p.ngate}, 1e18) / ${p.coxe}^2`;
  const drop = math`0.5 * ${scale} * (sqrt(1 + 2 / ${scale} * (${voltage} - ${onset})) - 1)^2`;
  return math`${voltage} > ${onset} ? ${voltage} - ${smoothMin(drop, BAND_GAP, 0.05)} : ${voltage}`;
}

/**
 * @param moderation Shapes moderate inversion; BSIM3 has 0.5.
 * @param offset The shift of the subthreshold region.
 */
export function effectiveOverdrive(p: CommonSlots, overdrive: Term, swing: Expr, moderation: Term, offset: Expr): Expr {
  const slope = math`${swing} * ${p.vt}`;
  const perSlope = math`1 / ${slope}`;
  const depletionCapacitance = math`sqrt(${0.5e6 * CHARGE * SILICON_PERMITTIVITY} * ${p.ndep} / ${p.phi})`;
  const strong = math`${slope} * ${softPlus(math`${moderation} * ${overdrive} * ${perSlope}`)}`;
  const weak = boundedExp(math`(${offset} - (1 - ${moderation}) * ${overdrive}) * ${perSlope}`);
  return math`${strong} / (${moderation} + ${p.coxe} / ${depletionCapacitance} * ${swing} * ${weak})`;
}

/** The simpler overdrive of the charge models. */
export function chargeOverdrive(p: CommonSlots, { vgs, vth, swing }: Inversion): Expr {
  const slope = math`${p.noff} * ${p.vt} * ${swing}`;
  return math`${slope} * ${softPlus(math`(${vgs} - ${vth} - ${p.voffcv}) / ${slope}`)}`;
}

/** The threshold and the current of the channel. */
import type { Expr } from '@waverelax/model';
import { barrierLoweringRate, gateFactor, ionisedShare, substrateFeedback } from '../bsim/high-field.ts';
import { afterGateDepletion, effectiveOverdrive, type Inversion } from '../bsim/inversion.ts';
import { math } from '../bsim/notation.ts';
import { type Saturation, saturation } from '../bsim/saturation.ts';
import { easedAbove } from '../bsim/smoothing.ts';
import type { Bias } from '../bsim/terminals.ts';
import { bodyAt, limitedReverseBias, type ThresholdLaw, threshold } from '../bsim/threshold.ts';
import type { Bsim3Slots } from './set-up.ts';

export const THRESHOLD_LAW: ThresholdLaw = {
  decay: (lengths) => {
    const half = math`exp(max(-0.5 * ${lengths}, -34))`;
    return math`${half} * (1 + 2 * ${half})`;
  },
  pocketFactor: 1,
};

export function inversionAt(p: Bsim3Slots, bias: Bias): Inversion {
  const { vds } = bias;
  const vbs = math`max(${limitedReverseBias(p, bias.vbs)}, ${bias.vbs})`;
  // In forward bias the root goes on as a hyperbola, which never reaches 0.
  const rootPotential = math`${vbs} > 0 ? ${p.phi}^1.5 / (${p.phi} + 0.5 * ${vbs}) : sqrt(${p.phi} - ${vbs})`;
  const body = bodyAt(p, vbs, rootPotential);
  const { vth, swing } = threshold(p, THRESHOLD_LAW, body, vds);
  const vgs = afterGateDepletion(p, bias.vgs);
  return { body, vds, vgs, vth, swing, vgst: effectiveOverdrive(p, math`${vgs} - ${vth}`, swing, 0.5, p.voff) };
}

/** The low-field mobility over the effective one, less 1. */
function degradation(p: Bsim3Slots, mobmod: number, { vgst, vth, body }: Inversion): Expr {
  const field = mobmod === 2 ? math`${vgst} / ${p.tox}` : math`(${vgst} + 2 * ${vth}) / ${p.tox}`;
  return mobmod === 3
    ? math`${field} * (${p.ua} + ${p.ub} * ${field}) * (1 + ${p.uc} * ${body.vbs})`
    : math`${field} * (${p.ua} + ${p.uc} * ${body.vbs} + ${p.ub} * ${field})`;
}

/** Of channel-length modulation and of barrier lowering, which act in parallel, and of saturation. */
function earlyVoltage(p: Bsim3Slots, inversion: Inversion, state: Saturation): Expr {
  const { abulk, excess, perEsatL } = state;
  const modulation = math`${p.leff} / (${p.pclm} * ${p.litl})
    * (1 + ${inversion.vgst} * ${perEsatL} / ${abulk}) * ${excess}`;
  const lowering = barrierLoweringRate(p, THRESHOLD_LAW, inversion, state);
  const inParallel = math`${modulation} / (1 + ${modulation} * ${lowering})`;
  return math`${state.earlyVoltage} + ${gateFactor(p, inversion, state)} * ${inParallel}`;
}

/** The current from drain to source, and that of impact ionisation from drain to body. */
export function channelOf(
  p: Bsim3Slots,
  mobmod: number,
  inversion: Inversion,
  abulk: Expr,
): { current: Expr; ionisation: Expr } {
  const { vgst, body } = inversion;
  const resistanceFactor = easedAbove(math`1 + ${p.prwg} * ${vgst} + ${p.prwb} * ${body.rootRise}`, 0.1);
  const state = saturation(p, inversion, {
    degradation: degradation(p, mobmod, inversion),
    abulk,
    rds: math`${p.rdsw} / (1e6 * ${p.weff})^${p.wr} * ${resistanceFactor}`,
    cox: p.coxe,
  });
  const outputFactor = math`1 + ${state.excess} / ${earlyVoltage(p, inversion, state)}`;
  const beforeAvalanche = math`${state.conductance} * ${state.vdseff} * ${outputFactor}`;
  return {
    current: math`${beforeAvalanche} * ${substrateFeedback(p, state)}`,
    ionisation: math`${beforeAvalanche} * ${ionisedShare(p, state)}`,
  };
}

/** What BSIM4 adds to the threshold: pocket implants, and a bound on forward body bias. */
import type { Expr } from '@waverelax/model';
import { ifNonZero } from '../../../circuit/part.ts';
import { afterGateDepletion, effectiveOverdrive, type Inversion } from '../bsim/inversion.ts';
import { math } from '../bsim/notation.ts';
import { boundedExp, smoothMin } from '../bsim/smoothing.ts';
import type { Bias } from '../bsim/terminals.ts';
import { bodyAt, limitedReverseBias, type ThresholdLaw, threshold, unbiasedBody } from '../bsim/threshold.ts';
import type { Bsim4Slots } from './set-up.ts';

/** 1 / (2 cosh(x) - 2), kept finite at 0. */
function decay(lengths: Expr): Expr {
  const growth = math`exp(${lengths})`;
  const near = math`${growth} / ((${growth} - 1)^2 + ${2 * Math.exp(-34)} * ${growth})`;
  return math`${lengths} < 34 ? ${near} : ${Math.exp(-34)}`;
}

export const thresholdLaw = (p: Bsim4Slots): ThresholdLaw => ({
  decay,
  pocketFactor: math`sqrt(1 + ${p.lpeb} / ${p.leff})`,
});

/** How far the drain lowers the barrier of a pocket implant, even in a long channel. */
function pocketShift(p: Bsim4Slots, swing: Expr, vds: Expr): Expr {
  const pocketLength = math`${p.dvtp0} * (1 + ${boundedExp(math`-${p.dvtp1} * ${vds}`)})`;
  const logarithmic = math`-${p.vtBarrier} * ${swing} * log(1 + ${pocketLength} / ${p.leff})`;
  const height = math`${p.dvtp5} + ${p.dvtp2} * ${p.leff}^-${p.dvtp3}`;
  const saturating = math`${height} * (1 - 2 / (1 + ${boundedExp(math`2 * ${p.dvtp4} * ${vds}`)}))`;
  return math`(${p.dvtp0} > 0 ? ${logarithmic} : 0) + ${ifNonZero(math`${height} * ${p.dvtp4}`, saturating)}`;
}

const offsetOf = (p: Bsim4Slots): Expr => math`${p.voff} + ${p.voffl} / ${p.leff}`;

export function inversionAt(p: Bsim4Slots, bias: Bias): Inversion {
  const { vds } = bias;
  const vbs = smoothMin(limitedReverseBias(p, bias.vbs), math`0.95 * ${p.phi}`, 0.001);
  const body = bodyAt(p, vbs, math`sqrt(${p.phi} - ${vbs})`);
  const { vth: withoutPocket, swing } = threshold(p, thresholdLaw(p), body, vds);
  const vth = math`${withoutPocket} - ${pocketShift(p, swing, vds)}`;
  const vgs = afterGateDepletion(p, bias.vgs);
  const vgst = effectiveOverdrive(p, math`${vgs} - ${vth}`, swing, p.moderation, offsetOf(p));
  return { body, vds, vgs, vth, swing, vgst };
}

export function overdriveAtThreshold(p: Bsim4Slots): Expr {
  const { swing } = threshold(p, thresholdLaw(p), unbiasedBody(p), 0);
  return effectiveOverdrive(p, 0, swing, p.moderation, offsetOf(p));
}

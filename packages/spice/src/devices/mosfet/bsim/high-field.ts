/** What the drain voltage beyond saturation does, in both generations (Huang and others 1992). */
import type { Expr } from '@waverelax/model';
import type { Inversion } from './inversion.ts';
import { math } from './notation.ts';
import type { CommonSlots } from './parameters.ts';
import type { Saturation } from './saturation.ts';
import { easedAbove } from './smoothing.ts';
import { lengthsIn, type ThresholdLaw, unbiasedBody } from './threshold.ts';

/** The factor that the gate puts on Early voltages. */
export const gateFactor = (p: CommonSlots, { vgst }: Inversion, { perEsatL }: Saturation): Expr =>
  easedAbove(math`1 + ${p.pvag} * ${vgst} * ${perEsatL}`, 0.1);

/** The reciprocal of the Early voltage of drain-induced barrier lowering. */
export function barrierLoweringRate(p: CommonSlots, law: ThresholdLaw, { body }: Inversion, state: Saturation): Expr {
  const { drive, abulk, vdsat } = state;
  const decay = law.decay(lengthsIn(p, unbiasedBody(p), math`${p.drout} * ${p.leff}`));
  const coupling = math`max(${p.pdiblc1} * ${decay} + ${p.pdiblc2}, 0)`;
  const bodyFactor = easedAbove(math`1 + ${p.pdiblcb} * ${body.vbs}`, 0.1);
  return math`${coupling} * ${bodyFactor} * (${drive} + ${abulk} * ${vdsat}) / ${drive}^2`;
}

/** `strength` × `excess` × exp(-`barrier` / `excess`): the gain of an avalanche. */
function avalanche(strength: Expr, barrier: Expr, excess: Expr): Expr {
  const chance = math`${excess} > max(${barrier} / 34, 1e-12) ? exp(-${barrier} / ${excess}) : ${Math.exp(-34)}`;
  return math`${strength} * ${excess} * ${chance}`;
}

/** The factor on the channel's current from the substrate current's own body effect. */
export function substrateFeedback(p: CommonSlots, { excess }: Saturation): Expr {
  const strength = math`${p.pscbe1} < 0 ? 0 : max(${p.pscbe2}, 0) / ${p.leff}`;
  return math`1 + ${avalanche(strength, math`${p.pscbe1} * ${p.litl}`, excess)}`;
}

/** The current of impact ionisation, as a share of the channel's. */
export function ionisedShare(p: CommonSlots, { excess }: Saturation): Expr {
  const strength = math`${p.beta0} > 0 ? max(${p.alpha0} / ${p.leff} + ${p.alpha1}, 0) : 0`;
  return avalanche(strength, p.beta0, excess);
}

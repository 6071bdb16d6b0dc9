/** The current of the channel. */
import type { Expr } from '@waverelax/model';
import { ifNonZero } from '../../../circuit/part.ts';
import { type Layers, throughDepth } from '../bsim/charges.ts';
import { barrierLoweringRate, gateFactor, ionisedShare, substrateFeedback } from '../bsim/high-field.ts';
import type { Inversion } from '../bsim/inversion.ts';
import { math } from '../bsim/notation.ts';
import { type Saturation, saturation } from '../bsim/saturation.ts';
import { boundedExp } from '../bsim/smoothing.ts';
import type { Switches } from './equations.ts';
import { degradation } from './mobility.ts';
import type { Bsim4Slots } from './set-up.ts';
import { overdriveAtThreshold, thresholdLaw } from './threshold.ts';
import { extensionResistance } from './variable-resistances.ts';

/** Of one finger. */
export interface Channel {
  readonly saturation: Saturation;
  readonly current: Expr;
  /** The current over `vdseff`. */
  readonly conductance: Expr;
  /** From the drain to the body. */
  readonly ionisation: Expr;
}

export function layersOf(p: Bsim4Slots): Layers {
  const inversionDepth = (vgst: Expr): Expr => {
    const field = math`(${vgst} + 4 * ${p.depletionDrop}) / (2e8 * ${p.toxp})`;
    return math`1.9e-9 * ${p.ados} / (1 + exp(0.7 * ${p.bdos} * log(${field})))`;
  };
  return { tox: p.toxp, cox: p.coxp, inversionDepth, boundsOverdrive: true };
}

/** The factor on the field of saturation, where carriers overshoot their velocity. */
function overshoot(p: Bsim4Slots, excess: Expr, esatL: Expr, mobility: Expr): Expr {
  const field = math`1 + ${p.leff} / ${p.litl} * ${excess} / ${esatL}`;
  return math`${p.lambda} > 0 ? 1 + ${p.lambda} / ${p.leff} / ${mobility} * (1 - 2 / (${field}^2 + 1)) : 1`;
}

/** The factor on the current from channel-length modulation, and from the drain's pull on the barrier and pockets. */
function outputFactor(p: Bsim4Slots, version: number, inversion: Inversion, state: Saturation): Expr {
  const { excess, drive, vdsat, perEsatL } = state;
  const pocketLoss = math`1 + ${ifNonZero(p.fprout, math`${p.fprout} * sqrt(${p.leff}) / ${drive}`)}`;
  const byGate = gateFactor(p, inversion, state);
  const stiffness = math`${p.leff} / (${p.pclm} * ${p.litl}) * ${byGate} * ${state.degeneration}
    * (1 + ${vdsat} * ${perEsatL} * ${version < 46 ? state.overshoot : 1}) / ${pocketLoss}`;
  const modulation = math`log(1 + ${stiffness} * ${excess} / ${state.earlyVoltage}) / ${stiffness}`;
  const lowering = math`${excess} * ${barrierLoweringRate(p, thresholdLaw(p), inversion, state)} / ${byGate}`;
  const pocketBarrier = math`1 + (1 + ${p.pditsl} * ${p.leff}) * ${boundedExp(math`${p.pditsd} * ${inversion.vds}`)}`;
  const pocket = ifNonZero(p.pdits, math`${p.pdits} * ${excess} * ${pocketLoss} / ${pocketBarrier}`);
  return math`(1 + ${lowering}) * (1 + ${pocket}) * (1 + ${modulation})`;
}

/** Carriers leave the source no faster than their thermal velocity, less those that scatter back. */
function sourceLimited(p: Bsim4Slots, current: Expr, vgst: Expr, sheet: Expr): Expr {
  const backScattering = math`${p.leff} / (${p.xn} * ${p.leff} + ${p.lc})`;
  const fastest = math`${p.vtl} * (1 - ${backScattering}) / (1 + ${backScattering})`;
  const speed = math`${current} / (${fastest} * ${p.leff} * ${sheet} * ${vgst})`;
  return math`${p.vtl} > 0 ? ${current} * exp(-log(1 + ${speed}^6) / 6) : ${current}`;
}

export function channelOf(p: Bsim4Slots, switches: Switches, inversion: Inversion, abulk: Expr): Channel {
  const { vgst, body } = inversion;
  const state = saturation(p, inversion, {
    degradation: degradation(p, switches, inversion, overdriveAtThreshold(p)),
    abulk,
    rds: switches.rdsmod ? 0 : extensionResistance(p, p.rdswmin, p.rdsw, vgst, body.rootRise),
    cox: throughDepth(p.coxp, layersOf(p).inversionDepth(vgst)),
    overshoot: (excess, esatL, mobility) => overshoot(p, excess, esatL, mobility),
  });
  const beforeAvalanche = math`${state.conductance} * ${outputFactor(p, switches.version, inversion, state)}`;
  const conductance = math`${beforeAvalanche} * ${substrateFeedback(p, state)}`;
  return {
    saturation: state,
    conductance,
    current: sourceLimited(p, math`${conductance} * ${state.vdseff}`, vgst, state.sheet),
    ionisation: math`${beforeAvalanche} * ${state.vdseff} * ${ionisedShare(p, state)}`,
  };
}

/** The threshold voltage (Liu and others 1993). */
import type { Expr, Term } from '@waverelax/model';
import { ifNonZero } from '../../../circuit/part.ts';
import { math } from './notation.ts';
import type { CommonSlots } from './parameters.ts';
import { CHARGE, SILICON_PERMITTIVITY } from './silicon.ts';
import { easedAbove, smoothRamp } from './smoothing.ts';

/** The depletion layer under the channel. */
export interface Body {
  /** The effective body bias. */
  readonly vbs: Term;
  /** The square root of the surface potential, and how far the bias has raised it. */
  readonly rootPotential: Expr;
  readonly rootRise: Term;
  readonly depth: Expr;
  readonly rootDepth: Expr;
}

/** How the two generations differ in the threshold. */
export interface ThresholdLaw {
  /** How the fields of source and drain fall off, over this many characteristic lengths. */
  readonly decay: (lengths: Expr) => Expr;
  /** The factor by which pocket implants strengthen the body effect. */
  readonly pocketFactor: Term;
}

export interface Threshold {
  readonly vth: Expr;
  /** The factor n on the ideal subthreshold swing. */
  readonly swing: Expr;
}

const depthPerRootVolt = (p: CommonSlots): Expr =>
  math`sqrt(${(2 * SILICON_PERMITTIVITY) / (1e6 * CHARGE)} / ${p.ndep})`;

export function bodyAt(p: CommonSlots, vbs: Term, rootPotential: Expr): Body {
  const depth = math`${depthPerRootVolt(p)} * ${rootPotential}`;
  const rootRise = math`${rootPotential} - sqrt(${p.phi})`;
  return { vbs, rootPotential, rootRise, depth, rootDepth: math`sqrt(${depth})` };
}

export const unbiasedBody = (p: CommonSlots): Body => bodyAt(p, 0, math`sqrt(${p.phi})`);

/** The body bias, kept above `vbc`. */
export const limitedReverseBias = (p: CommonSlots, vbs: Expr): Expr =>
  math`${p.vbc} + ${smoothRamp(math`${vbs} - (${p.vbc} + 0.001)`, math`-0.004 * ${p.vbc}`)}`;

/** How many characteristic lengths `extent` is. The body bias changes that length by `sensitivity`. */
export function lengthsIn(p: CommonSlots, body: Body, extent: Expr, sensitivity: Term = 0): Expr {
  const stretch = easedAbove(math`1 + ${sensitivity} * ${body.vbs}`, 0.5, 0.375);
  return math`${extent} / sqrt(${SILICON_PERMITTIVITY} / ${p.coxe}) / (${body.rootDepth} * ${stretch})`;
}

/** The threshold's rise for each unit of `k3`. */
export const narrowness = (p: CommonSlots): Expr => math`${p.toxe} * ${p.phi} / (${p.weff} + ${p.w0})`;

export function threshold(p: CommonSlots, law: ThresholdLaw, body: Body, vds: Term): Threshold {
  const { vbs, rootPotential } = body;
  const sharing = law.decay(lengthsIn(p, body, math`${p.dvt1} * ${p.leff}`, p.dvt2));
  const narrowSharing = law.decay(lengthsIn(p, body, math`${p.dvt1w} * ${p.weff} * ${p.leff}`, p.dvt2w));
  const barrier = math`${p.vbi} - ${p.phi}`;
  const rollOff = math`${p.dvt0} * ${barrier} * ${sharing}
    + ${ifNonZero(p.dvt0w, math`${p.dvt0w} * ${barrier} * ${narrowSharing}`)}`;

  const drainCoupling = law.decay(lengthsIn(p, unbiasedBody(p), math`${p.dsub} * ${p.leff}`));
  const barrierLowering = math`${drainCoupling} * ${easedAbove(math`${p.eta0} + ${p.etab} * ${vbs}`, 1e-4)} * ${vds}`;

  const constantPart = math`${p.vth0} + ${p.k3} * ${narrowness(p)}
    + (${p.k1ox} * (sqrt(1 + ${p.lpe0} / ${p.leff}) - 1) - ${p.k1} * ${law.pocketFactor}) * sqrt(${p.phi})
    + (${p.kt1} + ${p.kt1l} / ${p.leff}) * ${p.relativeWarming}`;
  const bodyPart = math`${p.k1ox} * ${law.pocketFactor} * ${rootPotential}
    + (${p.k3b} * ${narrowness(p)} + ${p.kt2} * ${p.relativeWarming} - ${p.k2ox}) * ${vbs}`;

  const coupling = math`(${p.cdsc} + ${p.cdscb} * ${vbs} + ${p.cdscd} * ${vds}) * ${sharing}`;
  const capacitance = math`${p.nfactor} * ${SILICON_PERMITTIVITY} / ${body.depth} + ${coupling} + ${p.cit}`;
  return {
    vth: math`${constantPart} + ${bodyPart} - ${rollOff} - ${barrierLowering}`,
    swing: easedAbove(math`1 + ${capacitance} / ${p.coxe}`, 0.5, 0.375),
  };
}

/** The flat-band voltage that the threshold at zero bias implies, leaving out how the oxide scales `k1`. */
export function zeroBiasFlatBand(p: CommonSlots, law: ThresholdLaw): Expr {
  const { vth } = threshold(p, law, unbiasedBody(p), 0);
  return math`${vth} - ${p.phi} - (${p.k1} + (${p.k1ox} - ${p.k1}) * ${law.pocketFactor}) * sqrt(${p.phi})`;
}

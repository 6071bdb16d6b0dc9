/** What a card may leave out, and the doping then gives. */
import type { ModelCard, Numbers } from './card.ts';
import type { CommonParameter } from './parameters.ts';

type Card = Pick<ModelCard<CommonParameter>, 'has'>;
type Values = Numbers<CommonParameter>;

/** sqrt(2 q εsi), for densities per cubic centimetre. */
const BODY_FACTOR = 5.753e-12;

/** @param factor 1 / (2 q εsi), which each generation rounds in its own way. */
export function channelDoping(card: Card, p: Values, coxe: number, factor: number): number {
  return card.has('gamma1') && !card.has('ndep') ? factor * (p.gamma1 * coxe) ** 2 : p.ndep;
}

export function bodyEffect(card: Card, p: Values, phi: number, coxe: number): Numbers<'k1' | 'k2' | 'vbm'> {
  if (card.has('k1') || card.has('k2')) {
    return { k1: card.has('k1') ? p.k1 : 0.53, k2: card.has('k2') ? p.k2 : -0.0186, vbm: p.vbm };
  }
  const vbx = -Math.abs(card.has('vbx') ? p.vbx : phi - 7.7348e-4 * p.ndep * p.xt ** 2);
  const vbm = -Math.abs(p.vbm);
  const surface = card.has('gamma1') ? p.gamma1 : (BODY_FACTOR * Math.sqrt(p.ndep)) / coxe;
  const deep = card.has('gamma2') ? p.gamma2 : (BODY_FACTOR * Math.sqrt(p.nsub)) / coxe;
  const rise = Math.sqrt(phi - vbx) - Math.sqrt(phi);
  const k2 = ((surface - deep) * rise) / (2 * (Math.sqrt(phi * (phi - vbm)) - phi) + vbm);
  return { k1: deep - 2 * k2 * Math.sqrt(phi - vbm), k2, vbm };
}

/** Each of the two follows from the other. Both get the signs of an n-type device. */
export function thresholdAndFlatBand(card: Card, p: Values, phi: number, polarity: number): Numbers<'vth0' | 'vfb'> {
  const gap = phi + p.k1 * Math.sqrt(phi);
  if (card.has('vth0')) return { vth0: polarity * p.vth0, vfb: card.has('vfb') ? p.vfb : polarity * p.vth0 - gap };
  const vfb = card.has('vfb') ? p.vfb : -1;
  return { vth0: vfb + gap, vfb };
}

export function bodyBiasLimit({ k1, k2, vbm }: Values, phi: number): number {
  const turningPoint = k2 < 0 ? 0.9 * (phi - ((0.5 * k1) / k2) ** 2) : -30;
  return Math.min(Math.max(turningPoint, -30), -3, vbm);
}

/** The defaults of the overlap and fringing capacitances, from a card's values before scaling. */
export function usualOverlaps(card: Card, p: Values, coxe: number, toxe: number): Partial<Values> {
  const overlap = (lightlyDoped: number): number =>
    card.has('dlc') && p.dlc > 0 ? p.dlc * coxe - lightlyDoped : 0.6 * p.xj * coxe;
  return {
    cf: card.has('cf') ? p.cf : ((2 * coxe * toxe) / Math.PI) * Math.log(1 + 0.4e-6 / toxe),
    cgso: card.has('cgso') ? p.cgso : overlap(p.cgsl),
    cgdo: card.has('cgdo') ? p.cgdo : overlap(p.cgdl),
    cgbo: card.has('cgbo') ? p.cgbo : 2 * p.dwc * coxe,
  };
}

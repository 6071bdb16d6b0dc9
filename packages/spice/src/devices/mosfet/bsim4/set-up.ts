/** From a card and a layout to the numbers that the equations read. */
import type { Slots } from '../../../circuit/part.ts';
import type { Field } from '../../../netlist/fields.ts';
import type { DeckContext } from '../../context.ts';
import type { Numbers } from '../bsim/card.ts';
import { checkParameters, checkSize } from '../bsim/checks.ts';
import { bodyBiasLimit, bodyEffect, channelDoping, thresholdAndFlatBand, usualOverlaps } from '../bsim/doping.ts';
import { type End, ofBothEnds } from '../bsim/junctions.ts';
import type { Derived } from '../bsim/parameters.ts';
import { boundedNonSaturation } from '../bsim/saturation.ts';
import { type Heat, VACUUM_PERMITTIVITY } from '../bsim/silicon.ts';
import { type EffectiveSize, effectiveSize } from '../bsim/size.ts';
import { type JunctionValue, junctionValues } from './junctions.ts';
import type { Layout } from './layout.ts';
import type { Card, CardSwitches, Parameter, Parameters } from './parameters.ts';
import { gateConductance, seriesResistance } from './resistances.ts';
import { nearWellEdge, stressed } from './surroundings.ts';
import { heated } from './temperature.ts';

export interface Model {
  readonly card: Card;
  readonly switches: CardSwitches;
  readonly polarity: number;
  readonly heat: Heat;
  readonly deck: DeckContext;
}

type Own =
  /** The width of one finger's junctions. */
  | 'weffCJ'
  /** The capacitance per area of the physical oxide. */
  | 'coxp'
  /** The thermal voltage in tunnelling and in the pocket's barrier, which some `tempmod` keep nominal. */
  | 'vtBarrier'
  /** How far the threshold lies above flat band plus the surface potential. */
  | 'depletionDrop'
  /** The flat-band voltage between the gate and source or drain. */
  | 'vfbsd'
  | 'moderation'
  | 'chargeModeration'
  | 'givesPigcd'
  /** Of all copies together. */
  | 'gateConductance'
  | `${End}Resistance`;

export type Value = Parameter | keyof Derived | Own | `${End}.${JunctionValue}`;
export type Values = Numbers<Value>;
export type Bsim4Slots = Slots<Value>;

/** Fills in what the card leaves to be worked out from its other parameters. */
export function completeCard(card: Card, version: number): void {
  const p = card.values;
  if (card.has('toxe') && !card.has('toxp')) p.toxp = p.toxe - p.dtox;
  if (card.has('toxp') && !card.has('toxe')) p.toxe = p.toxp + p.dtox;
  if (!card.has('toxm') && version > 46) p.toxm = p.toxe;
  card.requirePositive(p, ['toxe', 'toxp', 'toxm', 'toxref', 'epsrox', 'njs', 'njd']);
  card.requireNotNegative(p, ['gbmin', 'pditsl', 'vtss', 'vtsd', 'vtssws', 'vtsswd', 'vtsswgs', 'vtsswgd']);
  Object.assign(p, usualOverlaps(card, p, (p.epsrox * VACUUM_PERMITTIVITY) / p.toxe, p.toxe));
}

function check(card: Card, p: Parameters, size: EffectiveSize, { igcmod, igbmod }: CardSwitches): void {
  checkParameters(card, p, size);
  card.requirePositive(p, ['nsd']);
  card.requireNotNegative(p, ['fprout', 'pdits']);
  if (p.lpeb < -size.leff) throw card.fault('lpeb', 'must not be below minus the effective length');
  if (igcmod) card.requirePositive(p, ['nigc', 'poxedge', 'pigcd']);
  if (igbmod) card.requirePositive(p, ['nigbinv', 'nigbacc']);
}

/** The bounds that the model puts on its parameters. */
function bound(p: Record<Parameter, number>): void {
  for (const name of ['eu', 'ucs', 'lc', 'rsw', 'rswmin', 'rdw', 'rdwmin'] as const) p[name] = Math.max(p[name], 0);
  for (const name of ['ckappas', 'ckappad'] as const) p[name] = Math.max(p[name], 0.02);
  if (p.paramchk !== 1) return;
  for (const name of ['prwg', 'rdsw', 'rdswmin'] as const) p[name] = Math.max(p[name], 0);
  Object.assign(p, boundedNonSaturation(p));
}

/** Applies stress, the edge of the well, and the device's own adjustments. */
function shiftByLayout(
  p: Record<Parameter, number>,
  { card, switches, polarity, heat, deck }: Model,
  layout: Layout,
): void {
  const { u0 } = p;
  // The shifts of the threshold apply to its value with the card's sign.
  p.vth0 *= polarity;
  Object.assign(p, stressed(p, layout, heat.relativeWarming));
  if (switches.wpemod) Object.assign(p, nearWellEdge(p, layout));
  p.vth0 = polarity * (p.vth0 + layout.delvto);
  p.vfb += polarity * layout.delvto;
  if (p.u0 !== u0 && !deck.conditions.layoutmobility) {
    p.u0 = u0;
    const message = 'As in ngspice, ku0 and ku0we leave the mobility unchanged; .option layoutmobility=1 applies them';
    deck.warnings.add(message, card.placeOf(card.has('ku0') ? 'ku0' : 'ku0we'));
  }
  p.u0 *= layout.mulu0;
}

export function setUp(model: Model, layout: Layout, name: Field): Values {
  const { card, switches, polarity, heat } = model;
  const size = effectiveSize(card.values, layout.length, layout.fingerWidth, 'etched');
  const weffCJ = size.weffCV + 2 * (card.values.dwc - card.values.dwj);
  checkSize({ ...size, weffCJ }, name);
  const p = card.at(size.leff, size.weff, card.values.binunit);
  const coxe = (p.epsrox * VACUUM_PERMITTIVITY) / p.toxe;

  // A mobility above 1 is in square centimetres.
  p.u0 *= (p.u0 > 1 ? 1e-4 : 1) * (1 - p.up * Math.exp(-size.leff / p.lp));
  p.ndep = channelDoping(card, p, coxe, 3.01248e22);
  if (!card.has('vtl')) p.vtl = 0;
  Object.assign(p, heated(p, switches.tempmod, heat));
  bound(p);
  check(card, p, size, switches);

  const phi = heat.vtNominal * Math.log(p.ndep / heat.intrinsicDensity) + p.phin + 0.4;
  if (phi <= 0) throw card.fault('phin', 'and ndep must give a positive surface potential');
  Object.assign(p, bodyEffect(card, p, phi, coxe));
  Object.assign(p, thresholdAndFlatBand(card, p, phi, polarity));

  shiftByLayout(p, model, layout);

  return {
    ...p,
    ...size,
    ...ofBothEnds((end) => junctionValues(model, layout, weffCJ, end)),
    polarity,
    channels: layout.nf * layout.copies * layout.multI,
    chargedChannels: layout.nf * layout.copies * layout.multQ,
    weffCJ,
    coxe,
    coxp: (p.epsrox * VACUUM_PERMITTIVITY) / p.toxp,
    vt: heat.vt,
    vtNominal: heat.vtNominal,
    vtBarrier: switches.tempmod < 2 ? heat.vt : heat.vtNominal,
    relativeWarming: heat.relativeWarming,
    phi,
    vbi: heat.vtNominal * Math.log((p.nsd * p.ndep) / heat.intrinsicDensity ** 2),
    vfbsd: p.ngate > 0 ? heat.vtNominal * Math.log(p.ngate / p.nsd) : 0,
    k1ox: (p.k1 * p.toxe) / p.toxm,
    k2ox: (p.k2 * p.toxe) / p.toxm,
    vbc: bodyBiasLimit(p, phi),
    litl: Math.sqrt(3 * p.xj * p.toxe * (switches.version < 46 ? 1 : 3.9 / p.epsrox)),
    depletionDrop: Math.max(p.vth0 - p.vfb - phi, 0),
    moderation: 0.5 + Math.atan(p.minv) / Math.PI,
    chargeModeration: 0.5 + Math.atan(p.minvcv) / Math.PI,
    givesPigcd: Number(card.has('pigcd')),
    gateConductance: gateConductance(p, layout, weffCJ),
    sourceResistance: seriesResistance(model, layout, weffCJ, 'source'),
    drainResistance: seriesResistance(model, layout, weffCJ, 'drain'),
  };
}

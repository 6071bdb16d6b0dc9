/** From a card and a device's line to the numbers that the equations read. */
import type { Slots } from '../../../circuit/part.ts';
import type { Conditions } from '../../../netlist/conditions.ts';
import type { Field } from '../../../netlist/fields.ts';
import type { DeckContext } from '../../context.ts';
import type { Numbers } from '../bsim/card.ts';
import { checkParameters, checkSize } from '../bsim/checks.ts';
import { bodyBiasLimit, bodyEffect, channelDoping, thresholdAndFlatBand, usualOverlaps } from '../bsim/doping.ts';
import {
  biasFor,
  depletionValues,
  type End,
  type JunctionValue,
  ofBothEnds,
  saturationHeating,
  UNLIMITED_CURRENT,
} from '../bsim/junctions.ts';
import type { Derived } from '../bsim/parameters.ts';
import { boundedNonSaturation } from '../bsim/saturation.ts';
import { type Heat, VACUUM_PERMITTIVITY } from '../bsim/silicon.ts';
import { effectiveSize } from '../bsim/size.ts';
import type { MosLine } from '../mos/transistor.ts';
import { type Card, type CardSwitches, type Parameter, refuseNonQuasiStatic } from './parameters.ts';

export interface Model {
  readonly card: Card;
  readonly switches: CardSwitches;
  readonly polarity: number;
  readonly heat: Heat;
  readonly deck: DeckContext;
}

export type Layout = Numbers<
  'length' | 'width' | 'copies' | 'ad' | 'as' | 'pd' | 'ps' | 'nrd' | 'nrs' | 'delvto' | 'mulu0'
>;
type Value = Parameter | keyof Derived | `${End}.${JunctionValue}`;
export type Bsim3Slots = Slots<Value>;

const OXIDE_PERMITTIVITY = 3.9 * VACUUM_PERMITTIVITY;
/** Of source and drain, per cubic centimetre. */
const DIFFUSION_DOPING = 1e20;

export function readLayout({ settings, copies, measured }: MosLine, conditions: Conditions): Layout {
  refuseNonQuasiStatic(settings);
  settings.allow('geo');
  return {
    length: measured('l', 1) ?? conditions.defl,
    width: measured('w', 1) ?? conditions.defw,
    copies,
    ad: measured('ad', 2) ?? conditions.defad,
    as: measured('as', 2) ?? conditions.defas,
    pd: measured('pd', 1) ?? 0,
    ps: measured('ps', 1) ?? 0,
    nrd: settings.number('nrd', 1),
    nrs: settings.number('nrs', 1),
    delvto: settings.optional('delvto', 'delvt0') ?? 0,
    mulu0: settings.positive('mulu0', 1),
  };
}

/** Fills in what the card leaves to be worked out from its other parameters. */
export function completeCard(card: Card): void {
  const p = card.values;
  card.requirePositive(p, ['tox', 'toxm', 'nj']);
  card.requireNotNegative(p, ['ijth']);
  Object.assign(p, usualOverlaps(card, p, OXIDE_PERMITTIVITY / p.tox, p.tox));
}

function junctionValues(
  { card, switches, heat, deck }: Model,
  layout: Layout,
  width: number,
  end: End,
): Numbers<JunctionValue> {
  const p = card.values;
  const { copies } = layout;
  const [area, perimeter] = end === 'source' ? [layout.as, layout.ps] : [layout.ad, layout.pd];
  const alongGate = Math.min(perimeter, width);
  const nominal = area * Math.max(p.js, 0) + perimeter * Math.max(p.jsw, 0);
  const saturation = area > 0 || perimeter > 0 ? nominal * saturationHeating(heat, p.xti, p.nj) : 1e-14;
  const slope = heat.vt * p.nj;
  return {
    ...depletionValues(p, heat, {
      bottom: [copies * area * p.cj, p.pb, p.mj],
      side: [copies * (perimeter - alongGate) * p.cjsw, p.pbsw, p.mjsw],
      gateSide: [copies * alongGate * p.cjswg, p.pbswg, p.mjswg],
    }),
    saturation: copies * saturation,
    slope,
    forwardLimit: switches.version < 32 ? 0.5 : biasFor(p.ijth || UNLIMITED_CURRENT, saturation, slope),
    gmin: copies * deck.conditions.gmin,
  };
}

export function setUp(model: Model, layout: Layout, name: Field): Numbers<Value> {
  const { card, switches, polarity, heat } = model;
  const { relativeWarming } = heat;
  const size = effectiveSize(card.values, layout.length, layout.width, 'drawn');
  checkSize(size, name);
  const p = card.at(size.leff, size.weff, card.values.binunit);
  const coxe = OXIDE_PERMITTIVITY / p.tox;

  // A mobility above 1 is in square centimetres.
  p.u0 *= (p.u0 > 1 ? 1e-4 : 1) * (1 + relativeWarming) ** p.ute * layout.mulu0;
  p.ua += p.ua1 * relativeWarming;
  p.ub += p.ub1 * relativeWarming;
  p.uc += p.uc1 * relativeWarming;
  p.vsat -= p.at * relativeWarming;
  p.rdsw += p.prt * relativeWarming;
  // Version 3.1 measures `clc` against the length for the current.
  if (switches.version < 32) p.clc *= size.leffCV / size.leff;
  p.ndep = channelDoping(card, p, coxe, 3.021e22);
  if (p.paramchk === 1) Object.assign(p, boundedNonSaturation(p), { rdsw: Math.max(p.rdsw, 0) });
  checkParameters(card, p, size);

  const phi = 2 * heat.vtNominal * Math.log(p.ndep / heat.intrinsicDensity);
  Object.assign(p, bodyEffect(card, p, phi, coxe));
  Object.assign(p, thresholdAndFlatBand(card, p, phi, polarity));
  p.vth0 += polarity * layout.delvto;
  p.vfb += polarity * layout.delvto;

  return {
    ...p,
    ...size,
    ...ofBothEnds((end) => junctionValues(model, layout, size.weff, end)),
    polarity,
    channels: layout.copies,
    chargedChannels: layout.copies,
    toxe: p.tox,
    coxe,
    vt: heat.vt,
    vtNominal: heat.vtNominal,
    relativeWarming,
    phi,
    vbi: heat.vtNominal * Math.log((DIFFUSION_DOPING * p.ndep) / heat.intrinsicDensity ** 2),
    k1ox: (p.k1 * p.tox) / p.toxm,
    k2ox: (p.k2 * p.tox) / p.toxm,
    vbc: bodyBiasLimit(p, phi),
    litl: Math.sqrt(3 * p.xj * p.tox),
    ckappas: p.ckappa,
    ckappad: p.ckappa,
  };
}

/** Joins the effects of BSIM4 into the currents at a device's nodes. */
import type { Expr } from '@waverelax/model';
import { bulkCharge } from '../bsim/bulk-charge.ts';
import type { Numbers } from '../bsim/card.ts';
import {
  type GateCharges,
  layeredCharges,
  type Partition,
  piecewiseCharges,
  smoothCharges,
  storeGateCharges,
} from '../bsim/charges.ts';
import { chargeOverdrive, effectiveOverdrive, type Inversion } from '../bsim/inversion.ts';
import { ENDS, junctionCharge, slotsOfEnd } from '../bsim/junctions.ts';
import { math } from '../bsim/notation.ts';
import { smoothlyDepleting, storeOverlapCharges } from '../bsim/overlap.ts';
import { Terminals } from '../bsim/terminals.ts';
import { narrowness, zeroBiasFlatBand } from '../bsim/threshold.ts';
import { INTRINSIC_NODES, type Node } from '../mos/transistor.ts';
import { channelOf, layersOf } from './channel.ts';
import { inducedLeakage } from './drain-leakage.ts';
import { type JunctionValue, junctionCurrent } from './junctions.ts';
import type { Bsim4Slots } from './set-up.ts';
import { inversionAt, thresholdLaw } from './threshold.ts';
import { conductThroughOxide } from './tunnelling.ts';
import { conductIntoGate, conductThroughExtensions } from './variable-resistances.ts';

/** All that decides the form of the equations. */
export interface Switches
  extends Numbers<'mobmod' | 'capmod' | 'cvchargemod' | 'rdsmod' | 'rgatemod' | 'igcmod' | 'igbmod' | 'gidlmod'> {
  /** From 45 to 48. */
  readonly version: number;
  readonly hasBodyNetwork: boolean;
  readonly breaksDown: boolean;
  readonly hasOwnKetac: boolean;
  readonly hasNominalFlatBand: boolean;
  readonly partition: Partition | undefined;
}

export function nodesOf({ hasBodyNetwork, rgatemod, rdsmod }: Switches): Node[] {
  const nodes = [...INTRINSIC_NODES];
  if (hasBodyNetwork) nodes.push('drainBody', 'sourceBody');
  if (rgatemod > 1) nodes.push(rgatemod === 3 ? 'midGate' : 'outerGate');
  if (rdsmod) nodes.push('outerDrain', 'outerSource');
  return nodes;
}

function flatBandOf(p: Bsim4Slots, switches: Switches): Expr {
  const flatBand = zeroBiasFlatBand(p, thresholdLaw(p));
  if (!switches.hasNominalFlatBand) return flatBand;
  return math`${flatBand} - (2 * ${p.kt1} + ${p.kt1l} / ${p.leff}) * ${p.relativeWarming}`;
}

function gateCharges(
  p: Bsim4Slots,
  switches: Switches,
  inversion: Inversion,
  given: { partition: Partition; abulk: Expr; flatBand: Expr; vbs: Expr },
): GateCharges {
  const { vgs, vds, vth, swing, body } = inversion;
  const offset = math`${p.voffcv} + ${p.voffcvl} / ${p.leff}`;
  const vgst = switches.cvchargemod
    ? effectiveOverdrive(p, math`${vgs} - ${vth}`, swing, p.chargeModeration, offset)
    : chargeOverdrive(p, inversion);
  const vbs = switches.capmod === 0 ? math`${body.vbs} < 0 ? ${given.vbs} : ${body.vbs}` : body.vbs;
  const state = { ...given, vds, vgst, vgb: math`${vgs} - ${vbs}` };
  if (switches.capmod === 0) return piecewiseCharges(p, inversion, state);
  return switches.capmod === 1 ? smoothCharges(p, state) : layeredCharges(p, state, layersOf(p));
}

export function equations(p: Bsim4Slots, switches: Switches): Expr[] {
  const terminals = new Terminals(nodesOf(switches), p.polarity);
  const inversion = inversionAt(p, terminals.bias);
  const bodySlope = math`0.5 * ${p.k1ox} * ${thresholdLaw(p).pocketFactor} / ${inversion.body.rootPotential}
    + (${p.k2ox} - ${p.k3b} * ${narrowness(p)})`;
  const abulk = bulkCharge(p, inversion, bodySlope, switches.hasOwnKetac ? p.ketac : p.keta);
  const channel = channelOf(p, switches, inversion, abulk.forCurrent);
  const flatBand = flatBandOf(p, switches);

  terminals.conductAlongChannel(math`${p.channels} * ${channel.current}`, math`${p.channels} * ${channel.ionisation}`);
  conductThroughOxide(terminals, p, switches, inversion, channel.saturation.vdseff, flatBand);
  if (switches.rdsmod) conductThroughExtensions(terminals, p);
  if (switches.rgatemod > 1)
    conductIntoGate(terminals, p, switches.rgatemod, channel.saturation.beta, channel.conductance);

  for (const end of ENDS) {
    const junction = slotsOfEnd<JunctionValue>(p, end);
    const body = switches.hasBodyNetwork ? (`${end}Body` as const) : 'body';
    const bias = terminals.across(body, end);
    terminals.conduct(body, end, junctionCurrent(junction, switches.breaksDown, bias));
    terminals.store(body, end, junctionCharge(junction, bias));
    terminals.conduct(end, 'body', inducedLeakage(terminals, p, switches, end));
  }

  const { partition } = switches;
  if (partition !== undefined) {
    const given = { partition, abulk: abulk.forCharges, flatBand, vbs: terminals.bias.vbs };
    storeGateCharges(terminals, p, gateCharges(p, switches, inversion, given));
  }
  const overlapping = switches.rgatemod === 3 ? 'midGate' : 'gate';
  storeOverlapCharges(terminals, p, overlapping, switches.capmod === 0 ? undefined : smoothlyDepleting);
  return [...terminals.outputs(), inversion.vth];
}

/** Joins the effects of BSIM3 into the currents at a device's nodes. */
import type { Expr } from '@waverelax/model';
import { bulkCharge } from '../bsim/bulk-charge.ts';
import {
  abruptCharges,
  type GateCharges,
  layeredCharges,
  type Partition,
  piecewiseCharges,
  smoothCharges,
  storeGateCharges,
} from '../bsim/charges.ts';
import { chargeOverdrive, type Inversion } from '../bsim/inversion.ts';
import { diodeCurrent, ENDS, type JunctionValue, junctionCharge, slotsOfEnd } from '../bsim/junctions.ts';
import { math } from '../bsim/notation.ts';
import { abruptlyDepleting, smoothlyDepleting, storeOverlapCharges } from '../bsim/overlap.ts';
import { Terminals } from '../bsim/terminals.ts';
import { zeroBiasFlatBand } from '../bsim/threshold.ts';
import { INTRINSIC_NODES } from '../mos/transistor.ts';
import { channelOf, inversionAt, THRESHOLD_LAW } from './channel.ts';
import type { CardSwitches } from './parameters.ts';
import type { Bsim3Slots } from './set-up.ts';

/** All that decides the form of the equations. */
export interface Switches extends CardSwitches {
  readonly partition: Partition | undefined;
}

/** By `capmod`. */
const OVERLAPS = [undefined, abruptlyDepleting, smoothlyDepleting, smoothlyDepleting];

function gateCharges(
  p: Bsim3Slots,
  { capmod, version }: Switches,
  inversion: Inversion,
  given: { partition: Partition; abulk: Expr; vbs: Expr },
): GateCharges {
  const { vgs, vds, vth, body } = inversion;
  const forward = math`${p.phi} * ${body.vbs} / (${p.phi} + ${body.vbs})`;
  const vbs = math`${body.vbs} < 0 ? ${capmod === 0 ? given.vbs : body.vbs} : ${forward}`;
  const flatBand =
    version < 32 ? math`${vth} - ${p.phi} - ${p.k1} * ${body.rootPotential}` : zeroBiasFlatBand(p, THRESHOLD_LAW);
  const state = { ...given, vds, flatBand, vgst: chargeOverdrive(p, inversion), vgb: math`${vgs} - ${vbs}` };
  if (capmod === 0) return piecewiseCharges(p, inversion, state);
  if (capmod === 1) return abruptCharges(p, state);
  if (capmod === 2) return smoothCharges(p, state);
  const inversionDepth = (vgst: Expr): Expr => {
    const field = math`(${vgst} + 4 * max(${vth} - (${flatBand} + ${p.phi}), 0)) / (2e8 * ${p.tox})`;
    return math`1.9e-9 / (1 + exp(0.7 * log(${field})))`;
  };
  return layeredCharges(p, state, { tox: p.tox, cox: p.coxe, inversionDepth, boundsOverdrive: version > 32 });
}

export function equations(p: Bsim3Slots, switches: Switches): Expr[] {
  const terminals = new Terminals(INTRINSIC_NODES, p.polarity);
  const inversion = inversionAt(p, terminals.bias);
  const abulk = bulkCharge(p, inversion, math`0.5 * ${p.k1ox} / ${inversion.body.rootPotential}`, p.keta);
  const { current, ionisation } = channelOf(p, switches.mobmod, inversion, abulk.forCurrent);
  terminals.conductAlongChannel(math`${p.channels} * ${current}`, math`${p.channels} * ${ionisation}`);

  for (const end of ENDS) {
    const junction = slotsOfEnd<JunctionValue>(p, end);
    const bias = terminals.across('body', end);
    terminals.conduct('body', end, diodeCurrent(junction, bias));
    terminals.store('body', end, junctionCharge(junction, bias));
  }

  const { partition } = switches;
  if (partition !== undefined) {
    const given = { partition, abulk: abulk.forCharges, vbs: terminals.bias.vbs };
    storeGateCharges(terminals, p, gateCharges(p, switches, inversion, given));
  }
  storeOverlapCharges(terminals, p, 'gate', OVERLAPS[switches.capmod]);
  return [...terminals.outputs(), inversion.vth];
}

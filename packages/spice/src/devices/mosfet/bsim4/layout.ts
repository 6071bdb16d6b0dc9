/** What the line of a BSIM4 device says. */
import { fault } from '../../../netlist/card.ts';
import type { Conditions } from '../../../netlist/conditions.ts';
import type { Numbers } from '../bsim/card.ts';
import type { MosLine } from '../mos/transistor.ts';
import { type LayoutSwitches, type Parameters, readLayoutSwitches } from './parameters.ts';

/** What may be left to the model, which then works it out from the fingers and the design rules. */
type Optional = 'ad' | 'as' | 'pd' | 'ps' | 'nrd' | 'nrs' | 'sca' | 'scb' | 'scc';

export type Layout = LayoutSwitches &
  Readonly<Record<Optional, number | undefined>> &
  Numbers<'length' | 'fingerWidth' | 'nf' | 'min' | 'copies' | 'multI' | 'multQ' | 'sa' | 'sb' | 'sd' | 'sc'> &
  Numbers<'delvto' | 'mulu0' | 'xgw' | 'ngcon' | 'rbdb' | 'rbsb' | 'rbpb' | 'rbps' | 'rbpd'>;

/** Stress is summed finger by finger. */
const MOST_FINGERS = 100_000;

export function readLayout(line: MosLine, p: Parameters, switches: LayoutSwitches, conditions: Conditions): Layout {
  const { settings, copies, measured } = line;
  const nf = settings.number('nf', 1);
  if (nf < 1 || nf > MOST_FINGERS)
    throw fault('invalid-model', `nf must be from 1 to ${MOST_FINGERS}`, settings.placeOf('nf'));
  settings.allow('mult_fn');
  return {
    ...readLayoutSwitches(settings, switches),
    length: measured('l', 1) ?? conditions.defl,
    fingerWidth: (measured('w', 1) ?? conditions.defw) / nf,
    nf,
    min: settings.number('min', 0),
    copies,
    multI: settings.positive('mult_i', 1),
    multQ: settings.positive('mult_q', 1),
    ad: measured('ad', 2),
    as: measured('as', 2),
    pd: measured('pd', 1),
    ps: measured('ps', 1),
    nrd: settings.optional('nrd'),
    nrs: settings.optional('nrs'),
    sa: measured('sa', 1) ?? 0,
    sb: measured('sb', 1) ?? 0,
    sd: measured('sd', 1) ?? 2 * p.dmcg,
    sc: measured('sc', 1) ?? 0,
    sca: settings.optional('sca'),
    scb: settings.optional('scb'),
    scc: settings.optional('scc'),
    delvto: settings.optional('delvto', 'delvt0') ?? 0,
    mulu0: settings.positive('mulu0', 1),
    xgw: settings.number('xgw', p.xgw),
    ngcon: settings.positive('ngcon', p.ngcon),
    rbdb: settings.number('rbdb', p.rbdb),
    rbsb: settings.number('rbsb', p.rbsb),
    rbpb: settings.number('rbpb', p.rbpb),
    rbps: settings.number('rbps', p.rbps),
    rbpd: settings.number('rbpd', p.rbpd),
  };
}

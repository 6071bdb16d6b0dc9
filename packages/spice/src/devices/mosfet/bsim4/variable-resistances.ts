/** The resistances that depend on the bias. */
import type { Expr, Term } from '@waverelax/model';
import { ENDS } from '../bsim/junctions.ts';
import { math } from '../bsim/notation.ts';
import { smoothRamp } from '../bsim/smoothing.ts';
import type { Terminals } from '../bsim/terminals.ts';
import { outerOf } from '../mos/transistor.ts';
import type { Bsim4Slots } from './set-up.ts';

/** The resistance of one finger's lightly doped regions, which the gate lowers towards `least`. */
export function extensionResistance(p: Bsim4Slots, least: Expr, most: Expr, gateDrive: Expr, bodyDrive: Term): Expr {
  const share = smoothRamp(math`1 / (1 + ${p.prwg} * ${gateDrive}) + ${p.prwb} * ${bodyDrive}`, 0.01);
  const perWidth = math`(1e6 * ${p.weffCJ})^-${p.wr}`;
  return math`${least} * ${perWidth} + ${most} * ${perWidth} * ${share}`;
}

/** For `rdsmod=1`, where those regions lie outside the channel. */
export function conductThroughExtensions(terminals: Terminals, p: Bsim4Slots): void {
  for (const end of ENDS) {
    const [least, most] = end === 'source' ? [p.rswmin, p.rsw] : [p.rdwmin, p.rdw];
    const gateDrive = smoothRamp(math`${terminals.across('gate', end)} - ${p.vfbsd}`, 1e-4);
    const extension = extensionResistance(p, least, most, gateDrive, math`-${terminals.across('body', end)}`);
    const resistance = math`${p[`${end}Resistance`]} + ${extension} / ${p.channels}`;
    terminals.conduct(outerOf(end), end, math`${terminals.across(outerOf(end), end)} / ${resistance}`);
  }
}

/** For `rgatemod` 2 and 3: the channel's own resistance, as the gate sees it (Jin and others 1998). */
export function conductIntoGate(
  terminals: Terminals,
  p: Bsim4Slots,
  rgatemod: number,
  beta: Expr,
  ofChannel: Expr,
): void {
  const intrinsic = math`${p.channels} * ${p.xrcrg1} * (${p.xrcrg2} * ${p.vt} * ${beta} + ${ofChannel})`;
  const from = rgatemod === 3 ? 'midGate' : 'outerGate';
  const conductance =
    rgatemod === 3 ? intrinsic : math`${p.gateConductance} * ${intrinsic} / (${p.gateConductance} + ${intrinsic})`;
  terminals.conduct(from, 'gate', math`${conductance} * ${terminals.across(from, 'gate')}`);
}

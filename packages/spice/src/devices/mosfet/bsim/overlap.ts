/** The charges where the gate overlaps source, drain and body. */
import type { Expr } from '@waverelax/model';
import { ifNonZero } from '../../../circuit/part.ts';
import type { Node } from '../mos/transistor.ts';
import { math } from './notation.ts';
import type { CommonSlots } from './parameters.ts';
import type { Terminals } from './terminals.ts';

/** The part of a gate voltage that depletes the lightly doped end of a diffusion. */
export type Depleting = (voltage: Expr) => Expr;

export const abruptlyDepleting: Depleting = (voltage) => math`min(${voltage}, 0)`;
export const smoothlyDepleting: Depleting = (voltage) => {
  const shifted = math`${voltage} + 0.02`;
  return math`0.5 * (${shifted} - sqrt(${shifted}^2 + 0.08))`;
};

/** @param depleting Without it the capacitances are constant. */
export function storeOverlapCharges(terminals: Terminals, p: CommonSlots, gate: Node, depleting?: Depleting): void {
  const width = math`${p.chargedChannels} * ${p.weffCV}`;
  const store = (end: Node, heavilyDoped: Expr, lightlyDoped: Expr, kappa: Expr): void => {
    const voltage = terminals.across(gate, end);
    terminals.store(gate, end, math`${width} * (${heavilyDoped} + ${p.cf}) * ${voltage}`);
    if (!depleting) return;
    const reverse = depleting(voltage);
    const drop = math`${voltage} - ${reverse} - 0.5 * ${kappa} * (sqrt(1 - 4 / ${kappa} * ${reverse}) - 1)`;
    terminals.store(gate, end, ifNonZero(lightlyDoped, math`${width} * ${lightlyDoped} * ${drop}`));
  };
  store('source', p.cgso, p.cgsl, p.ckappas);
  store('drain', p.cgdo, p.cgdl, p.ckappad);
  terminals.store(
    gate,
    'body',
    math`${p.chargedChannels} * ${p.leffCV} * ${p.cgbo} * ${terminals.across(gate, 'body')}`,
  );
}

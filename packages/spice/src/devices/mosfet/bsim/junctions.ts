/** The junctions of source and drain. Each has a bottom, a side towards the isolation, and a side along the gate. */
import { type Expr, sum, type Term } from '@waverelax/model';
import type { Slots } from '../../../circuit/part.ts';
import type { Numbers } from './card.ts';
import { math } from './notation.ts';
import type { CommonParameter } from './parameters.ts';
import type { Heat } from './silicon.ts';

export type End = 'source' | 'drain';
export const ENDS = ['source', 'drain'] as const;
export type Face = 'bottom' | 'side' | 'gateSide';
export const FACES = ['bottom', 'side', 'gateSide'] as const;

/** What set-up gives for a junction. Currents and capacitances are those of all copies together. */
export type JunctionValue =
  | `${Face}${'Capacitance' | 'Potential' | 'Grading'}`
  | 'saturation'
  /** The thermal voltage times the emission coefficient. */
  | 'slope'
  /** The bias above which the current grows linearly. */
  | 'forwardLimit'
  | 'gmin';

/** Puts the values of both junctions into one record. */
export function ofBothEnds<Name extends string>(valuesOf: (end: End) => Numbers<Name>): Numbers<`${End}.${Name}`> {
  const named = ENDS.flatMap((end) => Object.entries(valuesOf(end)).map(([name, value]) => [`${end}.${name}`, value]));
  return Object.fromEntries(named);
}

/** The slots that `ofBothEnds` made for one junction. */
export function slotsOfEnd<Name extends string>(slots: Slots<`${End}.${Name}`>, end: End): Slots<Name> {
  const own = Object.entries<Expr>(slots).filter(([name]) => name.startsWith(`${end}.`));
  return Object.fromEntries(own.map(([name, slot]) => [name.slice(end.length + 1), slot])) as Slots<Name>;
}

/** A face's capacitance for its whole extent, its built-in potential and its grading, at the nominal temperature. */
export type Layer = readonly [capacitance: number, potential: number, grading: number];

export function depletionValues(
  p: Numbers<CommonParameter>,
  { warming }: Heat,
  { bottom, side, gateSide }: Readonly<Record<Face, Layer>>,
): Numbers<`${Face}${'Capacitance' | 'Potential' | 'Grading'}`> {
  const capacitance = ([nominal]: Layer, rise: number): number => nominal * Math.max(1 + rise * warming, 0);
  const potential = ([, nominal]: Layer, fall: number): number =>
    Math.max(Math.max(nominal, 0.1) - fall * warming, 0.01);
  return {
    bottomCapacitance: capacitance(bottom, p.tcj),
    bottomPotential: potential(bottom, p.tpb),
    bottomGrading: bottom[2],
    sideCapacitance: capacitance(side, p.tcjsw),
    sidePotential: potential(side, p.tpbsw),
    sideGrading: side[2],
    gateSideCapacitance: capacitance(gateSide, p.tcjswg),
    gateSidePotential: potential(gateSide, p.tpbswg),
    gateSideGrading: gateSide[2],
  };
}

/** The factor that temperature puts on a saturation current. */
export function saturationHeating(heat: Heat, exponent: number, emission: number): number {
  const activation = heat.gapNominal / heat.vtNominal - heat.gap / heat.vt;
  return Math.exp((activation + exponent * Math.log1p(heat.relativeWarming)) / emission);
}

/** Where a card sets no limit, the current grows linearly from here, so that it is finite at any voltage. */
export const UNLIMITED_CURRENT = 1e6;

/** The bias at which an ideal junction carries `current`. */
export const biasFor = (current: number, saturation: number, slope: number): number =>
  saturation > 0 ? slope * Math.log1p(current / saturation) : 0;

/** exp(`bias` / slope), and its tangent beyond the forward limit. */
function forwardGrowth({ slope, forwardLimit }: Slots<JunctionValue>, bias: Expr): Expr {
  const tangent = math`exp(${forwardLimit} / ${slope}) * (1 + (${bias} - ${forwardLimit}) / ${slope})`;
  return math`${bias} < -34 * ${slope} ? 0 : ${bias} < ${forwardLimit} ? exp(${bias} / ${slope}) : ${tangent}`;
}

export function diodeCurrent(junction: Slots<JunctionValue>, bias: Expr): Expr {
  return math`${junction.saturation} * (${forwardGrowth(junction, bias)} - 1) + ${junction.gmin} * ${bias}`;
}

/** In forward bias the capacitance grows linearly. A face with a negative capacitance counts only there. */
export function junctionCharge(junction: Slots<JunctionValue>, bias: Expr): Expr {
  const [reverse, zeroBias, growth]: Term[][] = [[], [], []];
  for (const face of FACES) {
    const capacitance = junction[`${face}Capacitance`];
    const potential = junction[`${face}Potential`];
    // A grading of exactly 1 has a logarithmic charge, which is the limit of this one.
    const power = math`abs(1 - ${junction[`${face}Grading`]}) < 1e-6 ? 1e-6 : 1 - ${junction[`${face}Grading`]}`;
    const widening = math`exp(${power} * log(1 - ${bias} / ${potential}))`;
    reverse.push(math`${capacitance} > 0 ? ${capacitance} * ${potential} / ${power} * (1 - ${widening}) : 0`);
    zeroBias.push(capacitance);
    growth.push(math`0.5 * ${capacitance} * (1 - ${power}) / ${potential}`);
  }
  return math`${bias} < 0 ? ${sum(reverse)} : ${bias} * (${sum(zeroBias)} + ${sum(growth)} * ${bias})`;
}

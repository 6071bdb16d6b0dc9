/** The currents of the junctions, with breakdown and trap-assisted tunnelling. */
import { type Expr, sum } from '@waverelax/model';
import { ifNonZero, type Slots } from '../../../circuit/part.ts';
import type { Numbers } from '../bsim/card.ts';
import {
  biasFor,
  type JunctionValue as CommonValue,
  depletionValues,
  diodeCurrent,
  type End,
  FACES,
  type Face,
  saturationHeating,
  UNLIMITED_CURRENT,
} from '../bsim/junctions.ts';
import { math } from '../bsim/notation.ts';
import { boundedExp } from '../bsim/smoothing.ts';
import { diffusionOf } from './diffusions.ts';
import type { Layout } from './layout.ts';
import type { Model } from './set-up.ts';

type TrapValue = `${Face}Trap${'Current' | 'Slope' | 'Voltage'}`;
/** `reverseLimit` is the bias below which the current of breakdown grows linearly. */
export type JunctionValue = CommonValue | TrapValue | 'bv' | 'xjbv' | 'reverseLimit';

/** What the names of a face's parameters have between their stem and the letter of their end. */
const INFIXES = { bottom: '', side: 'sw', gateSide: 'swg' } as const;

function trapValues({ card, heat }: Model, extents: Numbers<Face>, width: number, end: End): Numbers<TrapValue> {
  const p = card.values;
  const letter = end === 'source' ? 's' : 'd';
  const values = {} as Record<TrapValue, number>;
  for (const face of FACES) {
    const suffix = `${INFIXES[face]}${letter}` as const;
    const ideality = `njts${INFIXES[face]}${end === 'source' ? '' : 'd'}` as const;
    const heating = Math.exp((p[`xts${suffix}`] * heat.gapNominal * heat.relativeWarming) / heat.vt);
    const narrowing = face === 'gateSide' ? 1 + Math.sqrt(Math.max(p.jtweff, 0) / width) : 1;
    values[`${face}TrapCurrent`] = p[`jts${suffix}`] * extents[face] * heating * narrowing;
    values[`${face}TrapSlope`] = heat.vtNominal * p[ideality] * (1 + p[`t${ideality}`] * heat.relativeWarming);
    values[`${face}TrapVoltage`] = p[`vts${suffix}`];
  }
  return values;
}

export function junctionValues(model: Model, layout: Layout, width: number, end: End): Numbers<JunctionValue> {
  const { card, switches, heat } = model;
  const p = card.values;
  const x = end === 'source' ? 's' : 'd';
  const { area, perimeter } = diffusionOf(p, layout, switches, width, end);
  const alongGate = layout.nf * width;
  const forCurrents = layout.copies * layout.multI;
  const forCharges = layout.copies * layout.multQ;

  const nominal =
    area * Math.max(p[`js${x}`], 0) + perimeter * Math.max(p[`jsw${x}`], 0) + alongGate * Math.max(p[`jswg${x}`], 0);
  const heated = nominal * saturationHeating(heat, p[`xti${x}`], p[`nj${x}`]);
  const withoutExtent = switches.version < 46 ? 1e-14 : 0;
  const saturation = area > 0 || perimeter > 0 ? Math.max(heated, 0) : withoutExtent;
  const slope = heat.vt * p[`nj${x}`];
  const limit = (given: number): number => (switches.diomod === 0 ? UNLIMITED_CURRENT : given > 0 ? given : 0.1);
  const bv = p[`bv${x}`] > 0 ? p[`bv${x}`] : 10;
  const xjbv = p[`xjbv${x}`] > 0 ? p[`xjbv${x}`] : 1;
  const extents = { bottom: forCurrents * area, side: forCurrents * perimeter, gateSide: forCurrents * alongGate };

  return {
    ...trapValues(model, extents, width, end),
    ...depletionValues(p, heat, {
      bottom: [forCharges * area * p[`cj${x}`], p[`pb${x}`], p[`mj${x}`]],
      side: [forCharges * perimeter * p[`cjsw${x}`], p[`pbsw${x}`], p[`mjsw${x}`]],
      gateSide: [forCharges * alongGate * p[`cjswg${x}`], p[`pbswg${x}`], p[`mjswg${x}`]],
    }),
    saturation: forCurrents * saturation,
    slope,
    forwardLimit: biasFor(limit(p[`ijth${x}fwd`]), saturation, slope),
    reverseLimit: -bv - biasFor(limit(p[`ijth${x}rev`]) / xjbv, saturation, slope),
    bv,
    xjbv,
    gmin: forCurrents * model.deck.conditions.gmin,
  };
}

function breakdownCurrent({ saturation, slope, bv, xjbv, reverseLimit }: Slots<JunctionValue>, bias: Expr): Expr {
  const limited = math`max(${bias}, ${reverseLimit})`;
  const growth = math`exp(-(${bv} + ${limited}) / ${slope}) * (1 + (${limited} - ${bias}) / ${slope})`;
  return math`${saturation} * ${xjbv} * (exp(-${bv} / ${slope}) - ${growth})`;
}

function trapCurrent(junction: Slots<JunctionValue>, face: Face, bias: Expr): Expr {
  const voltage = junction[`${face}TrapVoltage`];
  const enhancement = math`${voltage} / max(${voltage} - ${bias}, 1e-3 * ${voltage} + 1e-30)`;
  const growth = boundedExp(math`-1 / ${junction[`${face}TrapSlope`]} * ${bias} * ${enhancement}`);
  return ifNonZero(junction[`${face}TrapCurrent`], math`${junction[`${face}TrapCurrent`]} * (1 - ${growth})`);
}

/** From the body into one end. */
export function junctionCurrent(junction: Slots<JunctionValue>, breaksDown: boolean, bias: Expr): Expr {
  return sum([
    diodeCurrent(junction, bias),
    breaksDown ? breakdownCurrent(junction, bias) : 0,
    ...FACES.map((face) => trapCurrent(junction, face, bias)),
  ]);
}

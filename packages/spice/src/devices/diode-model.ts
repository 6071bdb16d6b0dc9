/**
 * The junction diode (Massobrio and Antognetti 1993, chapter 1), with PSpice's recombination and high injection, and
 * HSPICE's sidewall and tunnelling.
 */
import {
  add,
  ddt,
  div,
  type Expr,
  max,
  mul,
  neg,
  pow,
  sqrt,
  square,
  sub,
  sum,
  type Term,
  variable,
} from '@waverelax/model';
import { ifNonZero, type Part, partFamily } from '../circuit/part.ts';
import type { Settings } from '../netlist/settings.ts';
import { drift, heatedLayer } from './drift.ts';
import { type Depletion, depletionCharge, excess, modelTemperatures } from './junction.ts';
import { checkLevel, choiceOf, type ModelKind } from './models.ts';
import {
  OXIDE_PERMITTIVITY,
  REFERENCE_TEMPERATURE,
  saturationFactor,
  type Temperatures,
  thermalVoltage,
} from './physics.ts';

/** A layer of metal or polysilicon over the oxide beside a diode of level 3. */
export interface Plate {
  readonly length: number;
  readonly width: number;
  /** What etching adds to each of them. */
  readonly bias: number;
  readonly capacitancePerArea: number;
}

export interface DiodeModel {
  /** All three are for all copies together. */
  readonly part: (values: { area: number; perimeter: number; capacitance: number }) => Part;
  /** Whether it may be given a length, a width and plates. */
  readonly isGeometric: boolean;
  readonly area: number;
  readonly perimeter: number;
  readonly bias: number;
  /** By the letter in the names of their parameters. */
  readonly plates: Readonly<Record<'m' | 'p', Plate>>;
  readonly resistance: number;
  readonly saturation: number;
  readonly thermal: number;
  /** The reverse voltage at which the breakdown current equals the saturation current. */
  readonly breakdown: number | undefined;
}

const VOLTAGE = sub(variable(0), variable(1));
const LARGEST_GRADING = 0.9;
const ANGSTROM = 1e-10;

/** The factor on a saturation current whose emission coefficient is 1. With `tlev=2` the band gap follows Varshni (1967). */
function heatingOf(settings: Settings, exponent: number, temperatures: Temperatures, gapFactor = 1): number {
  const followsGap = choiceOf(settings, 'tlev', [0, 1, 2]) === 2;
  const gap = settings.number('eg', followsGap ? 1.16 : 1.11);
  const [slope, knee] = [settings.number('gap1', 7.02e-4), settings.number('gap2', 1108)];
  if (!followsGap) return saturationFactor(gapFactor * gap, exponent, temperatures);
  const barrier = (kelvin: number): number => (gap - (slope * kelvin ** 2) / (kelvin + knee)) / thermalVoltage(kelvin);
  const { nominal, actual } = temperatures;
  return Math.exp(gapFactor * (barrier(nominal) - barrier(actual))) * (actual / nominal) ** exponent;
}

function layersOf(settings: Settings, temperatures: Temperatures): { bottom: Depletion; sidewall: Depletion } {
  const grading = (settings.optional('m', 'mj') ?? 0.5) * drift(settings, 'tm', temperatures);
  const bottom = {
    potential: settings.optional('vj', 'pb') || 1,
    grading: Math.min(grading, LARGEST_GRADING),
    fc: settings.number('fc', 0.5),
    capacitanceSlope: settings.optional('cta', 'ctc'),
    potentialSlope: settings.optional('tpb', 'tvj'),
  };
  const sidewall = {
    potential: settings.optional('php', 'vjsw') || 1,
    grading: Math.min(settings.number('mjsw', 0.33), LARGEST_GRADING),
    fc: settings.number('fcs', 0.5),
    capacitanceSlope: settings.optional('ctp'),
    potentialSlope: settings.optional('tphp'),
  };
  // ngspice measures a diode's fitted slopes from 27 °C, whatever its `tnom`.
  const isFitted = settings.number('tlevc', 0) === 1;
  const span = isFitted ? { ...temperatures, nominal: REFERENCE_TEMPERATURE } : temperatures;
  return { bottom: heatedLayer(settings, bottom, span), sidewall: heatedLayer(settings, sidewall, span) };
}

interface Breakdown {
  readonly knee: number;
  readonly thermal: number;
}

/** Moves the breakdown curve so that it passes through `ibv` at `bv`. */
function breakdownOf(settings: Settings, saturation: number, temperatures: Temperatures): Breakdown | undefined {
  const plain = thermalVoltage(temperatures.actual);
  const thermal = settings.positive('nbv', settings.positive('nz', settings.positive('n', 1))) * plain;
  const nominal = Math.abs(settings.optional('bv', 'vb', 'vrb', 'var') ?? 0);
  const ratio = (settings.optional('ibv', 'ib') ?? 1e-3) / saturation;
  const fall = settings.number('tcv', 0) * (temperatures.actual - temperatures.nominal);
  if (nominal === 0) return undefined;
  const rated = settings.number('tlev', 0) === 0 ? nominal - fall : nominal * (1 - fall);
  if (!Number.isFinite(ratio) || ratio < rated / plain) return { knee: rated, thermal };
  let knee = rated;
  for (let pass = 0; pass < 5; pass++) knee = rated - thermal * Math.log(ratio + 1 - knee / plain);
  return { knee, thermal };
}

/** Zero at zero bias. */
function avalanche(breakdown: Breakdown | undefined, saturation: number): Term {
  if (!breakdown) return 0;
  const { knee, thermal } = breakdown;
  return mul(saturation, sub(excess(sub(-knee, VOLTAGE), thermal, saturation), excess(-knee, thermal, saturation)));
}

/** It grows with reverse bias. */
function tunnelling(settings: Settings, name: string, temperatures: Temperatures): Expr {
  const emission = settings.positive('ntun', 30);
  const heating = heatingOf(settings, settings.number('xtitun', 3), temperatures, settings.number('keg', 1));
  const density = settings.number(name, 0) * heating ** (1 / emission);
  return mul(-density, excess(neg(VOLTAGE), emission * thermalVoltage(temperatures.actual), density));
}

/** Beyond its knee, a current in this direction grows only as its square root. */
function withKnee(current: Expr, inverseKnee: number, direction: 1 | -1): Expr {
  return div(current, add(1, sqrt(mul(inverseKnee, max(mul(direction, current), 0)))));
}

function plateOf(settings: Settings, letter: string, thickness: string): Plate {
  return {
    length: settings.number(`l${letter}`, 0),
    width: settings.number(`w${letter}`, 0),
    bias: settings.number(`x${letter}`, 0),
    capacitancePerArea: OXIDE_PERMITTIVITY / (settings.positive(thickness, 1e4) * ANGSTROM),
  };
}

export const DIODE: ModelKind<DiodeModel> = {
  types: ['d'],
  read(settings, _type, temperature, context) {
    const level = checkLevel(settings, 'Diodes', [1, 3]);
    settings.allow('kf af fv_max bv_max id_max te_max pd_max rth0 cth0');
    for (const name of ['rsw', 'vp']) choiceOf(settings, name, [0]);
    const temperatures = modelTemperatures(settings, temperature, context);
    const heating = heatingOf(settings, settings.number('xti', 3), temperatures);
    const plain = thermalVoltage(temperature);
    const heated = (nominal: number, emission: number): number => nominal * heating ** (1 / emission);
    const diffusion = (saturation: number, emission: number): Expr =>
      mul(saturation, excess(VOLTAGE, emission * plain, saturation));

    const emission = settings.positive('n', 1);
    const saturation = heated(settings.optional('is', 'js') ?? 1e-14, emission);
    // As in ngspice, a sidewall without `ns` takes `n` for its slope, but 1 for its heating.
    const sideSaturation = heated(settings.optional('jsw', 'isw') ?? 0, settings.positive('ns', 1));
    const breakdown = breakdownOf(settings, saturation, temperatures);
    const { bottom, sidewall } = layersOf(settings, temperatures);

    const generation = pow(add(square(sub(1, mul(1 / bottom.potential, VOLTAGE))), 0.005), bottom.grading / 2);
    const recombinationEmission = settings.positive('nr', 2);
    const recombination = diffusion(heated(settings.number('isr', 0), recombinationEmission), recombinationEmission);
    const bottomLowLevel = sum([
      diffusion(saturation, emission),
      mul(generation, recombination),
      tunnelling(settings, 'jtun', temperatures),
      neg(avalanche(breakdown, saturation)),
    ]);
    const forwardLimited = withKnee(bottomLowLevel, settings.reciprocal('ikf', 'ik'), 1);
    const bottomCurrent = withKnee(forwardLimited, settings.reciprocal('ikr'), -1);
    const sideLowLevel = add(
      diffusion(sideSaturation, settings.positive('ns', emission)),
      tunnelling(settings, 'jtunsw', temperatures),
    );
    const sideCurrent = withKnee(sideLowLevel, settings.reciprocal('ikp'), 1);

    const transitTime = settings.number('tt', 0) * drift(settings, 'ttt', temperatures);
    const withCharges = (current: Expr, capacitance: number, layer: Depletion): Expr =>
      add(current, ddt(add(mul(transitTime, current), depletionCharge(VOLTAGE, [capacitance, layer]))));
    const perArea = withCharges(bottomCurrent, settings.optional('cjo', 'cj0', 'cj') ?? 0, bottom);
    const perLength = withCharges(sideCurrent, settings.optional('cjp', 'cjsw') ?? 0, sidewall);
    const part = partFamily<'area' | 'perimeter' | 'capacitance'>(2, ({ area, perimeter, capacitance }) => {
      const current = sum([
        mul(area, perArea),
        ifNonZero(perimeter, mul(perimeter, perLength)),
        ifNonZero(capacitance, mul(capacitance, ddt(VOLTAGE))),
        mul(context.deck.conditions.gmin, VOLTAGE),
      ]);
      return [current, neg(current)];
    });
    return {
      part,
      isGeometric: level === 3,
      area: settings.positive('area', 1),
      perimeter: settings.number('pj', 0),
      bias: settings.number('xw', 0),
      plates: { m: plateOf(settings, 'm', 'xom'), p: plateOf(settings, 'p', 'xoi') },
      resistance: settings.number('rs', 0) * drift(settings, 'trs', temperatures),
      saturation,
      thermal: emission * plain,
      breakdown: breakdown?.knee,
    };
  },
};

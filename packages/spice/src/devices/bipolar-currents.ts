/** The currents and stored charges of a Gummel-Poon transistor of unit area. */
import {
  abs,
  add,
  div,
  type Expr,
  exp,
  log,
  max,
  min,
  mul,
  pow,
  product,
  sqrt,
  square,
  sub,
  unary,
} from '@waverelax/model';
import type { Settings } from '../netlist/settings.ts';
import { drift, drifted } from './drift.ts';
import { excess } from './junction.ts';
import { choiceOf } from './models.ts';
import { saturationFactor, type Temperatures, thermalVoltage } from './physics.ts';

/** Keeps the Early factor finite at the voltages that Newton's method may try. */
const SMALLEST_EARLY_DIVISOR = 1e-3;

export interface SteadyState {
  readonly saturation: number;
  readonly thermal: number;
  readonly forward: Expr;
  readonly reverse: Expr;
  readonly inverseBaseCharge: Expr;
  readonly baseEmitter: Expr;
  readonly baseCollector: Expr;
  readonly substrate: Expr;
}

type Bias = Readonly<Record<'vbe' | 'vbc' | 'vsub', Expr>>;

export function steadyState(settings: Settings, { vbe, vbc, vsub }: Bias, temperatures: Temperatures): SteadyState {
  const { nominal, actual } = temperatures;
  const thermal = thermalVoltage(actual);
  const heating = saturationFactor(settings.number('eg', 1.11), settings.number('xti', 3), temperatures);
  const gainExponent = settings.number('xtb', 0);
  const isLinear = choiceOf(settings, 'tlev', [0, 1]) === 1;
  const gainFactor = isLinear ? 1 + gainExponent * (actual - nominal) : (actual / nominal) ** gainExponent;
  // These belong to tlev=3.
  settings.allow('tis1 tis2 tise1 tise2 tisc1 tisc2 tiss1 tiss2');
  const nominalSaturation = settings.number('is', 1e-16);

  const junction = (voltage: Expr, saturation: number, name: string, usualEmission: number): Expr => {
    const emission = settings.positive(name, usualEmission) * drift(settings, `t${name}`, temperatures);
    return mul(saturation, excess(voltage, emission * thermal, saturation));
  };
  const leakage = (voltage: Expr, name: string, multiple: string, emission: string, usualEmission: number): Expr => {
    const given = settings.number(name, settings.number(multiple, 0) * nominalSaturation);
    const saturation = (given * heating ** (1 / settings.positive(emission, usualEmission))) / gainFactor;
    return junction(voltage, saturation, emission, usualEmission);
  };
  const inverse = (name: string, ...aliases: string[]): number =>
    settings.reciprocal(name, ...aliases) / drift(settings, `t${name}`, temperatures);
  const gain = (name: string, usual: number): number => {
    const isFitted = settings.optional(`t${name}1`, `t${name}2`) !== undefined;
    return settings.positive(name, usual) * (isFitted ? drift(settings, `t${name}`, temperatures) : gainFactor);
  };

  const [ofEmitter, ofCollector] = [settings.optional('ibe'), settings.optional('ibc')];
  const saturations =
    ofEmitter && ofCollector
      ? [
          ofEmitter * heating ** (1 / settings.positive('nf', 1)),
          ofCollector * heating ** (1 / settings.positive('nr', 1)),
        ]
      : [nominalSaturation * heating, nominalSaturation * heating];
  const forward = junction(vbe, saturations[0], 'nf', 1);
  const reverse = junction(vbc, saturations[1], 'nr', 1);
  const early = sub(1, add(mul(inverse('vaf', 'va'), vbc), mul(inverse('var', 'vb'), vbe)));
  const injection = add(mul(inverse('ikf', 'ik'), forward), mul(inverse('ikr'), reverse));
  const rollOff = settings.optional('nkf', 'nk') ?? 0.5;
  const crowding = max(add(1, mul(4, injection)), 0);
  return {
    saturation: saturations[0],
    thermal,
    forward,
    reverse,
    inverseBaseCharge: div(
      mul(2, max(early, SMALLEST_EARLY_DIVISOR)),
      add(1, rollOff === 0.5 ? sqrt(crowding) : pow(crowding, rollOff)),
    ),
    baseEmitter: add(mul(1 / gain('bf', 100), forward), leakage(vbe, 'ise', 'c2', 'ne', 1.5)),
    baseCollector: add(mul(1 / gain('br', 1), reverse), leakage(vbc, 'isc', 'c4', 'nc', 2)),
    substrate: junction(vsub, settings.number('iss', 0) * heating, 'ns', 1),
  };
}

/** It falls from `rb` to `rbm` as the current crowds to the emitter's edge (Hauser 1964). */
export function baseResistance(settings: Settings, state: SteadyState, temperatures: Temperatures): Expr {
  const atZeroBias = drifted(settings, 'rb', temperatures);
  const least = settings.number('rbm', settings.number('rb', 0)) * drift(settings, 'trm', temperatures);
  const inverseHalfway = settings.reciprocal('irb') / drift(settings, 'tirb', temperatures);
  if (inverseHalfway === 0) return add(least, mul(atZeroBias - least, state.inverseBaseCharge));
  const share = max(mul(inverseHalfway, add(state.baseEmitter, state.baseCollector)), 1e-9);
  const z = div(mul(6, sqrt(share)), add(1, sqrt(add(1, mul(144 / Math.PI ** 2, share)))));
  const tangent = unary('tan', z);
  return add(least, mul(3 * (atZeroBias - least), div(sub(tangent, z), mul(z, square(tangent)))));
}

export function forwardDiffusionCharge(
  settings: Settings,
  state: SteadyState,
  vbc: Expr,
  temperatures: Temperatures,
): Expr {
  const { forward, inverseBaseCharge } = state;
  const onset = drifted(settings, 'itf', temperatures);
  const conducting = max(forward, 0);
  const byCurrent = onset > 0 ? square(div(conducting, add(conducting, onset))) : 1;
  const byVoltage = exp(min(mul(settings.reciprocal('vtf') / 1.44, vbc), 50));
  const stretch = add(1, product([settings.number('xtf', 0), byCurrent, byVoltage]));
  return product([drifted(settings, 'tf', temperatures), stretch, forward, inverseBaseCharge]);
}

export interface EpitaxialLayer {
  /** From the buried collector to the inner one. */
  readonly current: Expr;
  readonly innerCharge: Expr;
  readonly outerCharge: Expr;
}

/** Quasi-saturation (Kull and others 1985), from the voltages of the base against the two ends of the layer. */
export function epitaxialLayer(
  settings: Settings,
  isNpn: boolean,
  [inner, outer]: readonly Expr[],
  temperatures: Temperatures,
): EpitaxialLayer | undefined {
  const isHeated = choiceOf(settings, 'quasimod', [0, 1]) === 1;
  const ratio = isHeated ? temperatures.actual / temperatures.nominal : 1;
  const heating = saturationFactor(settings.number('vg', 1.206), 3, temperatures);
  const resistance = settings.number('rco', 0) * ratio ** settings.number('cn', isNpn ? 2.42 : 2.2);
  const kneeVoltage = settings.positive('vo', 10) * ratio ** settings.number('d', isNpn ? 0.87 : 0.52);
  const doping = settings.number('gamma', 1e-11) * (isHeated ? heating : 1);
  const charge = settings.number('qco', 0);
  if (resistance === 0) return undefined;

  const thermal = thermalVoltage(temperatures.actual);
  const injection = (voltage: Expr): Expr => sqrt(add(1 + doping, mul(doping, excess(voltage, thermal, doping ** 2))));
  const [atInner, atOuter] = [injection(inner), injection(outer)];
  const drop = sub(inner, outer);
  const modulation = sub(sub(atInner, atOuter), log(div(add(1, atInner), add(1, atOuter))));
  return {
    current: div(add(drop, mul(thermal, modulation)), mul(resistance, add(1, mul(1 / kneeVoltage, abs(drop))))),
    innerCharge: mul(charge, atInner),
    outerCharge: mul(charge, atOuter),
  };
}

/** The Gummel-Poon model (Gummel and Poon 1970), in SPICE's form (Massobrio and Antognetti 1993, chapter 2). */
import {
  add,
  ddt,
  div,
  type Expr,
  exp,
  max,
  min,
  mul,
  neg,
  pow,
  product,
  rate,
  sqrt,
  square,
  sub,
  sum,
  unary,
  variable,
} from '@waverelax/model';
import { type Part, partFamily } from '../circuit/part.ts';
import type { Settings } from '../netlist/settings.ts';
import { depletionAt, depletionCharge, excess, modelTemperatures } from './junction.ts';
import { checkLevel, type ModelKind } from './models.ts';
import { saturationFactor, type Temperatures, thermalVoltage } from './physics.ts';

export interface BipolarModel {
  /** Its unknowns are the inner collector, base and emitter, the outer base, the substrate, and those of the delay. */
  readonly part: (values: { area: number }) => Part;
  readonly polarity: number;
  readonly saturation: number;
  readonly thermal: number;
  readonly collectorResistance: number;
  readonly emitterResistance: number;
  readonly hasBaseResistance: boolean;
  readonly hasDelay: boolean;
  /** At zero bias, and whether it lies against the base rather than the collector. */
  readonly substrateCapacitance: number;
  readonly isLateral: boolean;
}

const [COLLECTOR, BASE, EMITTER, OUTER_BASE, SUBSTRATE, DELAYED, DELAYED_SLOPE] = [0, 1, 2, 3, 4, 5, 6];
/** Keeps the Early factor finite at the voltages that Newton's method may try. */
const SMALLEST_EARLY_DIVISOR = 1e-3;

/** The steady currents of a transistor of unit area. */
function steadyState(settings: Settings, vbe: Expr, vbc: Expr, temperatures: Temperatures) {
  const thermal = thermalVoltage(temperatures.actual);
  const heating = saturationFactor(settings.number('eg', 1.11), settings.number('xti', 3), temperatures);
  const gainFactor = (temperatures.actual / temperatures.nominal) ** settings.number('xtb', 0);
  const nominalSaturation = settings.number('is', 1e-16);
  const saturation = nominalSaturation * heating;
  const ideal = (voltage: Expr, emission: string): Expr =>
    mul(saturation, excess(voltage, settings.positive(emission, 1) * thermal, saturation));
  const leakage = (voltage: Expr, name: string, multiple: string, emission: number): Expr => {
    const nominal = settings.number(name, settings.number(multiple, 0) * nominalSaturation);
    const current = (nominal * heating ** (1 / emission)) / gainFactor;
    return mul(current, excess(voltage, emission * thermal, current));
  };

  const forward = ideal(vbe, 'nf');
  const reverse = ideal(vbc, 'nr');
  const early = sub(1, add(mul(settings.reciprocal('vaf', 'va'), vbc), mul(settings.reciprocal('var', 'vb'), vbe)));
  const injection = add(mul(settings.reciprocal('ikf', 'ik'), forward), mul(settings.reciprocal('ikr'), reverse));
  const rollOff = settings.optional('nkf', 'nk') ?? 0.5;
  const crowding = max(add(1, mul(4, injection)), 0);
  const inverseBaseCharge = div(
    mul(2, max(early, SMALLEST_EARLY_DIVISOR)),
    add(1, rollOff === 0.5 ? sqrt(crowding) : pow(crowding, rollOff)),
  );
  const baseEmitter = add(
    mul(1 / (settings.positive('bf', 100) * gainFactor), forward),
    leakage(vbe, 'ise', 'c2', settings.positive('ne', 1.5)),
  );
  const baseCollector = add(
    mul(1 / (settings.positive('br', 1) * gainFactor), reverse),
    leakage(vbc, 'isc', 'c4', settings.positive('nc', 2)),
  );
  return { saturation, thermal, forward, reverse, inverseBaseCharge, baseEmitter, baseCollector };
}

type SteadyState = ReturnType<typeof steadyState>;

/** It falls from `rb` to `rbm` as the current crowds to the emitter's edge (Hauser 1964). */
function baseResistance(settings: Settings, state: SteadyState): Expr {
  const atZeroBias = settings.number('rb', 0);
  const least = settings.number('rbm', atZeroBias);
  const inverseHalfway = settings.reciprocal('irb');
  if (inverseHalfway === 0) return add(least, mul(atZeroBias - least, state.inverseBaseCharge));
  const share = max(mul(inverseHalfway, add(state.baseEmitter, state.baseCollector)), 1e-9);
  const z = div(mul(6, sqrt(share)), add(1, sqrt(add(1, mul(144 / Math.PI ** 2, share)))));
  const tangent = unary('tan', z);
  return add(least, mul(3 * (atZeroBias - least), div(sub(tangent, z), mul(z, square(tangent)))));
}

function forwardDiffusionCharge(settings: Settings, { forward, inverseBaseCharge }: SteadyState, vbc: Expr): Expr {
  const onset = settings.number('itf', 0);
  const conducting = max(forward, 0);
  const byCurrent = onset > 0 ? square(div(conducting, add(conducting, onset))) : 1;
  const byVoltage = exp(min(mul(settings.reciprocal('vtf') / 1.44, vbc), 50));
  const stretch = add(1, product([settings.number('xtf', 0), byCurrent, byVoltage]));
  return product([settings.number('tf', 0), stretch, forward, inverseBaseCharge]);
}

export const BIPOLAR: ModelKind<BipolarModel> = {
  types: ['npn', 'pnp', 'lpnp'],
  read(settings, type, temperature, context) {
    checkLevel(settings, 'Bipolar transistors', [1]);
    settings.allow('kf af');
    const polarity = type === 'npn' ? 1 : -1;
    const isLateral = settings.number('subs', polarity) === -1;
    const temperatures = modelTemperatures(settings, temperature, context);
    const across = (a: number, b: number): Expr => mul(polarity, sub(variable(a), variable(b)));
    const vbe = across(BASE, EMITTER);
    const vbc = across(BASE, COLLECTOR);
    const vbx = across(OUTER_BASE, COLLECTOR);
    const substrateSide = isLateral ? BASE : COLLECTOR;
    const vsub = isLateral ? across(BASE, SUBSTRATE) : across(SUBSTRATE, COLLECTOR);
    const state = steadyState(settings, vbe, vbc, temperatures);

    const fc = settings.number('fc', 0.5);
    const layer = (potential: string[], grading: string[], usual: number, knee: number) =>
      depletionAt(settings.optional(...potential) || 0.75, settings.optional(...grading) ?? usual, knee, temperatures);
    const emitterLayer = layer(['vje', 'pe'], ['mje', 'me'], 0.33, fc);
    const collectorLayer = layer(['vjc', 'pc'], ['mjc', 'mc'], 0.33, fc);
    const substrateLayer = layer(['vjs', 'ps'], ['mjs', 'ms'], 0, 0);
    const resistance = baseResistance(settings, state);
    const hasBaseResistance = settings.number('rb', 0) > 0;
    const innerShare = settings.number('xcjc', 1);
    const collectorCapacitance = settings.number('cjc', 0);
    const substrateCapacitance = settings.optional('cjs', 'ccs', 'csub') ?? 0;

    const emitterCharge = add(
      forwardDiffusionCharge(settings, state, vbc),
      depletionCharge(vbe, [settings.number('cje', 0), emitterLayer]),
    );
    const collectorCharge = add(
      mul(settings.number('tr', 0), state.reverse),
      depletionCharge(vbc, [innerShare * collectorCapacitance, collectorLayer]),
    );
    const emitterJunction = add(state.baseEmitter, ddt(emitterCharge));
    const collectorJunction = add(state.baseCollector, ddt(collectorCharge));
    const outerJunction = ddt(depletionCharge(vbx, [(1 - innerShare) * collectorCapacitance, collectorLayer]));
    const substrateCharge = depletionCharge(vsub, [substrateCapacitance, substrateLayer]);
    const substrateJunction = mul(isLateral ? 1 : -1, ddt(substrateCharge));

    // Excess phase is a second-order Bessel filter on the forward current (Weil and McNamee 1978).
    const delay = (settings.number('ptf', 0) * settings.number('tf', 0) * Math.PI) / 180;
    const hasDelay = delay > 0;
    const injected = mul(state.forward, state.inverseBaseCharge);
    const transport = sub(hasDelay ? variable(DELAYED) : injected, mul(state.reverse, state.inverseBaseCharge));
    const filter = [
      sub(sum([variable(DELAYED), variable(DELAYED_SLOPE), mul(delay / 3, rate(DELAYED_SLOPE))]), injected),
      sub(variable(DELAYED_SLOPE), mul(delay, rate(DELAYED))),
    ];

    const { gmin } = context.deck.conditions;
    const part = partFamily<'area'>(hasDelay ? 7 : 5, ({ area }) => {
      const entering: Expr[][] = [[], [], [], [], []];
      const flow = (from: number, to: number, current: Expr): void => {
        entering[from].push(current);
        entering[to].push(neg(current));
      };
      flow(BASE, EMITTER, add(mul(area, emitterJunction), mul(gmin, vbe)));
      flow(BASE, COLLECTOR, add(mul(area, collectorJunction), mul(gmin, vbc)));
      flow(COLLECTOR, EMITTER, mul(area, transport));
      flow(OUTER_BASE, COLLECTOR, mul(area, outerJunction));
      flow(substrateSide, SUBSTRATE, add(mul(area, substrateJunction), mul(gmin, across(substrateSide, SUBSTRATE))));
      if (hasBaseResistance) flow(OUTER_BASE, BASE, div(mul(area, across(OUTER_BASE, BASE)), resistance));
      return [...entering.map((currents) => mul(polarity, sum(currents))), ...(hasDelay ? filter : [])];
    });
    return {
      part,
      polarity,
      saturation: state.saturation,
      thermal: state.thermal,
      collectorResistance: settings.number('rc', 0),
      emitterResistance: settings.number('re', 0),
      hasBaseResistance,
      hasDelay,
      substrateCapacitance,
      isLateral,
    };
  },
};

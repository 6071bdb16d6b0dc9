/** The Gummel-Poon model (Gummel and Poon 1970), in SPICE's form (Massobrio and Antognetti 1993, chapter 2). */
import { add, ddt, div, type Expr, mul, neg, rate, sub, sum, variable } from '@waverelax/model';
import { type Part, partFamily } from '../circuit/part.ts';
import type { Settings } from '../netlist/settings.ts';
import { baseResistance, epitaxialLayer, forwardDiffusionCharge, steadyState } from './bipolar-currents.ts';
import { drift, drifted, heatedLayer } from './drift.ts';
import { type Depletion, depletionCharge, modelTemperatures } from './junction.ts';
import { checkLevel, choiceOf, type ModelKind } from './models.ts';
import type { Temperatures } from './physics.ts';

export interface BipolarModel {
  /**
   * Its unknowns are the inner collector, base and emitter, the outer base, the substrate, the buried collector if there is
   * an epitaxial layer, and those of the delay.
   */
  readonly part: (values: { area: number }) => Part;
  readonly polarity: number;
  readonly saturation: number;
  readonly thermal: number;
  readonly collectorResistance: number;
  readonly emitterResistance: number;
  readonly hasBaseResistance: boolean;
  readonly hasEpitaxy: boolean;
  readonly hasSubstrateCurrent: boolean;
  readonly hasDelay: boolean;
  /** At zero bias, and whether it lies against the base rather than the collector. */
  readonly substrateCapacitance: number;
  readonly isLateral: boolean;
}

const [COLLECTOR, BASE, EMITTER, OUTER_BASE, SUBSTRATE, BURIED] = [0, 1, 2, 3, 4, 5];

/** The junction of the emitter, the collector or the substrate. */
function layerOf(settings: Settings, letter: 'e' | 'c' | 's', temperatures: Temperatures): Depletion {
  const isSubstrate = letter === 's';
  const grading = settings.optional(`mj${letter}`, `m${letter}`) ?? (isSubstrate ? 0 : 0.33);
  const layer = {
    potential: settings.optional(`vj${letter}`, `p${letter}`) || 0.75,
    grading: grading * drift(settings, `tmj${letter}`, temperatures),
    fc: isSubstrate ? 0 : settings.number('fc', 0.5),
    capacitanceSlope: settings.optional(`ct${letter}`),
    potentialSlope: settings.optional(`tvj${letter}`),
  };
  return heatedLayer(settings, layer, temperatures);
}

export const BIPOLAR: ModelKind<BipolarModel> = {
  types: ['npn', 'pnp', 'lpnp'],
  read(settings, type, temperature, context) {
    checkLevel(settings, 'Bipolar transistors', [1]);
    settings.allow('kf af vbe_max vbc_max vce_max pd_max ic_max ib_max te_max rth0');
    for (const name of ['cbcp', 'cbep', 'ccsp']) choiceOf(settings, name, [0]);
    const polarity = type === 'npn' ? 1 : -1;
    const isLateral = settings.number('subs', polarity) === -1;
    const temperatures = modelTemperatures(settings, temperature, context);
    const across = (a: number, b: number): Expr => mul(polarity, sub(variable(a), variable(b)));
    const vbe = across(BASE, EMITTER);
    const vbc = across(BASE, COLLECTOR);
    const vbx = across(OUTER_BASE, COLLECTOR);
    const substrateSide = isLateral ? BASE : COLLECTOR;
    const vsub = isLateral ? across(BASE, SUBSTRATE) : across(SUBSTRATE, COLLECTOR);
    const state = steadyState(settings, { vbe, vbc, vsub }, temperatures);
    const epitaxy = epitaxialLayer(settings, polarity > 0, [vbc, across(BASE, BURIED)], temperatures);

    const emitterLayer = layerOf(settings, 'e', temperatures);
    const collectorLayer = layerOf(settings, 'c', temperatures);
    const substrateLayer = layerOf(settings, 's', temperatures);
    const resistance = baseResistance(settings, state, temperatures);
    const hasBaseResistance = settings.number('rb', 0) > 0;
    const innerShare = settings.number('xcjc', 1);
    const collectorCapacitance = settings.number('cjc', 0);
    const substrateCapacitance = settings.optional('cjs', 'ccs', 'csub') ?? 0;

    const emitterCharge = add(
      forwardDiffusionCharge(settings, state, vbc, temperatures),
      depletionCharge(vbe, [settings.number('cje', 0), emitterLayer]),
    );
    const collectorCharge = add(
      mul(drifted(settings, 'tr', temperatures), state.reverse),
      depletionCharge(vbc, [innerShare * collectorCapacitance, collectorLayer]),
    );
    const emitterJunction = add(state.baseEmitter, ddt(emitterCharge));
    const collectorJunction = add(state.baseCollector, ddt(collectorCharge));
    const outerJunction = ddt(depletionCharge(vbx, [(1 - innerShare) * collectorCapacitance, collectorLayer]));
    const substrateCharge = depletionCharge(vsub, [substrateCapacitance, substrateLayer]);
    const substrateJunction = mul(isLateral ? 1 : -1, add(state.substrate, ddt(substrateCharge)));

    // Excess phase is a second-order Bessel filter on the forward current (Weil and McNamee 1978).
    const delay = (settings.number('ptf', 0) * settings.number('tf', 0) * Math.PI) / 180;
    const hasDelay = delay > 0;
    const [delayed, delayedSlope] = epitaxy ? [BURIED + 1, BURIED + 2] : [BURIED, BURIED + 1];
    const injected = mul(state.forward, state.inverseBaseCharge);
    const transport = sub(hasDelay ? variable(delayed) : injected, mul(state.reverse, state.inverseBaseCharge));
    const filter = [
      sub(sum([variable(delayed), variable(delayedSlope), mul(delay / 3, rate(delayedSlope))]), injected),
      sub(variable(delayedSlope), mul(delay, rate(delayed))),
    ];

    const { gmin } = context.deck.conditions;
    const part = partFamily<'area'>(hasDelay ? delayedSlope + 1 : delayed, ({ area }) => {
      const entering: Expr[][] = Array.from({ length: delayed }, () => []);
      const flow = (from: number, to: number, current: Expr): void => {
        entering[from].push(current);
        entering[to].push(neg(current));
      };
      flow(BASE, EMITTER, add(mul(area, emitterJunction), mul(gmin, vbe)));
      flow(BASE, COLLECTOR, add(mul(area, collectorJunction), mul(gmin, vbc)));
      flow(COLLECTOR, EMITTER, mul(area, transport));
      flow(OUTER_BASE, COLLECTOR, mul(area, outerJunction));
      flow(substrateSide, SUBSTRATE, add(mul(area, substrateJunction), mul(gmin, across(substrateSide, SUBSTRATE))));
      if (epitaxy) {
        flow(BURIED, COLLECTOR, mul(area, epitaxy.current));
        flow(BASE, COLLECTOR, mul(area, ddt(epitaxy.innerCharge)));
        flow(BASE, BURIED, mul(area, ddt(epitaxy.outerCharge)));
      }
      if (hasBaseResistance) flow(OUTER_BASE, BASE, div(mul(area, across(OUTER_BASE, BASE)), resistance));
      return [...entering.map((currents) => mul(polarity, sum(currents))), ...(hasDelay ? filter : [])];
    });
    return {
      part,
      polarity,
      saturation: state.saturation,
      thermal: state.thermal,
      collectorResistance: drifted(settings, 'rc', temperatures),
      emitterResistance: drifted(settings, 're', temperatures),
      hasBaseResistance,
      hasEpitaxy: epitaxy !== undefined,
      hasSubstrateCurrent: settings.number('iss', 0) > 0,
      hasDelay,
      substrateCapacitance,
      isLateral,
    };
  },
};

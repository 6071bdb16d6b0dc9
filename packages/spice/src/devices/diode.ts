/** The junction diode (Massobrio and Antognetti 1993, chapter 1), with PSpice's recombination and high injection. */
import { add, ddt, div, type Expr, max, mul, neg, pow, sqrt, square, sub, sum, variable } from '@waverelax/model';
import type { Device } from '../circuit/device.ts';
import { type Part, partFamily } from '../circuit/part.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import { type DeviceContext, temperatureOf } from './context.ts';
import {
  behind,
  Core,
  criticalVoltage,
  depletionAt,
  depletionCharge,
  excess,
  modelTemperatures,
  readArea,
} from './junction.ts';
import { checkLevel, type ModelKind } from './models.ts';
import { saturationFactor, thermalVoltage } from './physics.ts';

interface DiodeModel {
  readonly part: (values: { area: number }) => Part;
  readonly resistance: number;
  readonly saturation: number;
  readonly thermal: number;
  /** The reverse voltage at which the breakdown current equals the saturation current. */
  readonly breakdown: number | undefined;
}

const DIODE: ModelKind<DiodeModel> = {
  types: ['d'],
  read(settings, _type, temperature, context) {
    checkLevel(settings, 'Diodes', [1, 3]);
    settings.allow('kf af');
    const temperatures = modelTemperatures(settings, temperature, context);
    const rise = temperature - temperatures.nominal;
    const heating = saturationFactor(settings.number('eg', 1.11), settings.number('xti', 3), temperatures);
    const emission = settings.positive('n', 1);
    const thermal = emission * thermalVoltage(temperature);
    const saturation = (settings.optional('is', 'js') ?? 1e-14) * heating ** (1 / emission);
    const recombinationEmission = settings.positive('nr', 2);
    const recombination = settings.number('isr', 0) * heating ** (1 / recombinationEmission);
    const inverseKnee = settings.reciprocal('ikf', 'ik');
    const transitTime = settings.number('tt', 0);
    const capacitance = settings.optional('cjo', 'cj0', 'cj') ?? 0;
    const grading = Math.min(settings.optional('m', 'mj') ?? 0.5, 0.9);
    const layer = depletionAt(settings.optional('vj', 'pb') || 1, grading, settings.number('fc', 0.5), temperatures);

    const breakdownThermal = settings.positive('nbv', emission) * thermalVoltage(temperature);
    const rated = settings.optional('bv', 'vb');
    const ratedCurrent = settings.optional('ibv', 'ib') ?? 1e-3;
    const drift = settings.number('tcv', 0) * rise;
    const breakdown = rated
      ? breakdownKnee(Math.abs(rated) - drift, ratedCurrent / saturation, thermalVoltage(temperature), breakdownThermal)
      : undefined;

    const voltage = sub(variable(0), variable(1));
    const generation = pow(add(square(sub(1, mul(1 / layer.potential, voltage))), 0.005), grading / 2);
    const lowLevel = add(
      mul(saturation, excess(voltage, thermal, saturation)),
      mul(
        mul(recombination, generation),
        excess(voltage, recombinationEmission * thermalVoltage(temperature), recombination),
      ),
    );
    const forward = div(lowLevel, add(1, sqrt(mul(inverseKnee, max(lowLevel, 0)))));
    const reverse = breakdown === undefined ? 0 : avalanche(voltage, breakdown, breakdownThermal, saturation);
    const charge = add(mul(transitTime, forward), depletionCharge(voltage, [capacitance, layer]));
    const perArea = sum([forward, neg(reverse), ddt(charge)]);
    const part = partFamily<'area'>(2, ({ area }) => {
      const current = add(mul(area, perArea), mul(context.deck.conditions.gmin, voltage));
      return [current, neg(current)];
    });
    const heatedResistance =
      1 + (settings.optional('trs', 'trs1') ?? 0) * rise + settings.number('trs2', 0) * rise ** 2;
    return { part, resistance: settings.number('rs', 0) * heatedResistance, saturation, thermal, breakdown };
  },
};

/** Moves the breakdown curve so that it passes through its rated voltage at `ratio` times the saturation current. */
function breakdownKnee(rated: number, ratio: number, thermal: number, breakdownThermal: number): number {
  if (!Number.isFinite(ratio) || ratio < rated / thermal) return rated;
  let knee = rated;
  for (let pass = 0; pass < 5; pass++) knee = rated - breakdownThermal * Math.log(ratio + 1 - knee / thermal);
  return knee;
}

/** Zero at zero bias. */
function avalanche(voltage: Expr, knee: number, thermal: number, saturation: number): Expr {
  return mul(saturation, sub(excess(sub(-knee, voltage), thermal, saturation), excess(-knee, thermal, saturation)));
}

const IC_TERMINALS = [[0, 1]];

/** `D anode cathode model [area] [OFF] [IC=v]`. */
export function readDiode(name: Field, fields: Fields, context: DeviceContext): Device {
  const terminals = fields.names(2, 'two nodes');
  const modelName = fields.take('a model');
  const { area, settings } = readArea(fields, context);
  const model = context.deck.models.get(modelName, DIODE, temperatureOf(settings, context), context);
  const critical = criticalVoltage(model.thermal, area * model.saturation);
  const core = new Core(
    model.part({ area }),
    {
      kind: 'diode',
      polarity: 1,
      thermalVoltage: model.thermal,
      criticalVoltage: critical,
      breakdown: model.breakdown,
    },
    settings,
  );
  settings.reportUnused(name.text, context.deck.warnings);
  return {
    name: name.text,
    place: name,
    terminals,
    stamp: (circuit, instance) => {
      const anode = behind(circuit, instance, 0, 'internal', model.resistance / area);
      const cathode = instance.nodes[1];
      core.stamp(circuit, instance, [anode, cathode], IC_TERMINALS);
      circuit.addJunction(anode, cathode, model.thermal, critical);
      if (model.breakdown !== undefined) circuit.addJunction(cathode, anode, model.thermal, model.breakdown + critical);
    },
  };
}

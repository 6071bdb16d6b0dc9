import type { Device } from '../circuit/device.ts';
import { fault } from '../netlist/card.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import type { Settings } from '../netlist/settings.ts';
import { readArea } from './area.ts';
import { copiesOf, type DeviceContext, temperatureOf } from './context.ts';
import { DIODE, type DiodeModel } from './diode-model.ts';
import { behind, Core, criticalVoltage } from './junction.ts';

interface Size {
  readonly area: number;
  readonly perimeter: number;
}

/** Of one copy. At level 3, a length and a width take the place of the area and the perimeter; only they are scaled. */
function sizeOf(given: number | undefined, settings: Settings, model: DiodeModel, scale: number): Size {
  const perimeter = settings.optional('pj', 'perim') ?? model.perimeter;
  const area = given ?? model.area;
  if (!model.isGeometric) return { area, perimeter };
  const [length, width] = [settings.optional('l'), settings.optional('w')];
  if (length === undefined || width === undefined) return { area, perimeter };
  const sides = [length, width].map((side) => (side + model.bias) * scale);
  return { area: sides[0] * sides[1], perimeter: 2 * (sides[0] + sides[1]) };
}

function plateCapacitance(settings: Settings, model: DiodeModel, scale: number): number {
  if (!model.isGeometric) return 0;
  let capacitance = 0;
  for (const [letter, { length, width, bias, capacitancePerArea }] of Object.entries(model.plates)) {
    const sides = [settings.number(`l${letter}`, length), settings.number(`w${letter}`, width)];
    capacitance += capacitancePerArea * (sides[0] * scale + bias) * (sides[1] * scale + bias);
  }
  return capacitance;
}

const IC_TERMINALS = [[0, 1]];

/** `D anode cathode model [area] [PJ= L= W=] [OFF] [IC=v]`. */
export function readDiode(name: Field, fields: Fields, context: DeviceContext): Device {
  const terminals = fields.names(2, 'two nodes');
  const modelName = fields.take('a model');
  const { area: given, settings } = readArea(fields, context);
  const model = context.deck.models.get(modelName, DIODE, temperatureOf(settings, context), context);
  if (settings.flag('thermal'))
    throw fault('unsupported', 'Self-heating (thermal) is not supported', settings.placeOf('thermal'));
  const { scale } = context.deck.conditions;
  const copies = copiesOf(settings, context);
  const size = sizeOf(given, settings, model, scale);
  if (!(size.area >= 0 && size.perimeter >= 0))
    throw fault('invalid-model', `The size of ${name.text} must not be negative`, name);
  const area = copies * size.area;
  const capacitance = copies * plateCapacitance(settings, model, scale);
  // Kits give a diode an area of 0 when its transistor has no `ad`. Its series resistance is then infinite.
  const isOpen = area === 0 && model.resistance > 0;
  const perimeter = isOpen ? 0 : copies * size.perimeter;
  const resistance = area > 0 ? model.resistance / area : 0;
  const critical = criticalVoltage(model.thermal, (area || 1) * model.saturation);
  const core = new Core(
    model.part({ area, perimeter, capacitance }),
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
      const anode = behind(circuit, instance, 0, 'internal', resistance);
      const cathode = instance.nodes[1];
      core.stamp(circuit, instance, [anode, cathode], IC_TERMINALS);
      circuit.addJunction(anode, cathode, model.thermal, critical);
      if (model.breakdown !== undefined) circuit.addJunction(cathode, anode, model.thermal, model.breakdown + critical);
    },
  };
}

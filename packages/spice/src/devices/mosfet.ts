import { GROUND } from '@waverelax/model';
import type { Circuit } from '../circuit/circuit.ts';
import type { Device } from '../circuit/device.ts';
import { fault } from '../netlist/card.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import { Settings } from '../netlist/settings.ts';
import { copiesOf, type DeviceContext, temperatureOf } from './context.ts';
import { behind, Core, criticalVoltage } from './junction.ts';
import { hasModel } from './models.ts';
import { MOSFET, type MosModel, type Value } from './mos/model.ts';

type Values = Readonly<Record<Value, number>>;

/** Drain, gate and bulk, each against the source. */
const IC_TERMINALS = [
  [0, 2],
  [1, 2],
  [3, 2],
];

/** `M drain gate source bulk model [L= W= AD= AS= PD= PS= NRD= NRS= M=] [OFF] [IC=vds,vgs,vbs]`. */
export function readMosfet(name: Field, fields: Fields, context: DeviceContext): Device {
  const terminals = fields.names(3, 'four nodes');
  const fourth = fields.take('four nodes');
  const lacksBulk = hasModel(fourth.text, context.scope) && !hasModel(fields.next?.text, context.scope);
  terminals.push(lacksBulk ? terminals[2] : fourth.text);
  const modelName = lacksBulk ? fourth : fields.take('a model');
  const settings = new Settings(fields, context.scope);
  const model = context.deck.models.get(modelName, MOSFET, temperatureOf(settings, context), context);
  const copies = copiesOf(settings, context);
  const values = valuesOf(name, settings, model, copies, context);
  const [drainSquares, sourceSquares] = [settings.number('nrd', 1), settings.number('nrs', 1)];
  const drainResistance = (model.rd ?? model.rsh * drainSquares) / copies;
  const sourceResistance = (model.rs ?? model.rsh * sourceSquares) / copies;
  const { thermal, builtIn, gamma, phi } = model.process;
  const critical = criticalVoltage(thermal, values.drainSaturation);
  const core = new Core(
    model.part(values),
    {
      kind: 'mosfet',
      polarity: model.polarity,
      thermalVoltage: thermal,
      criticalVoltage: critical,
      threshold: builtIn + gamma * Math.sqrt(phi),
    },
    settings,
  );
  settings.reportUnused(name.text, context.deck.warnings);

  return {
    name: name.text,
    place: name,
    terminals,
    channel: model.polarity,
    stamp: (circuit, instance) => {
      const drain = behind(circuit, instance, 0, 'drain', drainResistance);
      const source = behind(circuit, instance, 2, 'source', sourceResistance);
      const bulk = instance.nodes[3];
      const unknowns = [drain, instance.nodes[1], source, bulk];
      core.stamp(circuit, instance, [...unknowns, GROUND], IC_TERMINALS);
      for (const end of [drain, source]) {
        if (model.polarity > 0) circuit.addJunction(bulk, end, thermal, critical);
        else circuit.addJunction(end, bulk, thermal, critical);
      }
      connect(circuit, unknowns, values);
    },
  };
}

function valuesOf(name: Field, settings: Settings, model: MosModel, copies: number, context: DeviceContext): Values {
  const { scale, defl, defw, defad, defas } = context.deck.conditions;
  const measured = (key: string, power: number, usual: number): number => {
    const given = settings.optional(key);
    return given === undefined ? usual : given * scale ** power;
  };
  const length = measured('l', 1, model.length ?? defl) + model.lengthChange;
  const width = measured('w', 1, model.width ?? defw) + model.widthChange;
  if (!(length > 0 && width > 0)) {
    throw fault('invalid-model', `The effective length and width of ${name.text} must be positive`, name);
  }
  const [drainArea, sourceArea] = [measured('ad', 2, defad), measured('as', 2, defas)];
  const byArea = model.js > 0 && drainArea > 0 && sourceArea > 0;
  const saturation = (area: number): number => copies * model.heating * (byArea ? model.js * area : model.is);
  const needsSize = Number(model.level > 1);
  return {
    beta: (copies * model.process.transconductance * width) / length,
    length: needsSize * length,
    inverseLength: needsSize / length,
    inverseWidth: needsSize / width,
    oxide: copies * model.process.oxide * width * length,
    sourceOverlap: copies * model.cgso * width,
    drainOverlap: copies * model.cgdo * width,
    bulkOverlap: copies * model.cgbo * length,
    drainSaturation: saturation(drainArea),
    sourceSaturation: saturation(sourceArea),
    drainBottom: copies * (model.cbd ?? model.cj * drainArea),
    sourceBottom: copies * (model.cbs ?? model.cj * sourceArea),
    drainSidewall: copies * model.cjsw * measured('pd', 1, 0),
    sourceSidewall: copies * model.cjsw * measured('ps', 1, 0),
  };
}

/**
 * A channel always joins its ends, and the gate drives both. Meyer's capacitances pass the oxide's from one terminal
 * to another, so their bounds cannot all be met at once. The partition is given their means over a transition.
 */
function connect({ network, trees }: Circuit, [drain, gate, source, bulk]: readonly number[], values: Values): void {
  const quarter = values.oxide / 4;
  network.conductor(drain, source);
  network.flow(gate, trees.residualOf(drain));
  network.flow(gate, trees.residualOf(source));
  network.capacitor(gate, drain, values.drainOverlap, values.drainOverlap + quarter);
  network.capacitor(gate, source, values.sourceOverlap, values.sourceOverlap + quarter);
  network.capacitor(gate, bulk, values.bulkOverlap + 2 * quarter, values.bulkOverlap + 2 * quarter);
  const drainJunction = values.drainBottom + values.drainSidewall;
  const sourceJunction = values.sourceBottom + values.sourceSidewall;
  network.capacitor(drain, bulk, drainJunction / 2, drainJunction);
  network.capacitor(source, bulk, sourceJunction / 2, sourceJunction);
}

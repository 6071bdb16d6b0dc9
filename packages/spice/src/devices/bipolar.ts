import { GROUND } from '@waverelax/model';
import type { Device } from '../circuit/device.ts';
import { fault } from '../netlist/card.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import { readArea } from './area.ts';
import { BIPOLAR } from './bipolar-model.ts';
import { copiesOf, type DeviceContext, temperatureOf } from './context.ts';
import { behind, Core, criticalVoltage } from './junction.ts';
import { hasModel } from './models.ts';

/** The outer base moves with the inner one, so that the current between them is true. */
const LEADERS = [1];

/** Base to emitter, then collector to emitter. */
const IC_TERMINALS = [
  [1, 2],
  [0, 2],
];

/** `Q collector base emitter [substrate] model [area] [OFF] [IC=vbe,vce]`. */
export function readBipolar(name: Field, fields: Fields, context: DeviceContext): Device {
  const terminals = fields.names(3, 'three nodes');
  let modelName = fields.take('a model');
  const { next } = fields;
  const mayBeModel = next && !next.isKey && next.text !== 'off' && !/^[\d.]+$|^[{']/.test(next.text);
  if (!hasModel(modelName.text, context.scope) && (mayBeModel || hasModel(next?.text, context.scope))) {
    terminals.push(modelName.text.replace(/^\[(.+)\]$/, '$1'));
    modelName = fields.take('a model');
  }
  // VBIC and HICUM have a fifth node, for heat. What is to be reported then is the level of the model.
  const hasFifthNode = !hasModel(modelName.text, context.scope) && hasModel(fields.next?.text, context.scope);
  if (hasFifthNode) modelName = fields.take('a model');
  const { area: ofOneCopy = 1, settings } = readArea(fields, context);
  if (ofOneCopy === 0) throw fault('invalid-model', 'The area must be positive', name);
  const area = ofOneCopy * copiesOf(settings, context);
  const model = context.deck.models.get(modelName, BIPOLAR, temperatureOf(settings, context), context);
  if (hasFifthNode) throw fault('invalid-model', `${name.text} has more than four nodes`, name);
  for (const key of ['areab', 'areac']) {
    if (settings.number(key, ofOneCopy) === ofOneCopy) continue;
    throw fault('unsupported', `An ${key} that differs from the area is not supported`, settings.placeOf(key));
  }
  const critical = criticalVoltage(model.thermal, area * model.saturation);
  const core = new Core(
    model.part({ area }),
    {
      kind: 'bipolar',
      polarity: model.polarity,
      leaders: LEADERS,
      thermalVoltage: model.thermal,
      criticalVoltage: critical,
    },
    settings,
  );
  settings.reportUnused(name.text, context.deck.warnings);

  return {
    name: name.text,
    place: name,
    terminals,
    stamp: (circuit, instance) => {
      const { network } = circuit;
      const [, outerBase, , substrate = GROUND] = instance.nodes;
      const buried = behind(circuit, instance, 0, 'collector', model.collectorResistance / area);
      const collector = model.hasEpitaxy ? circuit.addInternal(instance, 'epitaxy', 'voltage') : buried;
      const base = model.hasBaseResistance ? circuit.addInternal(instance, 'base', 'voltage') : outerBase;
      const emitter = behind(circuit, instance, 2, 'emitter', model.emitterResistance / area);
      const delay = model.hasDelay
        ? ['delayed', 'slope'].map((role) => circuit.addInternal(instance, role, 'current'))
        : [];
      const epitaxy = model.hasEpitaxy ? [buried] : [];
      core.stamp(
        circuit,
        instance,
        [collector, base, emitter, outerBase, substrate, ...epitaxy, ...delay],
        IC_TERMINALS,
      );

      for (const other of [emitter, collector]) {
        const [anode, cathode] = model.polarity > 0 ? [base, other] : [other, base];
        circuit.addJunction(anode, cathode, model.thermal, critical);
      }
      network.conductor(outerBase, base);
      network.join(collector, emitter);
      network.join(outerBase, collector);
      for (const unknown of delay)
        for (const other of [collector, base, emitter, delay[0]]) network.join(unknown, other);
      network.resistor(model.isLateral ? base : collector, substrate, context.deck.conditions.gmin);
      network.capacitor(model.isLateral ? base : collector, substrate, 0, area * model.substrateCapacitance);
      if (model.hasSubstrateCurrent) {
        const side = model.isLateral ? base : collector;
        const [anode, cathode] = model.isLateral === model.polarity > 0 ? [side, substrate] : [substrate, side];
        circuit.addJunction(anode, cathode, model.thermal, critical);
      }
      if (model.hasEpitaxy) {
        network.conductor(buried, collector);
        circuit.innerNodes.push(collector, buried);
      }
      if (base !== outerBase) circuit.innerNodes.push(base, outerBase);
    },
  };
}

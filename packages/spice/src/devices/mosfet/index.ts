import { GROUND } from '@waverelax/model';
import type { Device } from '../../circuit/device.ts';
import type { Field, Fields } from '../../netlist/fields.ts';
import { Settings } from '../../netlist/settings.ts';
import { copiesOf, type DeviceContext, temperatureOf } from '../context.ts';
import { Core, criticalVoltage, modelTemperatures } from '../junction.ts';
import { checkLevel, hasModel, type ModelKind } from '../models.ts';
import { readBsim3 } from './bsim3/model.ts';
import { readBsim4 } from './bsim4/model.ts';
import { readClassicModel } from './mos/model.ts';
import type { MosLine, MosModel } from './mos/transistor.ts';
import { connect, leadersOf, noteUnstableBody, wire } from './mos/wiring.ts';

const MOSFET: ModelKind<MosModel> = {
  types: ['nmos', 'pmos'],
  read(settings, type, temperature, context) {
    const level = checkLevel(settings, 'MOSFETs', [1, 2, 3, 8, 49, 14, 54]);
    const polarity = type === 'nmos' ? 1 : -1;
    const temperatures = modelTemperatures(settings, temperature, context);
    if (level === 8 || level === 49) return readBsim3(settings, polarity, temperatures, context.deck);
    if (level === 14 || level === 54) return readBsim4(settings, polarity, temperatures, context.deck);
    return readClassicModel(settings, level, polarity, temperatures, context.deck);
  },
};

/** Drain, gate and bulk, each against the source. */
const IC_TERMINALS = [
  [0, 2],
  [1, 2],
  [3, 2],
];

/** `M drain gate source bulk model [L= W= AD= AS= PD= PS= NRD= NRS= M= ...] [OFF] [IC=vds,vgs,vbs]`. */
export function readMosfet(name: Field, fields: Fields, context: DeviceContext): Device {
  const terminals = fields.names(3, 'four nodes');
  const fourth = fields.take('four nodes');
  const lacksBulk = hasModel(fourth.text, context.scope) && !hasModel(fields.next?.text, context.scope);
  terminals.push(lacksBulk ? terminals[2] : fourth.text);
  const modelName = lacksBulk ? fourth : fields.take('a model');
  const settings = new Settings(fields, context.scope);
  const { scale, defl, defw } = context.deck.conditions;
  const measured: MosLine['measured'] = (key, power) => {
    const given = settings.optional(key);
    return given === undefined ? undefined : given * scale ** power;
  };
  const size = {
    length: measured('l', 1) ?? defl,
    width: measured('w', 1) ?? defw,
    fingers: settings.positive('nf', 1),
  };
  const model = context.deck.models.get(modelName, MOSFET, temperatureOf(settings, context), context, size);
  const { polarity } = model;
  const transistor = model.transistor({ name, settings, copies: copiesOf(settings, context), measured });
  const { thermalVoltage, threshold } = transistor;
  const critical = criticalVoltage(thermalVoltage, transistor.saturationCurrent);
  const core = new Core(
    transistor.part,
    {
      kind: 'mosfet',
      polarity,
      leaders: leadersOf(transistor.nodes),
      thermalVoltage,
      criticalVoltage: critical,
      threshold,
    },
    settings,
  );
  settings.reportUnused(name.text, context.deck.warnings);

  return {
    name: name.text,
    place: name,
    terminals,
    channel: polarity,
    stamp: (circuit, instance) => {
      const unknowns = wire(circuit, instance, transistor.resistances);
      const slots = transistor.nodes.map((node) => unknowns[node]);
      slots.push(GROUND);
      core.stamp(circuit, instance, slots, IC_TERMINALS);
      const { drain, drainBody, source, sourceBody } = unknowns;
      if (polarity > 0) {
        circuit.addJunction(drainBody, drain, thermalVoltage, critical);
        circuit.addJunction(sourceBody, source, thermalVoltage, critical);
      } else {
        circuit.addJunction(drain, drainBody, thermalVoltage, critical);
        circuit.addJunction(source, sourceBody, thermalVoltage, critical);
      }
      connect(circuit, unknowns, transistor.capacitances);
      noteUnstableBody(circuit, transistor);
    },
  };
}

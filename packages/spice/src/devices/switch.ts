import { type Expr, less, locate, mul, rate, select, sub, variable } from '@waverelax/model';
import { voltageAcross } from '../circuit/circuit.ts';
import { type Device, fullName } from '../circuit/device.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import { Settings } from '../netlist/settings.ts';
import type { DeviceContext } from './context.ts';
import type { ModelKind } from './models.ts';

interface SwitchModel {
  /** The control closes the switch above one level, and opens it below the other. */
  readonly closeAbove: number;
  readonly openBelow: number;
  /** Conductances. */
  readonly closed: number;
  readonly open: number;
}

function switchModel(type: string, threshold: string, hysteresis: string): ModelKind<SwitchModel> {
  return {
    types: [type],
    read(settings, _type, _temperature, { deck }) {
      const middle = settings.number(threshold, 0);
      const margin = settings.number(hysteresis, 0);
      if (margin < 0) deck.warnings.add(`A negative ${hysteresis} counts as positive`, settings.placeOf(hysteresis));
      return {
        closeAbove: middle + Math.abs(margin),
        openBelow: middle - Math.abs(margin),
        closed: 1 / settings.positive('ron', 1),
        open: 1 / settings.positive('roff', 1 / (deck.conditions.gmin || 1e-12)),
      };
    },
  };
}

const BY_VOLTAGE = switchModel('sw', 'vt', 'vh');
const BY_CURRENT = switchModel('csw', 'it', 'ih');

/** `S n+ n- nc+ nc- model [ON|OFF]` and `W n+ n- source model [ON|OFF]`. */
export function readSwitch(name: Field, fields: Fields, context: DeviceContext): Device {
  const byVoltage = name.text[0] === 's';
  const terminals = fields.names(byVoltage ? 4 : 2, byVoltage ? 'four nodes' : 'two nodes');
  const senses = byVoltage ? undefined : fields.names(1, 'a controlling source');
  const model = context.deck.models.get(fields.take('a model'), byVoltage ? BY_VOLTAGE : BY_CURRENT, 0, context);
  const settings = new Settings(fields, context.scope);
  const startsClosed = settings.flag('on');
  settings.allow('off');
  settings.reportUnused(name.text, context.deck.warnings);
  const location = locate(name.card.file, name.card.offset + name.start);

  return {
    name: name.text,
    place: name,
    terminals,
    senses,
    stamp: (circuit, instance) => {
      const { equations, network, trees } = circuit;
      const [a, b, ...controlNodes] = instance.nodes;
      const controls = instance.sensed ? [circuit.branchOf(instance.sensed[0])] : controlNodes;
      const control: Expr = byVoltage ? voltageAcross(controls[0], controls[1]) : variable(controls[0]);
      const state = circuit.addInternal(instance, 'closed', 'mode');
      const isClosed = less(0.5, variable(state));
      const conductance = select(isClosed, context.multiplier * model.closed, context.multiplier * model.open);
      circuit.addCurrent(a, b, mul(conductance, voltageAcross(a, b)));
      equations.add(state, rate(state));
      circuit.held.add(state);
      circuit.start.set(state, Number(startsClosed));

      const guard = equations.addAuxiliary();
      const value = equations.addAuxiliary();
      equations.add(guard, select(isClosed, sub(model.openBelow, control), sub(control, model.closeAbove)));
      equations.add(value, select(isClosed, 0, 1));
      const description = `the switch ${fullName(instance)}`;
      circuit.events.push({ description, location, guard, assignments: [{ unknown: state, value }] });

      network.conductor(a, b);
      for (const node of [a, b]) network.amplifier(state, trees.residualOf(node));
      for (const unknown of controls) network.amplifier(unknown, state);
    },
  };
}

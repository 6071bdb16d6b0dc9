import {
  div,
  type Expr,
  exp,
  less,
  locate,
  max,
  min,
  mul,
  product,
  rate,
  select,
  square,
  sub,
  variable,
} from '@waverelax/model';
import { voltageAcross } from '../circuit/circuit.ts';
import { type Device, fullName } from '../circuit/device.ts';
import { fault } from '../netlist/card.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import { Settings } from '../netlist/settings.ts';
import { Behaviour } from './behaviour.ts';
import type { DeviceContext } from './context.ts';
import type { ModelKind } from './models.ts';

interface SwitchModel {
  /** The control closes the switch at one level, and opens it at the other. */
  readonly closeAt: number;
  readonly openAt: number;
  /** PSpice's switches have no hysteresis, and pass smoothly from one level to the other. */
  readonly isSmooth: boolean;
  /** Conductances. */
  readonly closed: number;
  readonly open: number;
}

/** @param control The first letter of the parameters: `v` or `i`. */
function switchModel(types: string[], control: string, usualOnLevel: number): ModelKind<SwitchModel> {
  return {
    types,
    read(settings, type, _temperature, { deck }) {
      const isSpice3 = type === types[0];
      const closed = 1 / settings.positive('ron', 1);
      const open = 1 / settings.positive('roff', isSpice3 ? 1 / (deck.conditions.gmin || 1e-12) : 1e6);
      const middle = settings.optional(`${control}t`);
      if (!isSpice3 && middle === undefined) {
        const closeAt = settings.number(`${control}on`, usualOnLevel);
        const openAt = settings.number(`${control}off`, 0);
        if (closeAt === openAt)
          throw fault('invalid-model', `${control}on and ${control}off must differ`, settings.place);
        return { closeAt, openAt, isSmooth: true, closed, open };
      }
      const margin = settings.number(`${control}h`, 0);
      if (margin < 0) deck.warnings.add(`A negative ${control}h counts as positive`, settings.placeOf(`${control}h`));
      const [closeAt, openAt] = [1, -1].map((side) => (middle ?? 0) + side * Math.abs(margin));
      return { closeAt, openAt, isSmooth: false, closed, open };
    },
  };
}

const JUST_ABOVE = 1e-12;

const BY_VOLTAGE = switchModel(['sw', 'vswitch'], 'v', 1);
const BY_CURRENT = switchModel(['csw', 'iswitch'], 'i', 1e-3);

/** The logarithm of the conductance follows a cubic with level ends. */
function smoothConductance({ closeAt, openAt, closed, open }: SwitchModel, control: Expr): Expr {
  const travel = min(max(div(sub(control, openAt), closeAt - openAt), 0), 1);
  return mul(open, exp(product([Math.log(closed / open), square(travel), sub(3, mul(2, travel))])));
}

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
  if (model.isSmooth) {
    const behaviour = new Behaviour(name, terminals.slice(0, 2), context);
    const control = senses ? behaviour.current(senses[0]) : behaviour.voltage(terminals[2], terminals[3]);
    return behaviour.currentSource(product([context.multiplier, smoothConductance(model, control), behaviour.across]));
  }
  // A gate that rests exactly on a threshold with no hysteresis, as 0 V does on the default one, opens the switch.
  const lift = model.closeAt === model.openAt && !startsClosed ? JUST_ABOVE * Math.max(1, Math.abs(model.openAt)) : 0;
  const [closeAt, openAt] = [model.closeAt + lift, model.openAt + lift];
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
      equations.add(guard, select(isClosed, sub(openAt, control), sub(control, closeAt)));
      equations.add(value, select(isClosed, 0, 1));
      const description = `the switch ${fullName(instance)}`;
      circuit.events.push({ description, location, guard, assignments: [{ unknown: state, value }] });

      network.conductor(a, b);
      for (const node of [a, b]) network.amplifier(state, trees.residualOf(node));
      for (const unknown of controls) network.amplifier(unknown, state);
    },
  };
}

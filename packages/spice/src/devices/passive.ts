import {
  constant,
  ddt,
  div,
  type Expr,
  hasCharges,
  mul,
  neg,
  parameter,
  rate,
  type Shape,
  sub,
  variable,
} from '@waverelax/model';
import type { Circuit } from '../circuit/circuit.ts';
import type { Device } from '../circuit/device.ts';
import { fault } from '../netlist/card.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import { type Dialect, type Formula, leavesOf } from '../netlist/formula.ts';
import { Settings } from '../netlist/settings.ts';
import { Behaviour } from './behaviour.ts';
import { copiesOf, type DeviceContext, overriddenValue } from './context.ts';
import { hasModel } from './models.ts';
import { PASSIVE_MODELS, temperatureFactor } from './passive-model.ts';

const twoTerminal = (current: Expr): Shape => ({
  variableCount: 2,
  parameterCount: 1,
  outputs: [current, neg(current)],
});
const RESISTOR = twoTerminal(mul(parameter(0), sub(variable(0), variable(1))));
const CAPACITOR = twoTerminal(mul(parameter(0), ddt(sub(variable(0), variable(1)))));
/** The third unknown is the current. */
const INDUCTOR: Shape = {
  variableCount: 3,
  parameterCount: 1,
  outputs: [variable(2), neg(variable(2)), sub(mul(parameter(0), rate(2)), sub(variable(0), variable(1)))],
};
const MUTUAL_INDUCTANCE: Shape = {
  variableCount: 2,
  parameterCount: 1,
  outputs: [mul(parameter(0), ddt(variable(1))), mul(parameter(0), ddt(variable(0)))],
};
/** What a resistance of 0 becomes, as in ngspice. */
const LEAST_RESISTANCE = 1e-3;

export function stampResistor(circuit: Circuit, a: number, b: number, conductance: number): void {
  circuit.stampElement(RESISTOR, conductance, [a, b]);
  circuit.network.resistor(a, b, conductance);
}

export function stampCapacitor(circuit: Circuit, a: number, b: number, capacitance: number): void {
  if (capacitance !== 0) circuit.stampElement(CAPACITOR, capacitance, [a, b]);
  circuit.network.capacitor(a, b, capacitance, capacitance);
}

interface Passive {
  /** An expression over the variables of `behaviour`. */
  readonly value: Expr;
  readonly behaviour: Behaviour;
  /** Whether a capacitor gives its charge, or an inductor its flux. */
  readonly isCharge: boolean;
  readonly copies: number;
  readonly initial: number | undefined;
}

/** ngspice makes a source of a value that reads the circuit or the clock. */
function dialectOf(formula: Formula): Dialect {
  const varies = (leaf: Formula): boolean => leaf.kind === 'probe' || (leaf.kind === 'name' && leaf.name === 'time');
  return leavesOf(formula).some(varies) ? 'source' : 'parameter';
}

const CHARGE_KEYS: Readonly<Record<string, string>> = { c: 'q', l: 'flux' };
const VALUE_KEY = /^(r|c|q|flux|resistance|cap|capacitance|inductance|value)$/;

/** What follows the nodes of R, C and L: `[value] [model] [settings]`, with the first two in either order. */
function readPassive(name: Field, terminals: string[], fields: Fields, context: DeviceContext): Passive {
  const { scope, deck } = context;
  const letter = name.text[0];
  const behaviour = new Behaviour(name, terminals, context);
  let formula: Formula | undefined;
  let modelName: Field | undefined;
  while (fields.next && !fields.next.isKey && !(formula && modelName)) {
    const isModel = !modelName && hasModel(fields.next.text, scope) && (formula || !fields.atLiteral());
    if (isModel) modelName = fields.take('a model');
    else if (!formula) formula = fields.value('a value');
    else break;
  }
  const key = fields.next;
  let isCharge = key !== undefined && key.text === CHARGE_KEYS[letter];
  if (key?.isKey && (key.text === letter || VALUE_KEY.test(key.text))) formula = fields.formulaAfter(key);
  formula = overriddenValue(name, context) ?? formula;
  // Extracted netlists hold such cards by the hundred thousand.
  if (formula?.kind === 'number' && !modelName && !fields.next) {
    return {
      value: constant(scope.number(formula)),
      behaviour,
      isCharge,
      copies: context.multiplier,
      initial: undefined,
    };
  }

  const settings = new Settings(fields, scope);
  const model = modelName && deck.models.get(modelName, PASSIVE_MODELS[letter], 0, context);
  const [length, width] = ['l', 'w'].map((side) => settings.list(side).map((size) => size * deck.conditions.scale)[0]);
  if (!formula && letter !== 'l') {
    isCharge = letter === 'c' && settings.flag('q');
    formula = settings.formula(isCharge ? 'q' : letter);
  }
  let value: Expr;
  if (formula) value = mul(model?.factor ?? 1, behaviour.expression(formula, dialectOf(formula)));
  else value = constant(model?.value(length ?? model.length, width ?? model.width) ?? Number.NaN);
  value = mul(settings.number('scale', 1) * temperatureFactor(settings, model, context), value);
  if (value.op === 'constant' && !Number.isFinite(value.value)) {
    throw fault('invalid-model', `${name.text} needs a finite value`, name);
  }
  const copies = copiesOf(settings, context);
  const initial = letter === 'r' ? undefined : settings.optional('ic');
  settings.allow('ac noisy noise bv_max');
  settings.reportUnused(name.text, deck.warnings);
  return { behaviour, value, isCharge, copies, initial };
}

export function readResistor(name: Field, fields: Fields, context: DeviceContext): Device {
  const terminals = fields.names(2, 'two nodes');
  const { behaviour, value, copies } = readPassive(name, terminals, fields, context);
  if (value.op !== 'constant') return behaviour.currentSource(div(mul(copies, behaviour.across), value));
  if (value.value === 0) context.deck.warnings.add(`${name.text} is 0 Ω, and is taken as 1 mΩ`, name);
  const conductance = copies / (value.value || LEAST_RESISTANCE);
  return {
    name: name.text,
    place: name,
    terminals,
    stamp: (circuit, { nodes }) => stampResistor(circuit, nodes[0], nodes[1], conductance),
  };
}

export function readCapacitor(name: Field, fields: Fields, context: DeviceContext): Device {
  const terminals = fields.names(2, 'two nodes');
  const { behaviour, value, isCharge, copies, initial } = readPassive(name, terminals, fields, context);
  const capacitance = value.op === 'constant' && !isCharge ? copies * value.value : undefined;
  let device: Device;
  if (capacitance !== undefined) {
    device = {
      name: name.text,
      place: name,
      terminals,
      stamp: (circuit, { nodes }) => stampCapacitor(circuit, nodes[0], nodes[1], capacitance),
    };
  } else {
    if (hasCharges([value])) throw fault('unsupported', 'ddt cannot be used here', name);
    device = behaviour.currentSource(mul(copies, isCharge ? ddt(value) : mul(value, ddt(behaviour.across))), 'charge');
  }
  if (initial === undefined) return device;
  return {
    ...device,
    stamp: (circuit, instance) => {
      const [plus, minus] = instance.nodes;
      device.stamp(circuit, instance);
      circuit.startVoltages.push({ plus, minus, value: initial, capacitance });
    },
  };
}

export function readInductor(name: Field, fields: Fields, context: DeviceContext): Device {
  const terminals = fields.names(2, 'two nodes');
  const { behaviour, value, isCharge: isFlux, copies, initial } = readPassive(name, terminals, fields, context);
  const isLinear = value.op === 'constant' && !isFlux;
  const inductance = isLinear ? value.value / copies : 0;
  const stamp: Device['stamp'] = (circuit, instance) => {
    const [plus, minus] = instance.nodes;
    const branch = circuit.branchOf(instance);
    circuit.stampElement(INDUCTOR, inductance, [plus, minus, branch]);
    circuit.network.conductor(plus, minus);
    circuit.network.join(branch, plus);
    circuit.network.join(branch, minus);
    if (initial) circuit.start.set(branch, initial);
  };
  if (isLinear) return { name: name.text, place: name, terminals, inductance, stamp };

  if (hasCharges([value])) throw fault('unsupported', 'ddt cannot be used here', name);
  if (copies !== context.multiplier) throw fault('unsupported', 'An inductor that varies takes no m', name);
  const voltage = isFlux ? ddt(value) : mul(value, ddt(behaviour.current(name.text)));
  return behaviour.inductor(voltage, stamp);
}

/** `K L1 L2 [L3 ...] coupling`. */
export function readCoupling(name: Field, fields: Fields, context: DeviceContext): Device {
  const words = fields.positional();
  const last = fields.accept('k') || fields.accept('coefficient') ? fields.next : words.pop();
  if (!last || words.length < 2) throw fault('syntax', 'Expected two inductors and their coupling', fields.place);
  fields.moveTo(last.start);
  const written = fields.value('a coupling');
  const coupling = context.scope.number(overriddenValue(name, context) ?? written);
  if (Math.abs(coupling) > 1) throw fault('invalid-model', 'A coupling must lie between -1 and 1', last);
  new Settings(fields, context.scope).reportUnused(name.text, context.deck.warnings);
  return {
    name: name.text,
    place: name,
    terminals: [],
    senses: words.map((word) => word.text),
    stamp: (circuit, { sensed = [] }) => {
      const coils = sensed.map((coil, k) => {
        const { inductance } = coil.device;
        if (inductance === undefined) throw fault('invalid-model', `${words[k].text} is not an inductor`, words[k]);
        if (coil.device.senses) throw fault('unsupported', `${words[k].text} varies, and cannot be coupled`, words[k]);
        return { inductance, branch: circuit.branchOf(coil) };
      });
      coils.forEach((first, k) => {
        for (const second of coils.slice(k + 1)) {
          const mutual = coupling * Math.sqrt(Math.abs(first.inductance * second.inductance));
          circuit.stampElement(MUTUAL_INDUCTANCE, mutual, [first.branch, second.branch]);
          circuit.network.join(first.branch, second.branch);
        }
      });
    },
  };
}

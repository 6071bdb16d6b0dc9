import { type Expr, mul, product, sum } from '@waverelax/model';
import type { Device } from '../circuit/device.ts';
import { fault } from '../netlist/card.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import { Settings } from '../netlist/settings.ts';
import { Behaviour, type Gain } from './behaviour.ts';
import { copiesOf, type DeviceContext, overriddenValue } from './context.ts';
import { temperatureFactor } from './passive-model.ts';

/** `B n+ n- V=expression` or `I=expression`. */
export function readBehavioural(name: Field, fields: Fields, context: DeviceContext): Device {
  const behaviour = new Behaviour(name, fields.names(2, 'two nodes'), context);
  const key = fields.take('V= or I=');
  if (key.text !== 'v' && key.text !== 'i') throw fault('syntax', 'Expected V= or I=', key);
  const value = behaviour.expression(fields.formulaAfter(key));
  return finish(name, fields, context, behaviour, { isVoltage: key.text === 'v', value, gain: 'strong' });
}

/** E, F, G and H: with a gain, POLY, VALUE or TABLE. */
export function readControlled(name: Field, fields: Fields, context: DeviceContext): Device {
  const behaviour = new Behaviour(name, fields.names(2, 'two nodes'), context);
  const letter = name.text[0];
  const isVoltage = letter === 'e' || letter === 'h';
  const readControl = (): Expr => {
    if (letter === 'f' || letter === 'h') return behaviour.current(fields.take('a controlling source').text);
    const [plus, minus] = fields.names(2, 'two controlling nodes');
    return behaviour.voltage(plus, minus);
  };
  if (/^(vcvs|vccs|cccs|ccvs)$/.test(fields.next?.text ?? '')) fields.take('the kind of source');

  const override = overriddenValue(name, context);
  const form = readForm(fields, behaviour, readControl, context);
  if (form) {
    if (override) throw fault('invalid-option', `Cannot set ${name.text}, which has no single gain`, name);
    return finish(name, fields, context, behaviour, { isVoltage, value: form, gain: 'strong' });
  }
  const control = readControl();
  fields.accept('gain');
  const written = fields.value('a gain');
  const factor = context.scope.number(override ?? written);
  const gain = letter === 'e' && Math.abs(factor) < 1 ? 'weak' : 'strong';
  const device = finish(name, fields, context, behaviour, { isVoltage, value: mul(factor, control), gain });
  return letter === 'e' ? { ...device, voltageGain: Math.abs(factor) } : device;
}

/** The value of a source that begins with a keyword; undefined for a linear one. */
function readForm(fields: Fields, behaviour: Behaviour, readControl: () => Expr, { scope }: DeviceContext) {
  const key = fields.next;
  if (!key) return undefined;
  const numbers = (): number[] => {
    const values: number[] = [];
    while (fields.next && !fields.next.isKey) values.push(scope.number(fields.value('a number')));
    return values;
  };
  const beforeBracket = /^\s*[{'(]/.test(key.card.text.slice(key.start + key.text.length));
  if (!key.isKey && !beforeBracket) return undefined;

  if (/^(value|vol|cur)$/.test(key.text)) return behaviour.expression(fields.formulaAfter(key));
  if (/^(laplace|freq|chebyshev)$/.test(key.text)) {
    throw fault('unsupported', `${key.text} sources are not supported`, key);
  }
  if (fields.accept('table')) {
    const at = behaviour.expression(fields.value('the input of the table'));
    return behaviour.table(at, numbers(), 'hold', key);
  }
  if (!fields.accept('poly')) return undefined;
  const dimension = scope.number(fields.value('the number of controls'));
  if (!Number.isInteger(dimension) || dimension < 1) throw fault('invalid-model', 'POLY needs 1 control or more', key);
  const controls: Expr[] = [];
  while (controls.length < dimension) controls.push(readControl());
  const coefficients = numbers();
  if (coefficients.length === 0) throw fault('syntax', 'Expected the coefficients of the polynomial', fields.place);
  // SPICE2 takes a lone coefficient for the gain.
  return polynomial(controls, dimension === 1 && coefficients.length === 1 ? [0, coefficients[0]] : coefficients);
}

/** SPICE2's order of terms: 1, a, b, a², ab, b², a³, a²b and so on. */
function polynomial(controls: readonly Expr[], coefficients: readonly number[]): Expr {
  let factors: number[] = [];
  const terms = coefficients.map((coefficient) => {
    const term = coefficient === 0 ? 0 : mul(coefficient, product(factors.map((k) => controls[k])));
    const raised = factors.findLastIndex((k) => k < controls.length - 1);
    factors = raised < 0 ? new Array(factors.length + 1).fill(0) : factors.fill(factors[raised] + 1, raised);
    return term;
  });
  return sum(terms);
}

function finish(
  name: Field,
  fields: Fields,
  context: DeviceContext,
  behaviour: Behaviour,
  { isVoltage, value, gain }: { isVoltage: boolean; value: Expr; gain: Gain },
): Device {
  if (fields.next && !fields.next.isKey) throw fault('syntax', `Unexpected ${fields.next.text}`, fields.next);
  const settings = new Settings(fields, context.scope);
  const scaled = mul(temperatureFactor(settings, undefined, context), value);
  const copies = copiesOf(settings, context);
  settings.reportUnused(name.text, context.deck.warnings);
  return isVoltage ? behaviour.voltageSource(scaled, gain) : behaviour.currentSource(mul(copies, scaled));
}

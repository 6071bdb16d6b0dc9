import { evaluate, GROUND, mul } from '@waverelax/model';
import type { Circuit } from '../circuit/circuit.ts';
import type { Device, Instance } from '../circuit/device.ts';
import { fault } from '../netlist/card.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import { type DeviceContext, overriddenValue } from './context.ts';
import { piecewiseLinear, steady, WAVEFORMS, type Waveform, type WaveformContext } from './waveforms.ts';

/** Keywords of other analyses, whose values are read and dropped. */
const SMALL_SIGNAL = new Set(['ac', 'acmag', 'acphase', 'distof1', 'distof2', 'portnum', 'z0']);
const UNSUPPORTED = new Set(['trnoise', 'trrandom', 'file', 'wavefile', 'pat', 'external', 'repeat']);
const isKeyword = (word: string): boolean =>
  word === 'dc' || word === 'pwl' || WAVEFORMS.has(word) || SMALL_SIGNAL.has(word) || UNSUPPORTED.has(word);

/** V and I: `n+ n- [[DC] value] [AC ...] [waveform]`, in any order. */
export function readIndependent(name: Field, fields: Fields, context: DeviceContext): Device {
  const { deck, scope } = context;
  const terminals = fields.names(2, 'two nodes');
  const specification = readSpecification(name, fields, context);
  const waveformContext = { timing: deck.timing, equations: deck.equations, place: name };
  const input = context.isTopLevel ? deck.overrides.inputs.get(name.text) : undefined;
  const override = overriddenValue(name, context);
  let waveform: Waveform;
  if (input) waveform = piecewiseLinear(input.times, input.values, waveformContext);
  else if (override) waveform = steady(scope.number(override));
  else waveform = makeWaveform(specification, waveformContext, context);

  const initial = waveform.initial ?? evaluate(waveform.value, { time: deck.timing.start });
  if (!Number.isFinite(initial)) throw fault('invalid-model', `The value of ${name.text} is not finite`, name);
  const identity = { name: name.text, place: name, terminals };
  if (name.text[0] === 'v') {
    return { ...identity, definesVoltage: true, stamp: (...args) => stampVoltage(...args, waveform, initial) };
  }
  const current = mul(context.multiplier * (specification.get('m')?.values[0] ?? 1), waveform.value);
  return {
    ...identity,
    stamp: (circuit, { nodes: [from, to] }) => {
      circuit.addCurrent(from, to, current);
      for (const { times, period } of waveform.corners) circuit.addCurrentCorners(from, to, times, period);
      circuit.excitations.push({ ...waveform, kind: 'current' });
    },
  };
}

function stampVoltage(circuit: Circuit, instance: Instance, waveform: Waveform, initial: number): void {
  const [plus, minus] = instance.nodes;
  const unknown = circuit.defineVoltage(instance, waveform.value);
  for (const { times, period } of waveform.corners) circuit.breakpoints.push({ unknown, times, period });
  circuit.excitations.push({ ...waveform, kind: 'voltage' });
  if (circuit.trees.driven.has(unknown) && (plus === GROUND || minus === GROUND)) {
    circuit.inputs.add(unknown);
    circuit.start.set(unknown, unknown === plus ? initial : -initial);
  }
}

/** The numbers that follow each keyword. */
type Specification = Map<string, { readonly keyword: Field; readonly values: number[] }>;

function readSpecification(name: Field, fields: Fields, { scope, deck }: DeviceContext): Specification {
  const specification: Specification = new Map([['dc', { keyword: name, values: [] }]]);
  let values = specification.get('dc')?.values as number[];
  while (fields.next) {
    const { next } = fields;
    if (UNSUPPORTED.has(next.text)) throw fault('unsupported', `Sources with ${next.text} are not supported`, next);
    const glued = /^(dc|ac)[-+.\d]/.exec(next.text)?.[1];
    const isUnknownWord =
      !fields.atLiteral() && values.length > 0 && /^[a-z]+$/.test(next.text) && !scope.hasParameter(next.text);
    if (!next.isKey && !isKeyword(next.text) && !glued && !isUnknownWord) {
      values.push(scope.number(fields.value('a value')));
      continue;
    }
    const keyword = glued ?? next.text;
    fields.moveTo(next.start + keyword.length);
    values = [];
    if (isKeyword(keyword) || /^(r|td|m)$/.test(keyword)) specification.set(keyword, { keyword: next, values });
    else if (keyword !== 'tran') deck.warnings.notUnderstood(`Unknown parameter ${keyword} of ${name.text}`, next);
  }
  return specification;
}

function makeWaveform(specification: Specification, context: WaveformContext, { deck }: DeviceContext): Waveform {
  const points = specification.get('pwl');
  if (points) {
    const delay = specification.get('td')?.values[0] ?? 0;
    const repeat = specification.get('r');
    const from = repeat && (repeat.values[0] ?? 0);
    const levels = points.values.filter((_, k) => k % 2 === 1);
    const times = levels.map((_, k) => points.values[2 * k] + delay);
    if (points.values.length % 2 === 1)
      deck.warnings.notUnderstood('The last time of pwl has no value', points.keyword);
    const repetition = from === undefined || from < 0 ? undefined : { from: from + delay };
    return piecewiseLinear(times, levels, { ...context, place: points.keyword }, repetition);
  }
  for (const [word, { keyword, values }] of specification) {
    const kind = WAVEFORMS.get(word);
    if (!kind) continue;
    if (values.length === 0) throw fault('syntax', `Expected the values of ${word}`, keyword);
    if (values.length > kind.mostValues) deck.warnings.notUnderstood(`A value of ${word} is one too many`, keyword);
    return kind.make(values, { ...context, place: keyword });
  }
  const levels = specification.get('dc')?.values ?? [];
  if (levels.length > 1) deck.warnings.notUnderstood('A source has a second DC value', context.place);
  return steady(levels[0] ?? 0);
}

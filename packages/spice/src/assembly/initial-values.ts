import { GROUND, suggest } from '@waverelax/model';
import type { Circuit } from '../circuit/circuit.ts';
import type { DeckContext } from '../devices/context.ts';
import { type Card, fault, type Place } from '../netlist/card.ts';
import { Fields } from '../netlist/fields.ts';
import type { Scope } from '../netlist/scope.ts';

/** One entry of an `.ic` or `.nodeset` card. */
export interface InitialValue {
  readonly isHint: boolean;
  readonly node: string;
  readonly value: number;
  readonly place: Place;
}

export function readInitialValues(card: Card, scope: Scope, { limits, warnings }: DeckContext): InitialValue[] {
  const fields = new Fields(card, limits.nesting);
  const isHint = fields.take('a keyword').text === '.nodeset';
  const values: InitialValue[] = [];
  while (fields.next) {
    const { place } = fields;
    const isCurrent = fields.accept('i');
    if (!isCurrent) fields.accept('v');
    const node = fields.take('a node').text;
    if (/^\S+?\s*,[^=]*\)/.test(card.text.slice(place.start).split('=')[0])) {
      throw fault('unsupported', 'An initial value must name one node', place, 'Give the capacitor an ic= instead.');
    }
    const value = scope.number(fields.value(`a value for ${node}`));
    if (isCurrent) warnings.notUnderstood('An initial current belongs on its inductor, as ic=', place);
    else values.push({ isHint, node, value, place });
  }
  return values;
}

/** `.ic` holds a node during the operating point; `.nodeset` holds it for a first solve. */
export function applyInitialValues(
  values: readonly InitialValue[],
  circuit: Circuit,
  { warnings, uic }: DeckContext,
): void {
  const { unknowns, trees } = circuit;
  for (const { isHint, node: name, value, place } of values) {
    const node = unknowns.find(name);
    if (node === undefined) {
      const hint = suggest(name, unknowns.namedNodes.keys());
      warnings.notUnderstood(`The initial value of ${name} names no node`, place, hint);
    }
    if (node === undefined || uic) continue;
    if (node === GROUND || trees.residualOf(node) !== node) {
      if (!isHint) warnings.add(`A voltage source fixes ${name}, so its initial value is ignored`, place);
    } else if (!isHint || !circuit.held.has(node)) {
      circuit.start.set(node, value);
      (isHint ? circuit.hinted : circuit.held).add(node);
    }
  }
}

/**
 * The start of a `uic` run, as SPICE has it: every node at its `.ic` value or at 0, before the sources come on.
 * Sets `start`, and returns the charges that the `ic=` values of capacitors add to that.
 */
export function chargesAtStart(circuit: Circuit, values: readonly InitialValue[], start: Float64Array): Float64Array {
  const { unknowns, trees, startVoltages, innerNodes } = circuit;
  const voltageOf = (node: number): number => (node === GROUND ? 0 : start[node]);
  for (const node of circuit.inputs) start[node] = 0;
  const isGiven = new Set([GROUND]);
  for (const { node: name, value } of values) {
    const node = unknowns.find(name) ?? GROUND;
    if (node !== GROUND) start[node] = value;
    isGiven.add(node);
  }
  for (const { plus, minus, value, capacitance } of startVoltages) {
    if (capacitance !== undefined) continue;
    if (!isGiven.has(plus)) start[plus] = voltageOf(minus) + value;
    else if (!isGiven.has(minus)) start[minus] = voltageOf(plus) - value;
    isGiven.add(plus).add(minus);
  }
  for (let k = 0; k < innerNodes.length; k += 2) start[innerNodes[k]] = voltageOf(innerNodes[k + 1]);

  const charges = new Float64Array(start.length);
  for (const { plus, minus, value, capacitance = 0 } of startVoltages) {
    const missing = capacitance * (value - voltageOf(plus) + voltageOf(minus));
    if (trees.residualOf(plus) !== GROUND) charges[trees.residualOf(plus)] += missing;
    if (trees.residualOf(minus) !== GROUND) charges[trees.residualOf(minus)] -= missing;
  }
  return charges;
}

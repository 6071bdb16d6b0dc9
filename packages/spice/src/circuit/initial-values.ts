import { DisjointSets, GROUND, graphFromEdges, suggest } from '@waverelax/model';
import type { DeckContext } from '../devices/context.ts';
import { type Card, fault, type Place, type Warnings } from '../netlist/card.ts';
import { Fields } from '../netlist/fields.ts';
import type { Scope } from '../netlist/scope.ts';
import type { Circuit, StartVoltage } from './circuit.ts';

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
export function applyInitialValues(values: readonly InitialValue[], circuit: Circuit, warnings: Warnings): void {
  const { unknowns, trees } = circuit;
  for (const { isHint, node: name, value, place } of values) {
    const node = unknowns.find(name);
    if (node === undefined) {
      const hint = suggest(name, unknowns.namedNodes.keys());
      warnings.notUnderstood(`The initial value of ${name} names no node`, place, hint);
    } else if (node === GROUND || trees.residualOf(node) !== node) {
      if (!isHint) warnings.add(`A voltage source fixes ${name}, so its initial value is ignored`, place);
    } else if (!isHint || !circuit.held.has(node)) {
      circuit.start.set(node, value);
      (isHint ? circuit.hinted : circuit.held).add(node);
    }
  }
}

/**
 * Node voltages for a `uic` run, along a spanning forest of what is known: sources first, then `ic=` values,
 * `.ic` nodes, and last the capacitors that have neither, which start uncharged.
 */
export function startFromInitialConditions(circuit: Circuit, start: Float64Array): void {
  const ofKind = (kind: StartVoltage['kind']): StartVoltage[] => circuit.startVoltages.filter((v) => v.kind === kind);
  const givenNodes = [...circuit.held].filter((unknown) => circuit.unknowns.kinds[unknown] === 'voltage');
  const candidates = [
    ...ofKind('source'),
    ...ofKind('given'),
    ...givenNodes.map((plus) => ({ plus, minus: GROUND, value: start[plus] })),
    ...ofKind('uncharged'),
  ];
  const sets = new DisjointSets(start.length + 1);
  const forest = candidates.filter(({ plus, minus }) => sets.join(plus + 1, minus + 1));
  const ends = forest.flatMap(({ plus, minus }, k) => [plus + 1, k, minus + 1, k]);
  const { starts, targets } = graphFromEdges(start.length + 1, ends);

  const reached = new Set<number>();
  for (const root of [GROUND, ...forest.map((edge) => edge.minus)]) {
    if (reached.has(root)) continue;
    reached.add(root);
    const queue = [root];
    for (const known of queue) {
      for (const k of targets.subarray(starts[known + 1], starts[known + 2])) {
        const { plus, minus, value } = forest[k];
        const other = known === plus ? minus : plus;
        if (reached.has(other)) continue;
        start[other] = (known === GROUND ? 0 : start[known]) + (other === plus ? value : -value);
        reached.add(other);
        queue.push(other);
      }
    }
  }
}

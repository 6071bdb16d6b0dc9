/** The inner nodes of a MOSFET, and how the partition sees it. */
import type { Circuit } from '../../../circuit/circuit.ts';
import type { Instance } from '../../../circuit/device.ts';
import { stampResistor } from '../../passive.ts';
import {
  type Capacitances,
  INTRINSIC_NODES,
  type InnerNode,
  type Node,
  type Resistance,
  type Transistor,
} from './transistor.ts';

export type Unknowns = Readonly<Record<Node, number>>;

/** Each inner node, the node that it is if no resistance parts them, and its name in ngspice. Outer ones come first. */
const INNER_NODES: readonly (readonly [InnerNode, Node, string])[] = [
  ['drain', 'outerDrain', 'drain'],
  ['source', 'outerSource', 'source'],
  ['midGate', 'outerGate', 'midgate'],
  ['gate', 'midGate', 'gate'],
  ['body', 'outerBody', 'body'],
  ['drainBody', 'body', 'dbody'],
  ['sourceBody', 'body', 'sbody'],
];

/** The end of the intrinsic device that each other node is nearest to. */
const NEAREST: Readonly<Partial<Record<Node, Node>>> = {
  outerDrain: 'drain',
  outerGate: 'gate',
  midGate: 'gate',
  outerSource: 'source',
  outerBody: 'body',
  drainBody: 'body',
  sourceBody: 'body',
};

export const leadersOf = (nodes: readonly Node[]): number[] =>
  nodes.slice(INTRINSIC_NODES.length).map((node) => INTRINSIC_NODES.indexOf(NEAREST[node] ?? node));

function atTerminals(terminals: readonly number[]): Record<Node, number> {
  const drain = terminals[0];
  const gate = terminals[1];
  const source = terminals[2];
  const body = terminals[3];
  return {
    outerDrain: drain,
    outerGate: gate,
    outerSource: source,
    outerBody: body,
    drain,
    source,
    midGate: gate,
    gate,
    body,
    drainBody: body,
    sourceBody: body,
  };
}

/** Makes the inner nodes, stamps the linear resistances, and gives the unknown at every node. */
export function wire(circuit: Circuit, instance: Instance, resistances: readonly Resistance[]): Unknowns {
  const unknowns = atTerminals(instance.nodes);
  if (resistances.length === 0) return unknowns;
  for (const [node, parent, role] of INNER_NODES) {
    const exists = resistances.some(({ inner }) => inner === node);
    unknowns[node] = exists ? circuit.addInternal(instance, role, 'voltage') : unknowns[parent];
    if (exists) circuit.innerNodes.push(unknowns[node], unknowns[parent]);
  }
  for (const { inner, outer, conductance } of resistances) {
    if (conductance === undefined) {
      circuit.network.conductor(unknowns[outer], unknowns[inner]);
    } else {
      stampResistor(circuit, unknowns[outer], unknowns[inner], conductance);
      circuit.network.join(unknowns[outer], unknowns[inner]);
    }
  }
  return unknowns;
}

/** Behind the resistances of the body, nothing outweighs a junction's negative capacitance. */
export function noteUnstableBody({ network }: Circuit, { capacitances, resistances }: Transistor): void {
  const { leastJunction = 0 } = capacitances;
  if (leastJunction >= 0) return;
  for (const { inner, conductance } of resistances) {
    const isAtJunction = inner === 'drainBody' || inner === 'sourceBody';
    if (isAtJunction && conductance)
      network.unstableTime = Math.max(network.unstableTime, -leastJunction / conductance);
  }
}

/**
 * A channel always joins its ends, and the gate drives both. The oxide's capacitance passes from one terminal to
 * another, so its bounds cannot all be met at once. The partition is given its means over a transition, between the
 * terminals, since the resistances inside are too small to hide a capacitance.
 */
export function connect({ network, trees }: Circuit, unknowns: Unknowns, values: Capacitances): void {
  const { outerDrain: drain, outerGate: gate, outerSource: source, outerBody: body } = unknowns;
  const quarter = values.oxide / 4;
  network.conductor(unknowns.drain, unknowns.source);
  network.flow(gate, trees.residualOf(unknowns.drain));
  network.flow(gate, trees.residualOf(unknowns.source));
  network.capacitor(gate, drain, values.drainOverlap, values.drainOverlap + quarter);
  network.capacitor(gate, source, values.sourceOverlap, values.sourceOverlap + quarter);
  network.capacitor(gate, body, values.bulkOverlap + 2 * quarter, values.bulkOverlap + 2 * quarter);
  network.capacitor(drain, body, values.drainJunction / 2, values.drainJunction);
  network.capacitor(source, body, values.sourceJunction / 2, values.sourceJunction);
}

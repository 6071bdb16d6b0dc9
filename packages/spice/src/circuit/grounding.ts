import { type Block, DisjointSets, listed, mul, parameter, sub, variable } from '@waverelax/model';
import { fault, type Warnings } from '../netlist/card.ts';
import type { Circuit } from './circuit.ts';
import { fullName, type Instance } from './device.ts';

/** In the sets below, node n is member n + 1, and ground is member 0 and the name of its set. */
function connectedByPaths({ network, unknowns }: Circuit): DisjointSets {
  const sets = new DisjointSets(unknowns.size + 1);
  for (let k = 0; k < network.paths.length; k += 2) sets.join(network.paths[k] + 1, network.paths[k + 1] + 1);
  return sets;
}

/** Nothing determines the voltage of a node that no conductance or capacitance ties to ground. */
export function rejectFloatingNodes(circuit: Circuit, instances: readonly Instance[]): void {
  const sets = connectedByPaths(circuit);
  const { capacitances } = circuit.network;
  for (let k = 0; k < capacitances.length; k += 4) sets.join(capacitances[k] + 1, capacitances[k + 1] + 1);
  for (const [name, node] of circuit.unknowns.namedNodes) {
    if (sets.find(node + 1) === 0) continue;
    const user = instances.find((instance) => instance.nodes.includes(node));
    if (!user) {
      circuit.tieToGround(node);
      continue;
    }
    const message = `The node ${name} of ${fullName(user)} is floating: nothing connects it to ground`;
    throw fault('invalid-model', message, user.device.place, 'Check its name, or add a resistor from it to node 0.');
  }
}

/** In siemens: enough that a current source into an island does not move it. */
const FIRM = 1e6;

/** Settles what a steady state leaves open: currents in shorted loops, and nodes behind capacitors. */
export function settleUndetermined(
  circuit: Circuit,
  instances: readonly Instance[],
  warnings: Warnings,
): Block | undefined {
  const shorted = holdShortedInductors(circuit, instances);
  if (shorted.length > 0) {
    warnings.add(
      `Inductors that sources, other inductors or .ic nodes short start at their ic, or 0 A: ${listed(shorted)}`,
    );
  }
  const paths = connectedByPaths(circuit);
  for (const node of heldNodes(circuit)) paths.join(0, node + 1);
  const isolated = [...circuit.unknowns.namedNodes].filter(([, node]) => paths.find(node + 1) !== 0);
  if (isolated.length === 0) return undefined;
  warnings.add(
    `Floating nodes with no DC path to ground start with no charge: ${listed(isolated.map(([name]) => name))}`,
  );
  return neutralityOf(circuit, paths);
}

const heldNodes = ({ held, unknowns }: Circuit): number[] => [...held].filter((k) => unknowns.kinds[k] === 'voltage');

/**
 * The steady currents of an island of nodes cancel, so one of its rows is spare. The island's charge is added to
 * that row, which then says that there is none.
 */
function neutralityOf({ network: { capacitances }, trees }: Circuit, islands: DisjointSets): Block {
  const ends: { island: number; inside: number; outside: number; capacitance: number }[] = [];
  const totals = new Map<number, number>();
  for (let k = 0; k < capacitances.length; k += 4) {
    for (const side of [0, 1]) {
      const [inside, outside, capacitance] = [capacitances[k + side], capacitances[k + 1 - side], capacitances[k + 3]];
      const island = islands.find(inside + 1);
      if (island === 0 || island === islands.find(outside + 1)) continue;
      ends.push({ island, inside, outside, capacitance });
      totals.set(island, (totals.get(island) ?? 0) + capacitance);
    }
  }
  return {
    shape: { variableCount: 2, parameterCount: 1, outputs: [mul(parameter(0), sub(variable(0), variable(1)))] },
    count: ends.length,
    variables: Int32Array.from(ends.flatMap(({ inside, outside }) => [inside, outside])),
    parameters: Float64Array.from(
      ends,
      ({ island, capacitance }) => (FIRM * capacitance) / (totals.get(island) as number),
    ),
    rows: Int32Array.from(ends, ({ island }) => trees.residualOf(island - 1)),
  };
}

function holdShortedInductors(circuit: Circuit, instances: readonly Instance[]): string[] {
  const { unknowns, held, start } = circuit;
  const inductors = instances.filter(({ device }) => device.inductance !== undefined);
  if (inductors.length === 0) return [];
  const coils = new DisjointSets(unknowns.size + 1);
  for (const { nodes } of inductors) coils.join(nodes[0] + 1, nodes[1] + 1);

  const shorts = new DisjointSets(unknowns.size + 1);
  for (const { device, nodes } of instances) if (device.definesVoltage) shorts.join(nodes[0] + 1, nodes[1] + 1);
  for (const node of heldNodes(circuit)) {
    // An inductor to ground meets an initial value of 0 by itself, and may then carry its steady current.
    const isMet = start.get(node) === 0 && coils.find(node + 1) === 0;
    if (isMet || !shorts.join(0, node + 1)) held.delete(node);
  }
  const shorted = inductors.filter(({ nodes }) => !shorts.join(nodes[0] + 1, nodes[1] + 1));
  for (const inductor of shorted) held.add(circuit.branchOf(inductor));
  return shorted.map(fullName);
}

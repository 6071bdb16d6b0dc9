import { rowPosition } from '@waverelax/kernel';
import { type Expr, GROUND, type Graph, graphFromEdges, postOrder, type System } from '@waverelax/model';

export interface Dependencies {
  /** From each unknown to the others that its residual, or an event that sets it, reads. */
  readonly reads: Graph;
  /** For each event, the unknown whose subsystem watches for it. */
  readonly eventOwners: Int32Array;
  /** For each event, the unknowns that its guard and its values read. */
  readonly eventReads: readonly number[][];
}

function slotsRead(output: Expr): number[] {
  const leaves = postOrder([output]).filter((node) => node.op === 'variable' || node.op === 'rate');
  return [...new Set(leaves.map((leaf) => leaf.value))];
}

/** From each residual, then each auxiliary, to the unknowns it reads. */
function rowReads(
  { equations: { size, auxiliaryCount, blocks }, blackBoxes = [] }: System,
  withAuxiliaries: boolean,
): Graph {
  const pairs: number[] = [];
  // The outputs of a black box are never parted, so the first may stand for all.
  for (const { inputs, outputs } of blackBoxes) {
    for (const { unknown } of inputs) pairs.push(outputs[0], unknown);
  }
  for (const { shape, count, variables, rows } of blocks) {
    for (const [output, slots] of shape.outputs.map(slotsRead).entries()) {
      for (let instance = 0; instance < count; instance++) {
        const row = rows[instance * shape.outputs.length + output];
        if (row === GROUND || (row < 0 && !withAuxiliaries)) continue;
        for (let k = 0; k < slots.length; k++) {
          const unknown = variables[instance * shape.variableCount + slots[k]];
          if (unknown !== GROUND && unknown !== row) pairs.push(rowPosition(row, size), unknown);
        }
      }
    }
  }
  return graphFromEdges(withAuxiliaries ? size + auxiliaryCount : size, pairs);
}

export const targetsOf = (graph: Graph, vertex: number): Int32Array =>
  graph.targets.subarray(graph.starts[vertex], graph.starts[vertex + 1]);

export const unknownsSetByEvents = ({ events }: System): Set<number> =>
  new Set(events.flatMap(({ assignments }) => assignments.map(({ unknown }) => unknown)));

const known = new WeakMap<System, Dependencies>();

export function dependenciesOf(system: System): Dependencies {
  const dependencies = known.get(system) ?? findDependencies(system);
  known.set(system, dependencies);
  return dependencies;
}

function findDependencies(system: System): Dependencies {
  const { size } = system.equations;
  const ofRow = rowReads(system, system.events.length > 0);
  const eventOwners = new Int32Array(system.events.length);
  const eventReads: number[][] = [];
  if (system.events.length === 0) return { reads: ofRow, eventOwners, eventReads };

  const pairs: number[] = [];
  for (let i = 0; i < size; i++) {
    for (const unknown of targetsOf(ofRow, i)) pairs.push(i, unknown);
  }
  for (const [index, { guard, assignments }] of system.events.entries()) {
    const rows = [guard, ...assignments.map((assignment) => assignment.value)];
    const read = rows.flatMap((row) => [...targetsOf(ofRow, rowPosition(row, size))]);
    const owner = assignments[0]?.unknown ?? read[0] ?? 0;
    eventOwners[index] = owner;
    eventReads.push(read);
    for (const unknown of read) if (unknown !== owner) pairs.push(owner, unknown);
  }
  return { reads: graphFromEdges(size, pairs), eventOwners, eventReads };
}

/** The graph between groups of vertices, without the edges inside a group. */
export function quotient({ size, starts, targets }: Graph, groupOf: Int32Array, groupCount: number): Graph {
  const pairs: number[] = [];
  for (let v = 0; v < size; v++) {
    for (let k = starts[v]; k < starts[v + 1]; k++) {
      if (groupOf[v] !== groupOf[targets[k]]) pairs.push(groupOf[v], groupOf[targets[k]]);
    }
  }
  return graphFromEdges(groupCount, pairs);
}

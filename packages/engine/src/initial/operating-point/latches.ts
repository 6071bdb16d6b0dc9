/** Finds the latches whose state a circuit leaves open, by starting each feedback loop from its opposite state. */
import { graphFromEdges, listed, stronglyConnected } from '@waverelax/model';
import { valueAt } from './node-limiting.ts';
import type { SteadyProblem } from './steady-newton.ts';
import type { GroupSweeps } from './sweeps.ts';

/** The share of the circuit's range of voltages by which a node must differ to be in another state. */
const OTHER_STATE = 0.1;
/** A node this near the middle of that range has no opposite, as in a latch that is balanced. */
const BALANCED = 0.2;
const NAMES_SHOWN = 3;

/** The controlling nodes of each latch that could also rest otherwise than in the solution `x`. */
export function findLatches(problem: SteadyProblem, sweeps: GroupSweeps, x: Float64Array): number[][] {
  const { groups, members } = sweeps;
  const innerControls = problem.point.innerControls ?? new Int32Array();
  const changed = nodesInOtherState(problem, sweeps, x, new Set(innerControls.map((node) => groups[node])));
  if (changed.size === 0) return [];

  // What only follows a latch changes too, but lies on no loop of changes.
  const links = linksOfChanges(sweeps, changed);
  const edges = links.map((node) => groups[node]);
  const { componentOf } = stronglyConnected(graphFromEdges(members.length, edges));
  const loopOf = (node: number): number => componentOf[groups[node]];
  const onLoops = links.filter((node, k) => k % 2 === 0 && loopOf(node) === loopOf(links[k + 1]));
  const controls = new Set([...onLoops, ...innerControls.filter((node) => changed.has(node))]);

  const latches = new Map<number, number[]>();
  for (const node of [...controls].sort((a, b) => a - b)) {
    if (!latches.get(loopOf(node))?.push(node)) latches.set(loopOf(node), [node]);
  }
  return [...latches.values()];
}

/**
 * The flows from a changed node to a changed group. Changes also run round the logic between registers, so if any
 * groups drive each other directly, only those links count.
 */
function linksOfChanges({ groups, flows }: GroupSweeps, changed: ReadonlySet<number>): number[] {
  const changedGroups = new Set([...changed].map((node) => groups[node]));
  const pairs = Array.from({ length: flows.length / 2 }, (_, k) => [flows[2 * k], flows[2 * k + 1]]);
  const links = pairs.filter(([from, to]) => changed.has(from) && changedGroups.has(groups[to]));
  const keys = new Set(links.map(([from, to]) => `${groups[from]} ${groups[to]}`));
  const mutual = links.filter(([from, to]) => keys.has(`${groups[to]} ${groups[from]}`));
  return (mutual.length > 0 ? mutual : links).flat();
}

function nodesInOtherState(
  { isNode, isHeld, point }: SteadyProblem,
  sweeps: GroupSweeps,
  x: Float64Array,
  selfControlled: ReadonlySet<number>,
): Set<number> {
  const changed = new Set<number>();
  const loops = sweeps.stages.filter((stage) => stage.length > 1 || selfControlled.has(stage[0]));
  if (loops.length === 0) return changed;
  const supplies = point.junctions.flatMap(({ anode, cathode }) => [anode, cathode]);
  const voltages = [...point.nodes, ...supplies].map((node) => valueAt(x, node));
  const low = voltages.reduce((a, b) => Math.min(a, b), 0);
  const high = voltages.reduce((a, b) => Math.max(a, b), 0);
  const isBalanced = (voltage: number): boolean => Math.abs(voltage - (low + high) / 2) < BALANCED * (high - low);

  const trial = x.slice();
  for (const stage of loops) {
    const unknowns = stage.flatMap((group) => sweeps.members[group]);
    const nodes = unknowns.filter((node) => isNode[node] && !isHeld[node]);
    for (const node of nodes) trial[node] = low + high - x[node];
    for (const [k, node] of nodes.filter((node) => isBalanced(x[node])).entries()) trial[node] = k % 2 ? low : high;
    if (sweeps.comesToRest(stage, trial)) {
      for (const node of nodes) if (Math.abs(trial[node] - x[node]) > OTHER_STATE * (high - low)) changed.add(node);
    }
    for (const unknown of unknowns) trial[unknown] = x[unknown];
  }
  return changed;
}

export function latchWarning(latches: readonly number[][], names: readonly string[], x: Float64Array): string {
  const volts = (node: number): number => Number(x[node].toFixed(2));
  const nodes = listed(latches, (latch) => `{${listed(latch, (node) => names[node], NAMES_SHOWN)}}`, NAMES_SHOWN);
  const subject = latches.length === 1 ? 'A latch' : `${latches.length} latches`;
  const [[first]] = latches;
  return (
    `${subject} could start in either state, and another simulator may choose otherwise: ${nodes}. ` +
    `To choose, give one node of each an .ic, such as ".ic ${names[first]}=${volts(first)}", as it starts here`
  );
}

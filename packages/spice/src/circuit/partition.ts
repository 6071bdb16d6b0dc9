/** The partition of RELAX2.3 (White 1985, Algorithms 7.1 and 7.2), and the signal flow between its groups. */
import { DisjointSets, GROUND } from '@waverelax/model';
import type { Network } from './network.ts';

/** The slowest contraction per sweep that a cut may cause; White's α. */
const ITERATION_FACTOR = 0.3;
/** How many elements deep the Norton equivalents look. Stopping early only underestimates them, which joins more. */
const NORTON_DEPTH = 3;

/** Two-terminal elements of one kind between free nodes, with parallel ones combined. */
interface Mesh {
  /** The ends of element e are `ends[2 e]` and `ends[2 e + 1]`. */
  readonly ends: number[];
  readonly least: number[];
  readonly most: number[];
  /** For each node, the least it has to ground and to driven nodes. */
  readonly shunt: Float64Array;
}

/**
 * @param driven Nodes that a source holds against ground.
 * @param inputs Those of them that nothing in the circuit controls.
 */
export function partition(
  network: Network,
  size: number,
  driven: ReadonlySet<number>,
  inputs: ReadonlySet<number>,
): { groups: Int32Array; flows: Int32Array; innerControls: Int32Array } {
  const sets = new DisjointSets(size);
  const flows = [...network.flows];
  const fixed = new Uint8Array(size + 1);
  for (const node of [GROUND, ...driven]) fixed[node + 1] = 1;

  /** A load does not act back on a driven node, so what hangs on it only listens. Returns whether both are free. */
  const areFree = (a: number, b: number): boolean => {
    if (fixed[a + 1] === fixed[b + 1]) return !fixed[a + 1];
    if (a !== GROUND && b !== GROUND) flows.push(fixed[a + 1] ? a : b, fixed[a + 1] ? b : a);
    return false;
  };

  const { joins, loops } = network;
  for (let k = 0; k < joins.length; k += 2) if (areFree(joins[k], joins[k + 1])) sets.join(joins[k], joins[k + 1]);
  for (let k = 0; k < loops.length; k += 2) {
    if (inputs.has(loops[k])) flows.push(loops[k], loops[k + 1]);
    else sets.join(loops[k], loops[k + 1]);
  }

  for (const elements of [network.conductances, network.capacitances]) {
    const mesh = combine(elements, size, areFree, fixed);
    const norton = nortonEquivalents(mesh);
    mesh.most.forEach((value, e) => {
      const a = mesh.ends[2 * e];
      const b = mesh.ends[2 * e + 1];
      const followsB = value / (value + norton[2 * e]);
      const followsA = value / (value + norton[2 * e + 1]);
      if (followsA * followsB > ITERATION_FACTOR) sets.join(a, b);
      else if (elements === network.conductances) flows.push(followsA > followsB ? a : b, followsA > followsB ? b : a);
    });
  }

  const groups = sets.labels().labelOf;
  const controls = network.flows.concat(loops);
  const inner = controls.filter((node, k) => k % 2 === 0 && groups[node] === groups[controls[k + 1]]);
  return { groups, flows: betweenGroups(flows, groups), innerControls: Int32Array.from(new Set(inner)) };
}

function combine(
  elements: readonly number[],
  size: number,
  areFree: (a: number, b: number) => boolean,
  fixed: Uint8Array,
): Mesh {
  const mesh: Mesh = { ends: [], least: [], most: [], shunt: new Float64Array(size) };
  const numberOfPair = new Map<number, number>();
  for (let k = 0; k < elements.length; k += 4) {
    const a = Math.min(elements[k], elements[k + 1]);
    const b = Math.max(elements[k], elements[k + 1]);
    if (a === b) continue;
    if (!areFree(a, b)) {
      const free = fixed[a + 1] ? b : a;
      if (free !== GROUND) mesh.shunt[free] += elements[k + 2];
      continue;
    }
    let e = numberOfPair.get(a * size + b);
    if (e === undefined) {
      e = mesh.most.push(0) - 1;
      mesh.least.push(0);
      mesh.ends.push(a, b);
      numberOfPair.set(a * size + b, e);
    }
    mesh.least[e] += elements[k + 2];
    mesh.most[e] += elements[k + 3];
  }
  return mesh;
}

/**
 * For each end of each element, the Norton equivalent of the rest of the mesh. White's recursion runs here as rounds
 * over all elements at once. What lies behind a node is shared among the elements that can see it, since in a mesh
 * with loops each would otherwise count the same way to ground.
 */
function nortonEquivalents({ ends, least, shunt }: Mesh): Float64Array {
  const degree = new Int32Array(shunt.length);
  for (let end = 0; end < ends.length; end++) degree[ends[end]]++;
  const norton = new Float64Array(ends.map((node) => shunt[node]));
  const through = new Float64Array(ends.length);
  for (let round = 0; round < NORTON_DEPTH; round++) {
    const total = shunt.slice();
    for (let end = 0; end < ends.length; end++) {
      const value = least[end >> 1];
      const behind = norton[end ^ 1] / Math.max(1, degree[ends[end ^ 1]] - 1);
      through[end] = behind > 0 ? (value * behind) / (value + behind) : 0;
      total[ends[end]] += through[end];
    }
    for (let end = 0; end < ends.length; end++) norton[end] = Math.max(0, total[ends[end]] - through[end]);
  }
  return norton;
}

/** Keeps one flow for each ordered pair of groups. */
function betweenGroups(flows: readonly number[], groups: Int32Array): Int32Array {
  const seen = new Set<number>();
  const kept: number[] = [];
  for (let k = 0; k < flows.length; k += 2) {
    const from = groups[flows[k]];
    const to = groups[flows[k + 1]];
    const key = from * groups.length + to;
    if (from === to || seen.has(key)) continue;
    seen.add(key);
    kept.push(flows[k], flows[k + 1]);
  }
  return Int32Array.from(kept);
}

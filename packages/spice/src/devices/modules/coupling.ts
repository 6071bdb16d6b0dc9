/** What the partition and the search for floating nodes must know of a module, derived from its equations. */
import { DisjointSets, type Junction, WaverelaxError } from '@waverelax/model';
import type { ModuleInstance } from '@waverelax/verilog-a';
import { Bench } from './bench.ts';
import { sampledJunctions } from './junctions.ts';
import { type Links, linksOf, type Pair, pairsBelow, range, type Slopes } from './links.ts';
import { asTransistor, DRAIN, GATE, SOURCE } from './transistor.ts';

export interface Coupling extends Links {
  readonly channel?: number;
  /** Pairs (gate, what it controls), which may be cut apart. */
  readonly gates: readonly Pair[];
  readonly joins: readonly Pair[];
  /** Pairs (inner node, the port that it lies behind). */
  readonly innerNodes: readonly Pair[];
  readonly junctions: readonly Junction[];
}

/** In siemens: an inner node lies behind a port if at least this much leads there. */
const SERIES_CONDUCTANCE = 1e-7;
/** In volts. A logarithm or a quotient has no value at the first. */
const TRIED_BIASES = [0, 0.7, -0.7, 3];

const known = new WeakMap<ModuleInstance, Coupling>();

export function couplingOf(instance: ModuleInstance, portCount: number): Coupling {
  const coupling = known.get(instance) ?? study(instance, portCount);
  known.set(instance, coupling);
  return coupling;
}

function study(instance: ModuleInstance, portCount: number): Coupling {
  const bench = new Bench(instance.part);
  const nodes = range(instance.unknowns.filter(({ kind }) => kind === 'node').length);
  const slopes = firstSlopes(instance, bench, nodes);
  const portOf = portsOfNodes(slopes, portCount);
  const isBehindPort = (unknown: number): boolean => portOf[unknown] < portCount;
  const innerNodes = nodes
    .slice(portCount)
    .filter(isBehindPort)
    .map((node): Pair => [node, portOf[node]]);
  const groups = range(portCount).map((port) => nodes.filter((node) => portOf[node] === port));
  const transistor = instance.event ? undefined : asTransistor(bench, groups);
  const links = linksOf(instance, bench, slopes);

  // A gate may leak, but too little to matter to whatever drives it.
  const isSource = (end: number): boolean => end >= nodes.length;
  const isLeak = (pair: Pair): boolean => pair.some((end) => portOf[end] === GATE) && !pair.some(isSource);
  const conductors = transistor ? links.conductors.filter((pair) => !isLeak(pair)) : links.conductors;
  const betweenNodes = conductors.filter((pair) => pair.every((end) => end >= 0 && !isSource(end)));
  const junctions = [...instance.junctions, ...sampledJunctions(bench, betweenNodes)];
  if (!transistor) return { ...links, gates: [], joins: [], innerNodes, junctions };

  const loose = range(bench.size).filter((unknown) => !isBehindPort(unknown));
  return {
    ...transistor,
    conductors: [[DRAIN, SOURCE], ...innerNodes, ...conductors],
    controls: [],
    gates: [DRAIN, SOURCE].map((end): Pair => [GATE, end]),
    joins: loose.map((unknown): Pair => [unknown, DRAIN]),
    innerNodes,
    junctions,
  };
}

function firstSlopes({ held, unknowns }: ModuleInstance, bench: Bench, nodes: readonly number[]): Slopes {
  for (const size of TRIED_BIASES) {
    const bias = unknowns.map((_, k) => size / (k + 1));
    for (const { unknown, start } of held) bias[unknown] = start;
    const base = bench.measure(bias);
    if (bench.endlessLoop) break;
    if (![...base.currents, ...base.charges].every(Number.isFinite)) continue;
    return {
      byNode: nodes.map((node) => bench.slopes(bias, base, [node])),
      commonMode: bench.slopes(bias, base, nodes),
    };
  }
  const hint = 'Look for a parameter that it divides by.';
  throw (
    bench.endlessLoop ??
    new WaverelaxError('invalid-model', 'The currents or charges of this device are not finite', { hint })
  );
}

/** Follows the best conductances first, and never from one port to another (Kruskal 1956). */
function portsOfNodes({ byNode }: Slopes, portCount: number): number[] {
  const conductance = ([a, b]: Pair): number => Math.min(-byNode[a].currents[b], -byNode[b].currents[a]);
  const series = pairsBelow(byNode.length).filter((pair) => conductance(pair) > SERIES_CONDUCTANCE);
  const sets = new DisjointSets(byNode.length);
  for (const [a, b] of series.sort((x, y) => conductance(y) - conductance(x))) {
    if (Math.max(sets.find(a), sets.find(b)) >= portCount) sets.join(a, b);
  }
  return byNode.map((_, node) => sets.find(node));
}

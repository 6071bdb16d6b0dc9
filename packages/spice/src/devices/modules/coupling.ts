/** What the partition and the search for floating nodes must know of a module, derived from its equations. */
import { DisjointSets, GROUND, type Junction } from '@waverelax/model';
import type { ModuleInstance } from '@waverelax/verilog-a';
import { fault } from '../../netlist/card.ts';
import type { Field } from '../../netlist/fields.ts';
import { Bench, indicesOf, leavesOf, type Measurement } from './bench.ts';
import { sampledJunctions } from './junctions.ts';
import { blaming } from './library.ts';
import { asTransistor, DRAIN, GATE, SOURCE, type Transistor } from './transistor.ts';

type Pair = readonly [number, number];

/** All numbers are unknowns of the instance, or `GROUND`. */
export interface Coupling {
  readonly channel?: number;
  readonly conductors: readonly Pair[];
  readonly capacitances: readonly (readonly [number, number, number])[];
  /** Pairs (from, to). A MOSFET's gate may be cut from what it controls. Any other control may have any gain. */
  readonly gates: readonly Pair[];
  readonly controls: readonly Pair[];
  readonly joins: readonly Pair[];
  /** Pairs (inner node, the port that it lies behind). */
  readonly innerNodes: readonly Pair[];
  readonly junctions: readonly Junction[];
}

/** In siemens: an inner node lies behind a port if at least this much leads there. */
const SERIES_CONDUCTANCE = 1e-7;
/** A slope that is a smaller share of a node's own is rounding. */
const NEGLIGIBLE = 1e-6;

const known = new WeakMap<ModuleInstance, Coupling>();

export function couplingOf(instance: ModuleInstance, portCount: number, device: Field): Coupling {
  const coupling = known.get(instance) ?? blaming(device, () => new Study(instance, portCount, device).coupling());
  known.set(instance, coupling);
  return coupling;
}

class Study {
  private readonly instance: ModuleInstance;
  private readonly portCount: number;
  private readonly bench: Bench;
  private readonly nodes: number[];
  /** At zero bias: by the node that moves, and for all nodes together. */
  private readonly slopes: Measurement[];
  private readonly commonMode: Measurement;

  constructor(instance: ModuleInstance, portCount: number, device: Field) {
    const { unknowns, held, part } = instance;
    this.instance = instance;
    this.portCount = portCount;
    this.bench = new Bench(part);
    this.nodes = [...unknowns.keys()].filter((k) => unknowns[k].kind === 'node');
    const bias = unknowns.map(() => 0);
    for (const { unknown, start } of held) bias[unknown] = start;
    const base = this.bench.measure(bias);
    if (![...base.currents, ...base.charges].every(Number.isFinite)) {
      throw fault('invalid-model', `${device.text} has a current or a charge that is not finite at zero bias`, device);
    }
    this.slopes = this.nodes.map((node) => this.bench.slopes(bias, base, [node]));
    this.commonMode = this.bench.slopes(bias, base, this.nodes);
  }

  coupling(): Coupling {
    const { instance, nodes, portCount } = this;
    const portOf = this.portsOfNodes();
    const groups = nodes.slice(0, portCount).map((port) => nodes.filter((node) => portOf[node] === port));
    const innerNodes = nodes
      .filter((node) => node >= portCount && portOf[node] < portCount)
      .map((node): Pair => [node, portOf[node]]);
    const transistor = instance.event ? undefined : asTransistor(this.bench, groups);
    const links = transistor ? this.transistorLinks(transistor, portOf) : this.links();
    const betweenNodes = links.conductors.filter((pair) => pair.every((end) => nodes.includes(end)));
    const junctions = [...instance.junctions, ...sampledJunctions(this.bench, betweenNodes)];
    return { ...links, innerNodes, junctions, conductors: [...links.conductors, ...innerNodes] };
  }

  /** Nodes come first among the unknowns, so a node is its own index. */
  private pairs(): Pair[] {
    return this.nodes.flatMap((a) => this.nodes.slice(0, a).map((b): Pair => [a, b]));
  }

  /** Follows the best conductances first, and never from one port to another (Kruskal 1956). */
  private portsOfNodes(): number[] {
    const { slopes, nodes, portCount } = this;
    const conductance = ([a, b]: Pair): number => Math.min(-slopes[a].currents[b], -slopes[b].currents[a]);
    const series = this.pairs().filter((pair) => conductance(pair) > SERIES_CONDUCTANCE);
    const sets = new DisjointSets(nodes.length);
    for (const [a, b] of series.sort((x, y) => conductance(y) - conductance(x))) {
      if (Math.max(sets.find(a), sets.find(b)) >= portCount) sets.join(a, b);
    }
    return nodes.map((node) => sets.find(node));
  }

  /** A sample may miss the state in which a part conducts, so whatever the equations could do counts. */
  private links(): Omit<Coupling, 'innerNodes' | 'junctions'> {
    const { instance, nodes, slopes, commonMode } = this;
    const { steadyReads, chargeReads } = this.bench.layout;
    const isMutual = (reads: typeof steadyReads, [a, b]: Pair): boolean => reads[a].has(b) && reads[b].has(a);
    const conducting = this.pairs().filter((pair) => isMutual(steadyReads, pair));
    const charging = this.pairs().filter((pair) => isMutual(chargeReads, pair));
    const capacitances = charging.map(([a, b]) => [a, b, Math.abs(slopes[a].charges[b])] as const);
    const conductors = [...conducting, ...this.sources()];

    for (const node of nodes) {
      const isLone = (pairs: readonly Pair[]): boolean => !pairs.some((pair) => pair.includes(node));
      const seesGround = (kind: keyof Measurement): boolean =>
        Math.abs(commonMode[kind][node]) > NEGLIGIBLE * Math.abs(slopes[node][kind][node]);
      const feedsBack = [...steadyReads[node]].some((other) => this.isInner(other) && steadyReads[other].has(node));
      if (feedsBack || (steadyReads[node].has(node) && (isLone(conducting) || seesGround('currents')))) {
        conductors.push([node, GROUND]);
      }
      if (seesGround('charges')) capacitances.push([node, GROUND, Math.abs(commonMode.charges[node])]);
    }

    const isConductor = (a: number, b: number): boolean =>
      a < nodes.length && b < nodes.length && isMutual(steadyReads, [a, b]);
    const controls = instance.unknowns.flatMap((_, row) =>
      [...new Set([...steadyReads[row], ...chargeReads[row]])]
        .filter((read) => read !== row && !isConductor(row, read))
        .map((read): Pair => [read, row]),
    );
    return { conductors, capacitances, gates: [], controls: [...controls, ...this.eventControls()], joins: [] };
  }

  /** A gate may leak, but too little to matter to whatever drives it. All that lies behind no port joins the drain. */
  private transistorLinks(
    { channel, capacitances }: Transistor,
    portOf: readonly number[],
  ): Omit<Coupling, 'innerNodes' | 'junctions'> {
    const { conductors } = this.links();
    const touchesGate = (pair: Pair): boolean => pair.some((end) => portOf[end] === GATE);
    const loose = [...this.instance.unknowns.keys()].filter((unknown) => !(portOf[unknown] < this.portCount));
    return {
      channel,
      conductors: [[DRAIN, SOURCE], ...conductors.filter((pair) => !touchesGate(pair)), ...this.sources()],
      capacitances,
      gates: [DRAIN, SOURCE].map((end): Pair => [GATE, end]),
      controls: [],
      joins: loose.map((unknown): Pair => [unknown, DRAIN]),
    };
  }

  /** Whether an unknown is a state or a probed flow, through which a node's current may depend on its own voltage. */
  private isInner(unknown: number): boolean {
    const { kind } = this.instance.unknowns[unknown];
    return kind === 'state' || kind === 'probe';
  }

  /** The current of a source lies between its ends. */
  private sources(): Pair[] {
    return this.instance.unknowns.flatMap((unknown, k): Pair[] =>
      unknown.kind === 'source'
        ? [
            [unknown.plus, k],
            [k, unknown.minus],
          ]
        : [],
    );
  }

  /** An event assigns all held unknowns at once. */
  private eventControls(): Pair[] {
    const { event, held } = this.instance;
    if (!event) return [];
    const read = [...indicesOf(leavesOf(event.shape.outputs), 'variable'), ...held.map(({ unknown }) => unknown)];
    return [...new Set(read)].map((unknown): Pair => [unknown, held[0].unknown]);
  }
}
